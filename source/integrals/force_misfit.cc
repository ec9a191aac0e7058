#include "integrals/force_misfit.h"

#include "element/projection.h"
#include "integrals/kink.h"

namespace hpmin::internal
{
  namespace
  {
    /// The share of a flux along a jump that a slightly wrong normal takes for one across it.
    constexpr double slant = 0.05;

    /// The points a direction beyond the degree, on a whole region that is tame.
    constexpr unsigned audit_points = 5;

    /// The direction in which positive values at some points change most, or zero.
    Position normal_of(const MappedPoints &points, Doubles values)
    {
      for (double &value : values)
        value = std::log(value);
      const Doubles state = state_at(points, fit(points.rule, 3, values));
      const std::size_t n = points.size, dim = points.space_dim;
      std::array<Position, 3> tensor{};
      std::size_t steepest = 0;
      for (std::size_t d = 0; d < dim; ++d)
      {
        for (std::size_t i = 0; i < dim * n; ++i)
          tensor[d][i / n] += points.weights[i % n] * state[(1 + d) * n + i % n] * state[n + i];
        steepest = tensor[d][d] > tensor[steepest][steepest] ? d : steepest;
      }

      Position normal{};
      normal[steepest] = 1;
      for (unsigned step = 0; step < 4; ++step)
      {
        const Position next = {dot(tensor[0], normal), dot(tensor[1], normal),
                               dot(tensor[2], normal)};
        normal = inverse_or_zero(norm(next)) * next;
      }
      return normal;
    }

    /**
     * A fit that favours the soft part of a cell lets the flux jump, as it may along an interface.
     * But the flux that the solve sends across one must pass the soft part too. This shifts the
     * fits of one component's fluxes so that it does.
     */
    void carry_across(const MappedPoints &points, const double *fluxes, const double *compliances,
                      Polynomial *fits)
    {
      const std::size_t n = points.size, dim = points.space_dim;
      Doubles softness(n);
      for (std::size_t d = 0; d < dim; ++d)
        add_scaled(softness.data(), 1, compliances + d * n, n);
      if (!(*std::min_element(softness.begin(), softness.end()) > 0))
        return;

      // The solve balances the flux against the gradients of its modes, which have one degree less.
      Position lacking{};
      for (std::size_t d = 0; d < dim; ++d)
      {
        const Doubles flux(fluxes + d * n, fluxes + (d + 1) * n),
          fitted = fits[d].at(points.rule, false);
        const Doubles sent = fits[d].degree > 1
                               ? fit(points.rule, fits[d].degree - 1, flux).at(points.rule, false)
                               : Doubles(n, dot(flux, points.weights) / points.measure);
        for (std::size_t q = 0; q < n; ++q)
          lacking[d] += points.weights[q] * softness[q] * (sent[q] - fitted[q]);
        lacking[d] /= dot(softness, points.weights);
      }

      const Position normal = normal_of(points, std::move(softness));
      const double across = dot(lacking, normal);
      const double certain =
        std::max(std::abs(across) - slant * norm(lacking - across * normal), 0.);
      for (std::size_t d = 0; d < dim; ++d)
        fits[d].add_constant(0, std::copysign(certain, across) * normal[d]);
    }

    /// Whether the forces in one state are the same at the points of a solve and of its audit. That
    /// is far cheaper to find than their misfit, and most C++ densities ignore the position.
    bool is_uniform(const PlacedTerm &density, const Polynomial &u, const unsigned n_of_solve)
    {
      const MappedPoints points = density.points(density.geometry, n_of_solve);
      const Doubles state = telling_state(state_at(points, u), points.size);
      Doubles forces;
      for (const MappedPoints &where :
           {points, density.points(density.geometry, u.degree + audit_points)})
      {
        const Doubles found =
          DensityValues(density->function, where.size, where.x, repeated(state, where.size), 1)
            .first;
        for (std::size_t i = forces.size(); i < state.size(); ++i)
          forces.push_back(found[i * where.size]);
        if (found != repeated(forces, where.size))
          return false;
      }
      return true;
    }

    class ForceMisfit
    {
    public:
      ForceMisfit(const Functional &functional, const PlacedTerm &density, const Polynomial &u,
                  const unsigned n_of_solve, const MisfitTerms &terms)
        : functional(functional), density(density), terms(terms), is_wild(terms.is_wild),
          n_points(u.degree + 3)
      {
        const MappedPoints points = density.points(density.geometry, n_of_solve);
        state = telling_state(state_at(points, u), points.size);
        const auto [forces, compliances] = forces_at(points, u);
        std::vector<Polynomial> parts = {u};
        for (auto first = forces.begin(); first != forces.end(); first += long(points.size))
        {
          Doubles factors = points.weights;
          for (std::size_t q = 0; q < points.size; ++q)
            factors[q] *= compliances[first - forces.begin() + q];
          parts.push_back(fit(points.rule, u.degree, {first, first + long(points.size)},
                              is_wild ? factors : Doubles()));
        }
        for (std::size_t i = 1; i < state.size() && is_wild && density.sign == 0;
             i += 1 + points.space_dim)
          carry_across(points, &forces[i * points.size], &compliances[i * points.size],
                       &parts[1 + i]);
        whole = {density.geometry, stacked(parts)};
      }

      DataError measure() const
      {
        if (!is_wild)
          return {sample(whole, whole.function.degree + audit_points).values(0, 0)};
        const Guide guide = functional.survey.density_guide(
          density, n_points,
          [&](const Enclosure *first, const Enclosure *second, const Region &region)
          { return hint(first, second, region); },
          terms.minds_values);
        const Integral integral = functional.integrator.integrate(
          whole, [&](const Region &part) { return sample(part, n_points); }, guide, misfit_accuracy,
          terms.negligible);

        // A solution can run close along a penalty's bound, which no enclosure tells from touching
        // it.
        const double hidden = terms.minds_values ? 0 : integral.hidden;
        return {std::abs(integral.values(0, 0)) + hidden, guide(whole).cut};
      }

    private:
      double compliance(const std::size_t i, const double second) const
      {
        return terms.weights[i] * inverse_or_zero(std::abs(second) + terms.added[i]) / 2;
      }

      /// The stiffness is that in one state, so that only the position makes it small. Where the
      /// density is tame so are the forces, as the contest sees how they follow the solution.
      std::array<Doubles, 2> forces_at(const MappedPoints &points, const Polynomial &u) const
      {
        const std::size_t n = points.size, m = state.size();
        DensityValues values(density->function, n, points.x,
                             terms.minds_values ? state_at(points, u) : repeated(state, n), 2),
          actual(is_wild ? n : 0, m, 1);
        if (is_wild) // without a kink, or on a face, nothing is rounded
          evaluate_rounded(density->function, functional.model, density.face ? 0 : functional.kink,
                           actual.batch(points.x, state_at(points, u)));

        Doubles forces = std::move(is_wild ? actual.first : values.first), compliances(m * n);
        for (std::size_t k = 0; k < m * n; ++k)
        {
          compliances[k] = compliance(k / n, values.second_by(k / n, k / n)[k % n]);
          if (!std::isfinite(forces[k] + compliances[k]))
            forces[k] = compliances[k] = 0;
        }
        return {std::move(forces), std::move(compliances)};
      }

      Sample sample(const Region &region, const unsigned n) const
      {
        const unsigned n_components = functional.model.n_components;
        const MappedPoints points = density.points(region.geometry, n);
        const auto [forces, compliances] =
          forces_at(points, components(region.function, 0, n_components));
        const Doubles fitted =
          components(region.function, n_components, state.size()).at(points.rule, false);
        Doubles squares(points.size);
        for (std::size_t k = 0; k < forces.size(); ++k)
          squares[k % points.size] += compliances[k] * std::pow(forces[k] - fitted[k], 2);
        return sum_fields(points, squares);
      }

      /// A stiff part has forces that the fit lacks, and a soft part yields to those of the fit.
      Hint hint(const Enclosure *first, const Enclosure *second, const Region &region) const
      {
        const Shape shape = region.geometry.shape;
        Hint total;
        for (unsigned i = 0; i < state.size(); ++i)
        {
          const double stiffest = second[i].size();
          const double softest = std::max({second[i].lower, -second[i].upper, 1e-12 * stiffest});
          const double fitted = enclose(region.function, functional.model.n_components + i).size();
          const double yielding = compliance(i, softest) - compliance(i, stiffest);
          total.add(hint_from(first[i], shape, compliance(i, stiffest), true));
          total.add(hint_from(second[i], shape, fitted * fitted * yielding / second[i].width()));
        }
        return total;
      }

      const Functional &functional;
      const PlacedTerm &density;
      const MisfitTerms &terms;
      const bool is_wild;
      const unsigned n_points;
      Doubles state;
      Region whole; ///< its function is the solution, and then the fitted forces
    };

  } // namespace

  DataError force_misfit(const Functional &functional, const PlacedTerm &density,
                         const Polynomial &u, const unsigned n_points, const MisfitTerms &terms)
  {
    if (!terms.is_wild && is_uniform(density, u, n_points))
      return {};
    return ForceMisfit(functional, density, u, n_points, terms).measure();
  }
} // namespace hpmin::internal
