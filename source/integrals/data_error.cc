#include "integrals/data_error.h"

#include "element/projection.h"
#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr double accuracy = 0.03;

    /// The points that each direction gets beyond the cell's degree.
    constexpr unsigned more_points = 5;

    /// How a cell resists a force on one component's values that is finer than its modes.
    struct Stiffness
    {
      double inside(const double length) const { return reaction + diffusion / (length * length); }
      double on_face(const double length) const { return std::sqrt(diffusion * inside(length)); }

      double diffusion = 0, reaction = 0;
    };

    double inverse_or_zero(const double value)
    {
      return value > 0 ? 1 / value : 0;
    }

    /**
     * The distance of a density's forces from the polynomials that the solve takes them for, in the
     * norm of the complementary energy. That is the error itself for resistances in series.
     */
    class ForceMisfit
    {
    public:
      /// `added` is, by state variable, the stiffness beyond the density's own, and `weights` that
      /// of its error.
      ForceMisfit(const Functional &functional, const PlacedDensity &density, const Polynomial &u,
                  const Rule &rule, const bool is_wild, Doubles added, Doubles weights)
        : functional(functional), density(density), is_wild(is_wild), n_points(u.degree + 3),
          added(std::move(added)), weights(std::move(weights))
      {
        const MappedPoints points(density.geometry, rule);
        state = telling_state(density.states(points, u), points.size);
        const auto [forces, compliances] = forces_at(density.geometry, points, u);
        std::vector<Polynomial> parts = {u};
        for (auto first = forces.begin(); first != forces.end(); first += long(points.size))
        {
          Doubles factors = points.weights;
          for (std::size_t q = 0; q < points.size; ++q)
            factors[q] *= compliances[first - forces.begin() + q];
          parts.push_back(
            fit(rule, u.degree, {first, first + long(points.size)}, is_wild ? factors : Doubles()));
        }
        whole = {density.geometry, stacked(parts)};
      }

      DataError measure(const double negligible) const
      {
        if (!is_wild)
          return {sample(whole, n_points + 2).values(0, 0)};
        const Guide guide = functional.survey.guide(
          density, n_points,
          [&](const Enclosure *first, const Enclosure *second, const Region &region)
          { return hint(first, second, region); });
        const Integral integral = functional.integrator.integrate(
          whole, [&](const Region &part) { return sample(part, n_points); }, guide, accuracy,
          negligible);
        return {std::abs(integral.values(0, 0)) + integral.hidden, guide(whole).cut};
      }

    private:
      double compliance(const std::size_t i, const double second) const
      {
        return weights[i] * inverse_or_zero(std::abs(second) + added[i]) / 2;
      }

      /// The stiffness is that in one state, so that only the position makes it small. Where the
      /// density is tame so are the forces, as the contest sees how they follow the solution.
      std::array<Doubles, 2> forces_at(const Polynomial &geometry, const MappedPoints &points,
                                       const Polynomial &u) const
      {
        const std::size_t n = points.size, m = state.size();
        const Doubles x =
          density.sign == 0 ? points.x : with_normals(geometry, density.sign, points.rule);
        Doubles frozen;
        for (const double entry : state)
          frozen.insert(frozen.end(), n, entry);
        DensityValues values(n, m, 2), actual(is_wild ? n : 0, m, 1);
        density.function(values.batch(x, frozen));
        if (is_wild && functional.kink > 0 && density.sign == 0)
          evaluate_rounded(density.function, functional.model, functional.kink,
                           actual.batch(x, density.states(points, u)));
        else if (is_wild)
          density.function(actual.batch(x, density.states(points, u)));

        Doubles forces = std::move(is_wild ? actual.first : values.first), compliances(m * n);
        for (std::size_t k = 0; k < m * n; ++k)
        {
          compliances[k] = compliance(k / n, values.second[packed_row(k / n, m) * n + k % n]);
          if (!std::isfinite(forces[k] + compliances[k]))
            forces[k] = compliances[k] = 0;
        }
        return {std::move(forces), std::move(compliances)};
      }

      Sample sample(const Region &region, const unsigned n) const
      {
        const unsigned n_components = functional.model.n_components;
        const MappedPoints points(region.geometry, {region.geometry.shape, n});
        const auto [forces, compliances] =
          forces_at(region.geometry, points, components(region.function, 0, n_components));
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
      const PlacedDensity density;
      const bool is_wild;
      const unsigned n_points;
      const Doubles added, weights;
      Doubles state;
      Region whole; ///< its function is the solution, and then the fitted forces
    };

    class DataCheck
    {
    public:
      DataCheck(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny,
                const double negligible)
        : functional(functional), model(functional.model), cell(cell), scrutiny(scrutiny),
          negligible(negligible), plain(energy_rule(cell.geometry, cell.degree()))
      {
      }

      DataError run()
      {
        const ReferenceCell &reference = reference_cell(cell.shape());
        DataError total = of_density({model.density(cell.material), cell.geometry}, cell.solution);
        for (unsigned f = 0; f < reference.faces.size() && reference.dim > 1; ++f)
          if (model.has_density_on(cell.boundary[f]))
          {
            const double energy =
              of_density({model.boundary_density(cell.boundary[f]),
                          cell.geometry.trace(reference.faces[f]), outward_sign(cell.geometry, f)},
                         cell.solution.trace(reference.faces[f]))
                .energy;
            total = {total.energy + energy, energy > total.energy ? 0 : total.directions};
          }
        if (scrutiny.is_audit)
          for (const Datum &datum : data_on(cell, model))
          {
            const double energy = of_datum(datum);
            total = {total.energy + energy, energy > total.energy ? 0 : total.directions};
          }
        return total;
      }

    private:
      const Stiffness &stiffness(const unsigned component)
      {
        if (stiffnesses.empty())
        {
          const Polynomial &u = cell.solution;
          const double measure = MappedPoints(cell.geometry, {u.shape, 2}).measure;
          const CellEnergy energy(functional, cell, {u.shape, u.degree, u.n_components});
          for (const auto &[along, mass] : energy.hessian(u).separable())
          {
            Stiffness &own = stiffnesses.emplace_back(Stiffness{0, mass / measure});
            for (unsigned d = 0; d < model.dim; ++d)
              own.diffusion +=
                along[d] * std::pow(edge_length(cell.geometry, d), 2) / (measure * model.dim);
          }
        }
        return stiffnesses[component];
      }

      /// The longest wave, in radians, that a degree lacks on a region. Where the data is wild in
      /// no direction that is the one across it, as a thin cell damps the others.
      static double wavelength(const Polynomial &geometry, const unsigned degree,
                               const Cut wild = 0)
      {
        double length = thickness(geometry);
        for (unsigned d = 0; d < dimension(geometry.shape); ++d)
          length = std::max(length, wild >> d & 1 ? edge_length(geometry, d) : 0);
        return length / (M_PI * (degree + 1));
      }

      DataError of_density(const PlacedDensity &density, const Polynomial &u)
      {
        const Rule rule = functional.survey.rule_for(density, {u.shape, plain.n});
        const bool is_wild = rule.n > plain.n;
        const auto &formula = density.function.formula;
        if (!is_wild && !(scrutiny.is_audit && (!formula || formula->uses_position)))
          return {};

        // What the rule makes wrong of a load adds up along a jump, and acts on the whole domain.
        const bool is_inside = density.sign == 0;
        const double adding_up =
          std::sqrt(thickness(density.geometry) * functional.diameter / 8) / rule.n;
        const double length =
          std::max(wavelength(density.geometry, u.degree), is_wild && is_inside ? adding_up : 0);
        Doubles added(model.n_variables()), weights;
        for (unsigned c = 0; c < model.n_components; ++c)
        {
          added[std::size_t(c) * (1 + model.dim)] =
            is_inside ? Stiffness{stiffness(c).diffusion}.inside(length)
                      : stiffness(c).on_face(length);
          weights.insert(weights.end(), 1 + model.dim, scrutiny.weight(c));
        }
        return ForceMisfit(functional, density, u, rule, is_wild, std::move(added),
                           std::move(weights))
          .measure(negligible);
      }

      double of_datum(const Datum &datum)
      {
        const Polynomial geometry = cell.geometry.trace(datum.entity);
        if (datum.field.constant || geometry.shape == Shape::point)
          return 0;

        // A load that is infinite somewhere has no square. The cell's trend follows it.
        const Rule rule{geometry.shape, (cell.degree() + more_points + 1) / 2 * 2};
        if (const auto &formula = datum.field.formula;
            formula &&
            std::isinf(formula->evaluate(enclose_position(geometry, datum.sign), rule.n)[0].size()))
          return 0;

        const Survey &survey = functional.survey;
        const Guide is_wild = survey.guide(datum.field, geometry, datum.sign, rule.n);
        const Hint hint = is_wild ? is_wild({geometry}) : Hint{};
        const unsigned degree = cell.degree() + (datum.kind == Datum::dirichlet);
        const double length = wavelength(geometry, degree, hint.cut);
        const Stiffness &own = stiffness(datum.component);
        const double factor = scrutiny.weight(datum.component) / 2 *
                              (datum.kind == Datum::dirichlet ? own.on_face(length)
                               : datum.kind == Datum::flux    ? inverse_or_zero(own.on_face(length))
                                                           : inverse_or_zero(own.inside(length)));

        const auto sample = [&](const Region &region)
        {
          const MappedPoints points(region.geometry, rule);
          Doubles squares = datum.values(region.geometry, points);
          const Doubles fitted = region.function.at(rule, false);
          for (std::size_t q = 0; q < points.size; ++q)
            squares[q] = factor * std::pow(squares[q] - fitted[q], 2);
          return sum_fields(points, squares);
        };
        const Region whole{geometry, fit(rule, degree, datum.values(geometry, {geometry, rule}))};
        if (hint.size == 0)
          return sample(whole).values(0, 0);
        const Integral integral = functional.integrator.integrate(
          whole, sample, survey.guide(datum.field, geometry, datum.sign, rule.n, factor), accuracy,
          negligible);
        return integral.diverges_at.any() ? 0 : std::abs(integral.values(0, 0));
      }

      const Functional &functional;
      const Model &model;
      const Cell &cell;
      const Scrutiny &scrutiny;
      const double negligible;
      const Rule plain;
      std::vector<Stiffness> stiffnesses; ///< by component, once one was asked for
    };
  } // namespace

  Polynomial Scrutiny::weighted(Polynomial v) const
  {
    for (std::size_t i = 0; i < v.coefficients.size() && !weights.empty(); ++i)
      v.coefficients[i] *= std::sqrt(weights[i % weights.size()]);
    return v;
  }

  DataError data_error(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny,
                       const double negligible)
  {
    return DataCheck(functional, cell, scrutiny, negligible).run();
  }
} // namespace hpmin::internal
