#include "input/shape_input.h"

#include "mesh/shapes.h"

namespace hpmin::internal
{
  namespace
  {
    RawMesh read_box(const Parameters &parameters, Numbers &numbers, const unsigned dim)
    {
      Box box{};
      std::array<unsigned, 3> n = {1, 1, 1};
      for (unsigned d = 0; d < dim; ++d)
      {
        const Located upper = numbers.list(Key::upper_corner, dim)[d];
        box.lower[d] = numbers.real(numbers.list(Key::lower_corner, dim)[d]);
        box.upper[d] = numbers.real(upper);
        if (const double side = box.upper[d] - box.lower[d]; !(side >= 1e-30 && side <= 1e30))
          upper.fail(
            "the upper corner must lie above the lower one in every direction, by 1e-30 to "
            "1e30.");
        n[d] = numbers.whole(numbers.list(Key::subdivisions, dim)[d], 1, max_coarse_cells);
      }
      if (1. * n[0] * n[1] * n[2] > max_coarse_cells)
        parameters[Key::subdivisions].fail(
          concat("this is more than the limit of ", max_coarse_cells, " cells. Subdivide less."));
      return make_box(dim, box, n);
    }
  } // namespace

  RawMesh read_shape(const Parameters &parameters, Numbers &numbers)
  {
    const auto cells = CellChoice(parameters.choice(Key::cells));
    if (numbers.real(parameters[Key::scale]) != 1)
      parameters[Key::scale].fail("only a mesh file can be scaled. Remove this setting.");
    const std::string shape =
      declarations()[unsigned(Key::shape)].choices[parameters.choice(Key::shape)];
    const unsigned natural = shape == "fichera" ? 3 : 2, chosen = parameters.choice(Key::dimension);
    const unsigned dim = chosen > 0 ? chosen : natural;
    if (cells != CellChoice::automatic && dim != (cells < CellChoice::hexahedra ? 2 : 3))
      parameters[Key::cells].fail(concat("the shape has dimension ", dim,
                                         ", so it cannot have these cells. Set Cells to auto."));
    if (shape == "ball" && cells == CellChoice::tetrahedra)
      parameters[Key::cells].fail(
        "the built-in ball has no tetrahedra. Set Cells to auto, or mesh a ball in a file.");
    if (shape == "box")
      return read_box(parameters, numbers, dim);
    if (shape == "ball")
      return make_ball(dim);
    if (dim != natural)
      parameters[Key::shape].fail(concat("this shape needs Dimension = ", natural, '.'));
    return dim == 3 ? make_fichera() : make_l_shape();
  }
} // namespace hpmin::internal
