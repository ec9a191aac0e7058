#include "element/corner_parts.h"

#include "base/memo.h"

#include <bitset>

namespace hpmin::internal
{
  namespace
  {
    /// The vertices of the tetrahedron whose centre a vertex of the hexahedron is.
    std::bitset<4> support_of(const unsigned vertex, const unsigned corner)
    {
      const unsigned from_corner = (1 | vertex << 1) << corner;
      return from_corner | from_corner >> 4;
    }

    /// The modes of the tetrahedron, as the components of one polynomial on the hexahedron.
    Polynomial find_modes(const unsigned degree, const unsigned corner)
    {
      Polynomial map(Shape::hexahedron, 1, 3);
      for (unsigned v = 0; v < 8; ++v)
        for (unsigned d = 0; d < 3; ++d)
          if (const std::bitset<4> support = support_of(v, corner); support[d + 1])
            map(v, d) = 1. / double(support.count());

      const Doubles x = map.at(nodes(map.shape, degree), false);
      const std::size_t n = x.size() / 3, m = n_modes(Shape::tetrahedron, degree);
      Doubles values(m * n);
      for (std::size_t q = 0; q < n; ++q)
      {
        const Doubles modes =
          evaluate_modes(Shape::tetrahedron, degree, {x[q], x[n + q], x[2 * n + q]});
        for (std::size_t i = 0; i < m; ++i)
          values[i * n + q] = modes[i];
      }

      // Exact zeros keep flat faces flat.
      Polynomial modes = interpolate(map.shape, degree, values);
      for (double &coefficient : modes.coefficients)
        coefficient = std::abs(coefficient) < 1e-14 ? 0 : coefficient;
      return modes;
    }

    const Polynomial &modes_on(const unsigned degree, const unsigned corner)
    {
      static const std::array<std::array<Lazy<Polynomial>, 4>, max_basis_degree + 1> all;
      return all[degree][corner].get([&] { return find_modes(degree, corner); });
    }
  } // namespace

  Polynomial on_corner_part(const Polynomial &function, const unsigned corner)
  {
    const Polynomial &modes = modes_on(function.degree, corner);
    const std::size_t m = modes.n_components;
    Polynomial part(modes.shape, function.degree, function.n_components);
    for (unsigned c = 0; c < part.n_components; ++c)
    {
      const Polynomial own = components(function, c, 1);
      for (std::size_t i = 0; i < modes.coefficients.size() / m; ++i)
        part(i, c) = dot(&modes.coefficients[i * m], own.coefficients.data(), m);
    }
    return part;
  }
} // namespace hpmin::internal
