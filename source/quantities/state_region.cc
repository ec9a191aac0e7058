#include "quantities/state_region.h"

#include "integrals/density_values.h"

namespace hpmin::internal
{
  namespace
  {
    /// On a face, the derivative along the reference cell's normal.
    Polynomial derivative_across(const Polynomial &u, const unsigned face)
    {
      const ReferenceCell &reference = reference_cell(u.shape);
      const std::vector<Position> &points = quadrature(nodes(u.shape, u.degree)).points;
      const Doubles fields = u.at(nodes(u.shape, u.degree), true);
      Doubles values;
      for (std::size_t c = 0; c < u.n_components; ++c)
        for (std::size_t q = 0; q < points.size(); ++q)
          if (u.shape == Shape::tetrahedron ||
              (u.shape == Shape::triangle ? q / (u.degree + 1) == face
                                          : reference.on_face(points[q], face)))
          {
            double &slope = values.emplace_back();
            for (std::size_t d = 0; d < reference.dim; ++d)
              slope += reference.normals[face][d] *
                       fields[(c * (1 + reference.dim) + 1 + d) * points.size() + q];
          }
      return u.shape == Shape::tetrahedron
               ? interpolate(u.shape, u.degree, values).trace(reference.faces[face])
               : interpolate(reference.face(face).shape, u.degree, values);
    }

    unsigned degree_of(const Region &part)
    {
      return std::max(part.function.degree, part.geometry.degree / 2);
    }

    /// For each component of a function on a face: its value, its derivatives along the face, and
    /// then a given one across it.
    Doubles completed(const double *along, const double *across, const std::size_t n_components,
                      const std::size_t field_size, const std::size_t n)
    {
      Doubles result;
      for (std::size_t c = 0; c < n_components; ++c, along += field_size, across += field_size)
      {
        result.insert(result.end(), along, along + field_size);
        result.insert(result.end(), across, across + n);
      }
      return result;
    }
  } // namespace

  StateRegion::StateRegion(const Cell &cell, const unsigned face)
    : material(cell.material), sign(outward_sign(cell.geometry, face))
  {
    const unsigned entity = reference_cell(cell.shape()).faces[face];
    whole = {cell.geometry.trace(entity),
             stacked({cell.solution.trace(entity), derivative_across(cell.solution, face),
                      derivative_across(cell.geometry, face)})};
  }

  StateRegion::Points StateRegion::points(const Region &part, const unsigned n_more) const
  {
    return points_of(part, {part.geometry.shape, degree_of(part) + n_more});
  }

  Hint StateRegion::hint(const IntervalProgram &function, const Region &part,
                         const unsigned n_more) const
  {
    const Shape shape = part.geometry.shape;
    if (shape == Shape::point)
      return {};
    const unsigned degree = degree_of(part) + 1;
    const Polynomial state =
      interpolate(shape, degree, points_of(part, nodes(shape, degree)).state);
    std::vector<Enclosure> variables = enclose_position(part.geometry, sign);
    for (unsigned i = 0; i < state.n_components; ++i)
      variables.push_back(enclose(state, i));
    return hint_from(function.evaluate(variables, degree_of(part) + n_more, &part.geometry)[0],
                     shape);
  }

  StateRegion::Points StateRegion::points_of(const Region &part, const Rule &rule) const
  {
    Points result{{part.geometry, rule, sign}, {}};
    if (sign == 0)
    {
      result.state = state_at(result.mapped, part.function);
      return result;
    }

    const std::size_t dim = result.mapped.space_dim, n = result.mapped.size, size = dim * n;
    const std::size_t m = (part.function.n_components - dim) / 2;
    const Doubles fields = part.function.at(rule, true);

    result.state = completed(fields.data(), &fields[m * size], m, size, n);
    to_physical(completed(part.geometry.at(rule, true).data(), &fields[2 * m * size], dim, size, n),
                dim, result.state);
    return result;
  }
} // namespace hpmin::internal
