#include "quantities/expansion.h"

#include "quantities/extremum.h"
#include "quantities/reaction.h"

namespace hpmin::internal
{
  namespace
  {
    /// A function jumps between two states if their derivatives miss its change by this share.
    constexpr double unexplained_share = 0.3;

    Doubles moved(Doubles state, const double factor, const Doubles &change)
    {
      add_scaled(state.data(), factor, change.data(), state.size());
      return state;
    }

    /// For each variable at all points, about its change from one point to the next.
    Doubles spacing_of(const Doubles &state, const std::size_t n, const unsigned n_directions)
    {
      Doubles spacing;
      for (auto field = state.begin(); field != state.end(); field += long(n))
      {
        const auto [least, greatest] = std::minmax_element(field, field + long(n));
        spacing.insert(spacing.end(), n, (*greatest - *least) / std::pow(n, 1. / n_directions));
      }
      return spacing;
    }
  } // namespace

  Expansion::Expansion(const Probe &probe, const Readout &readout, const Functional &functional,
                       const Cell &cell, const unsigned index, const unsigned degree)
    : probe(probe), readout(readout), functional(functional), cell(cell), index(index)
  {
    for (const Site &site : readout.sites)
      if (site.cell == index)
        samplings.emplace_back(cell.geometry, degree, site);
    if (probe.is_integral())
      for (const std::optional<unsigned> face : covered_parts(probe, cell))
        samplings.emplace_back(cell.geometry, degree, face, probe.uses_gradient);
  }

  // A length has no derivative at zero. The term of second order then has its change.
  Doubles Expansion::derivatives(const Sampling &points, const Doubles &state) const
  {
    Doubles first =
      DensityValues(probe.function.in(cell.material), points.size(), points.x, state, 1).first;
    std::replace_if(
      first.begin(), first.end(), [](const double value) { return !std::isfinite(value); }, 0.);
    return first;
  }

  // An integrand like u > 60 changes only where it jumps, which no point meets. Secants spread that
  // change over the nearest ones.
  Doubles Expansion::slopes(const Sampling &points) const
  {
    const std::size_t n = points.size();
    const Doubles state = points.state_of(cell.solution);
    Doubles first = derivatives(points, state);
    if (n == 1 || !probe.form.may_jump)
      return first;

    const Doubles spacing = spacing_of(state, n, functional.model.dim);
    const auto value = [&](const Doubles &at)
    { return values_of(probe.function.in(cell.material), n, points.x, at); };
    for (std::size_t i = 0; i < state.size(); i += n)
    {
      Doubles change(state.size());
      std::copy_n(&spacing[i], n, &change[i]);
      const Doubles above = value(moved(state, 1, change)), below = value(moved(state, -1, change));
      const Doubles ends = moved(derivatives(points, moved(state, 1, change)), 1,
                                 derivatives(points, moved(state, -1, change)));
      for (std::size_t q = 0; q < n; ++q)
        if (const double rise = above[q] - below[q],
            by_simpson = spacing[i] * (ends[i + q] + 4 * first[i + q]) / 3;
            std::abs(rise - by_simpson) >
            unexplained_share * std::abs(rise) + 1e-10 * (std::abs(above[q]) + std::abs(below[q])))
          first[i + q] = rise / (2 * spacing[i]);
    }
    return first;
  }

  void Expansion::add_derivative(const double factor, Polynomial &moments) const
  {
    if (probe.take == Probe::Take::reaction)
      add_reaction_derivative(factor, probe, functional, cell, readout.weight[index], moments);
    for (const Sampling &points : samplings)
      points.add_moments(factor * readout.factor, slopes(points), moments);
  }

  double Expansion::second_order(const Polynomial &step) const
  {
    double total = 0;
    for (const Sampling &points : samplings)
    {
      const Doubles state = points.state_of(cell.solution), change = points.state_of(step);
      const auto along = [&](const double t)
      {
        return values_of(probe.function.in(cell.material), points.size(), points.x,
                         moved(state, t, change));
      };
      const Doubles bends = moved(moved(along(1), 1, along(-1)), -2, along(0));
      for (std::size_t q = 0; q < points.size(); ++q)
        total += std::isfinite(bends[q]) ? points.weights[q] * bends[q] / 2 : 0;
    }
    return readout.factor * total;
  }
} // namespace hpmin::internal
