#include "quantities/sampling.h"

#include "integrals/survey.h"

namespace hpmin::internal
{
  Doubles position_in(const Polynomial &geometry, const Position &unit,
                      const std::optional<unsigned> face)
  {
    const Position x = just_inside(geometry, unit);
    Doubles result(x.begin(), x.begin() + geometry.n_components);
    if (face)
    {
      const Position normal = stretched_normal(geometry, unit, *face);
      for (unsigned d = 0; d < geometry.n_components; ++d)
        result.push_back(normal[d] / norm(normal));
    }
    return result;
  }

  Sampling::Sampling(const Polynomial &geometry, const unsigned degree,
                     const std::optional<unsigned> face, const bool needs_gradient)
    : n_fields(1 + geometry.n_components)
  {
    const unsigned n = energy_points(geometry, degree - 1);
    if (!face || !needs_gradient)
    {
      if (face)
        entity = reference_cell(geometry.shape).faces[*face];
      const Polynomial part = entity ? geometry.trace(*entity) : geometry;
      mapped.emplace(part, Rule{part.shape, n}, face ? outward_sign(geometry, *face) : 0);
      x = mapped->x;
      weights = mapped->weights;
      return;
    }
    const Quadrature &rule = quadrature({geometry.shape, n, Rule::face + *face});
    take(geometry, degree, rule.points, face);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      weights.push_back(rule.weights[q] * norm(stretched_normal(geometry, rule.points[q], *face)));
  }

  Sampling::Sampling(const Polynomial &geometry, const unsigned degree, const Site &site)
    : weights{1}, n_fields(1 + geometry.n_components)
  {
    take(geometry, degree, {site.unit}, site.face);
  }

  // Tables of the modes on each face would take more memory than all else.
  void Sampling::take(const Polynomial &geometry, const unsigned degree,
                      const std::vector<Position> &units, const std::optional<unsigned> face)
  {
    const std::size_t n = units.size(), m = n_modes(geometry.shape, degree);
    for (std::size_t q = 0; q < n; ++q)
    {
      const Doubles position = position_in(geometry, units[q], face);
      x.resize(position.size() * n);
      for (std::size_t d = 0; d < position.size(); ++d)
        x[d * n + q] = position[d];

      const Doubles fields = evaluate_modes(geometry.shape, degree, units[q]);
      Doubles &states = modes.emplace_back(fields.size());
      for (std::size_t i = 0; i < fields.size(); ++i)
        states[i % m * n_fields + i / m] = fields[i];
      to_physical(geometry.jet(units[q]), geometry.n_components, states);
    }
  }

  Doubles Sampling::state_of(const Polynomial &u) const
  {
    if (mapped)
      return entity ? state_at(*mapped, u.trace(*entity)) : state_at(*mapped, u);
    Doubles state(u.n_components * n_fields * size());
    for (std::size_t q = 0; q < size(); ++q)
      for (std::size_t m = 0; m < n_modes(u.shape, u.degree); ++m)
        for (std::size_t i = 0; i < u.n_components * n_fields; ++i)
          state[i * size() + q] += u(m, i / n_fields) * modes[q][m * n_fields + i % n_fields];
    return state;
  }

  void Sampling::add_moments(const double factor, Doubles forces, Polynomial &moments) const
  {
    const std::size_t n = size();
    for (std::size_t first = 0; first < forces.size(); first += n)
      for (std::size_t q = 0; q < n; ++q)
        forces[first + q] *= factor * weights[q];
    if (entity)
    {
      for (std::size_t c = 1; c < moments.n_components; ++c)
        std::copy_n(&forces[c * n_fields * n], n, &forces[c * n]);
      return moments.add_integrals_on(*entity, mapped->rule, forces);
    }
    if (mapped)
    {
      for (std::size_t c = 0; c < moments.n_components; ++c)
        transform_gradient(*mapped, true, &forces[(c * n_fields + 1) * n], n, n);
      return moments.add_integrals(mapped->rule, true, forces);
    }
    for (std::size_t q = 0; q < n; ++q)
      for (std::size_t m = 0; m < n_modes(moments.shape, moments.degree); ++m)
        for (std::size_t i = 0; i < moments.n_components * n_fields; ++i)
          moments(m, i / n_fields) += forces[i * n + q] * modes[q][m * n_fields + i % n_fields];
  }
} // namespace hpmin::internal
