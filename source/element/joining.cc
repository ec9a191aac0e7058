#include "element/joining.h"

#include "element/tensor_array.h"

namespace hpmin::internal
{
  namespace
  {
    /// [mode of the interval][mode of its half]: the products of their slopes. Those of the inner
    /// modes are orthonormal.
    LineMatrix line_projection(const unsigned half)
    {
      constexpr unsigned n = max_basis_degree + 1;
      const LineMatrix &on_half = line_restriction(half / 2., (half + 1) / 2.);
      LineMatrix matrix(n, n);
      matrix.set(half, half, 1);
      for (unsigned k = 2; k < n; ++k)
        for (unsigned j = 0; j < n; ++j)
          matrix.set(k, j, 2 * (on_half(j, k) - (j < 2 ? on_half(1 - j, k) : 0)));
      return matrix;
    }

    Polynomial joined_triangles(const std::vector<Polynomial> &parts, const unsigned degree)
    {
      const ReferenceCell &reference = reference_cell(Shape::triangle);
      const std::vector<Position> &points = quadrature(nodes(Shape::triangle, degree)).points;
      Doubles values(parts[0].n_components * points.size());
      for (std::size_t q = 0; q < points.size(); ++q)
        for (unsigned child = 0; child < parts.size(); ++child)
        {
          const auto &[origin, axes] = reference.children[reference.full_cut()][child];
          const Position x = points[q] - origin;
          const double area = axes[0][0] * axes[1][1] - axes[0][1] * axes[1][0];
          const Position unit = {(x[0] * axes[1][1] - x[1] * axes[1][0]) / area,
                                 (x[1] * axes[0][0] - x[0] * axes[0][1]) / area};
          if (std::min({unit[0], unit[1], 1 - unit[0] - unit[1]}) < -1e-9)
            continue;
          const Doubles jet = parts[child].jet(unit);
          for (std::size_t c = 0; c < parts[0].n_components; ++c)
            values[c * points.size() + q] = jet[3 * c];
          break;
        }
      return interpolate(Shape::triangle, degree, values);
    }
  } // namespace

  Polynomial joined(const std::vector<Polynomial> &parts, const Cut cut, const unsigned degree)
  {
    if (parts[0].shape == Shape::triangle)
      return joined_triangles(parts, degree);
    static const std::array projections = {line_projection(0), line_projection(1)};
    Polynomial whole(parts[0].shape, degree, parts[0].n_components);
    const unsigned dim = dimension(whole.shape);
    for (unsigned c = 0; c < whole.n_components; ++c)
    {
      TensorArray sum(TensorArray::cube(dim, degree + 1));
      for (unsigned child = 0; child < parts.size(); ++child)
      {
        const Position &origin = reference_cell(whole.shape).children[cut][child].origin;
        TensorArray terms(parts[child], c);
        for (unsigned d = 0; d < dim; ++d)
          if (cut >> d & 1)
            terms = terms.times(d, projections[origin[d] > 0], degree + 1);
        sum.add(1, terms);
      }
      sum.copy_to(whole, c);
    }
    return whole;
  }
} // namespace hpmin::internal
