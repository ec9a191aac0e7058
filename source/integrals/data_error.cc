#include "integrals/data_error.h"

#include "element/projection.h"
#include "integrals/cell_energy.h"
#include "integrals/force_misfit.h"
#include "space/joints.h"
#include "space/sliding.h"

namespace hpmin::internal
{
  namespace
  {
    /// The points that each direction gets beyond the cell's degree.
    constexpr unsigned more_points = 5;

    /// How a cell resists a force on one component's values that is finer than its modes.
    struct Stiffness
    {
      double inside(const double length) const { return reaction + diffusion / (length * length); }
      double on_face(const double length) const { return std::sqrt(diffusion * inside(length)); }

      double diffusion = 0, reaction = 0;
    };

    /// A part of a region that is as small as the waves or the peak that make it wild.
    Polynomial finest_part(Polynomial geometry, const Guide &guide)
    {
      Hint hint = guide({geometry});
      for (const double faint = 0.1 * std::min(hint.size, 1e300);
           hint.size > faint && round_off(geometry) < 1e-6 && thickness(geometry) > 1e-100;)
      {
        const Polynomial parent = geometry;
        for (const Embedding &child :
             reference_cell(parent.shape).children[std::exchange(hint, {}).cut])
        {
          Polynomial part = parent.restricted(child);
          if (const Hint found = guide({part}); found.size >= hint.size)
            std::tie(hint, geometry) = std::pair(found, std::move(part));
        }
      }
      return geometry;
    }

    class DataCheck
    {
    public:
      DataCheck(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny,
                const double negligible)
        : functional(functional), model(functional.model), cell(cell), scrutiny(scrutiny),
          negligible(negligible), plain(energy_points(cell.geometry, cell.degree()))
      {
      }

      DataError run()
      {
        DataError total;
        for (const PlacedTerm &term : scrutiny.is_audit || cell.lineage
                                        ? terms_with_joints(cell, model)
                                        : terms_on(cell, model, &Term::is_density))
          if (!term->is_bound() && term.geometry.shape != Shape::point)
          {
            const DataError part = term->is_density()  ? of_density(term)
                                   : scrutiny.is_audit ? of_datum(term)
                                                       : DataError();
            if (part.energy > total.energy)
              total.directions = term.face ? 0 : part.directions;
            total.energy += part.energy;
          }
        return total;
      }

      double passing_walls()
      {
        double energy = 0;
        for (const PlacedTerm &term : terms_on(cell, model))
          energy += term->kind == Term::sliding ? of_wall(term) : 0;
        return energy;
      }

    private:
      double of_wall(const PlacedTerm &wall)
      {
        const WallsAt walls(cell, wall.entity);
        if (walls[0].is_flat)
          return 0;
        const MappedPoints points = wall.points(wall.geometry, cell.degree() + more_points);
        const Doubles values = cell.solution.trace(wall.entity).at(points.rule, false);
        double square = 0;
        for (std::size_t q = 0; q < points.size; ++q)
          square +=
            points.weights[q] * std::pow(dot(walls.normal(0, quadrature(points.rule).points[q]),
                                             point_of(values.data(), model.dim, points.size, q)),
                                         2);
        return scrutiny.weight(0) / 2 * square *
               stiffness(0).on_face(wavelength(wall.geometry, cell.degree()));
      }

      const Stiffness &stiffness(const unsigned component)
      {
        if (stiffnesses.empty())
        {
          const Polynomial &u = cell.solution;
          const MappedPoints middle = MappedPoints(cell.geometry, {u.shape, 2}).mean();
          const double measure = middle.measure;

          // A tetrahedron may be far flatter than its edges tell.
          const auto extent = [&](const std::size_t d)
          {
            return u.shape == Shape::tetrahedron
                     ? 1 / norm(point_of(&middle.inverse[3 * d], 3, 1, 0))
                     : edge_length(cell.geometry, d);
          };
          for (const auto &[along, mass] : CellEnergy(functional, cell).linearise(u).separable())
          {
            Stiffness &own = stiffnesses.emplace_back(Stiffness{0, mass / measure});
            for (unsigned d = 0; d < model.dim; ++d)
              own.diffusion += along[d] * std::pow(extent(d), 2) / (measure * model.dim);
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

      /// Whether a term on the values acts somewhere on a region, but at none of a rule's points.
      bool may_hide_a_penalty(const PlacedTerm &density, const Polynomial &u, const unsigned n)
      {
        if (!density->form.may_switch || !density->function.formula)
          return false;
        const Guide guide = functional.survey.density_guide(density, n, {}, true);
        if (!guide || guide({density.geometry, u}).size == 0)
          return false;

        // Without convexity, a solve can move its points off a narrow term that they have met.
        if (!model.is_convex)
          return true;
        const MappedPoints points = density.points(density.geometry, n);
        const DensityValues values(density->function, points.size, points.x, state_at(points, u),
                                   2);
        for (std::size_t i = 0; i < model.n_variables(); i += 1 + model.dim)
        {
          const auto [least, greatest] =
            std::minmax_element(values.second_by(i, i), values.second_by(i, i) + points.size);
          if (*greatest > 2 * *least ||
              *least * std::pow(thickness(cell.geometry), density.sign == 0 ? 2 : 1) >
                stiffness(i / (1 + model.dim)).diffusion)
            return false;
        }
        return true;
      }

      DataError of_density(const PlacedTerm &density)
      {
        const Polynomial u =
          density->kind == Term::interface ? joint_at(cell, density.face.value_or(0), model)
                                               .solution.trace(density.entity)
                                           : cell.solution.trace(density.entity);
        const unsigned n = functional.survey.points_for(density, plain);
        const bool minds_values = scrutiny.is_audit && may_hide_a_penalty(density, u, n);
        const bool is_wild = n > plain || minds_values;
        const auto &formula = density->function.formula;
        if (!is_wild && !(scrutiny.is_audit && (!formula || formula->uses_position)))
          return {};

        // What the rule makes wrong of a load adds up along a jump, and acts on the whole domain.
        const bool is_inside = density.sign == 0;
        const double adding_up =
          std::sqrt(thickness(density.geometry) * functional.diameter / 8) / n;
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
        return force_misfit(
          functional, density, u, n,
          {is_wild, minds_values, std::move(added), std::move(weights), negligible});
      }

      DataError of_datum(const PlacedTerm &datum)
      {
        const Polynomial &geometry = datum.geometry;
        if (datum->field.constant)
          return {};

        // A load that is infinite somewhere has no square. The cell's trend follows it.
        const Rule rule{geometry.shape, (cell.degree() + more_points + 1) / 2 * 2};
        if (const auto &formula = datum->field.formula;
            formula &&
            std::isinf(formula->evaluate(enclose_position(geometry, datum.sign), rule.n)[0].size()))
          return {};

        const Survey &survey = functional.survey;
        const Guide is_wild = survey.guide(datum, rule.n);
        const Hint hint = is_wild ? is_wild({geometry}) : Hint{};
        const unsigned degree = cell.degree() + datum->is_held_value();

        // Short waves cost little as a load, and much as a boundary value.
        const double length = datum->is_held_value() && hint.size > 0
                                ? wavelength(finest_part(geometry, is_wild), degree)
                                : wavelength(geometry, degree, hint.cut);
        const Stiffness &own = stiffness(datum->component);
        const double height =
          datum->is_inertia ? cell.load.eigenvalue * enclose(cell.solution, datum->component).size()
                            : 1;
        const double factor = scrutiny.weight(datum->component) / 2 * height * height *
                              (datum->kind == Term::dirichlet       ? own.on_face(length)
                               : datum->kind == Term::held_material ? own.inside(length)
                               : datum->kind == Term::flux ? inverse_or_zero(own.on_face(length))
                                                           : inverse_or_zero(own.inside(length)));

        const auto sample = [&](const Region &region)
        {
          const MappedPoints points = datum.points(region.geometry, rule.n);
          Doubles squares = datum.values(points.x);
          const Doubles fitted = region.function.at(rule, false);
          for (std::size_t q = 0; q < points.size; ++q)
            squares[q] = factor * std::pow(squares[q] - fitted[q], 2);
          return sum_fields(points, squares);
        };
        const Region whole{geometry,
                           fit(rule, degree, datum.values(datum.points(geometry, rule.n).x))};
        if (hint.size == 0)
          return {sample(whole).values(0, 0)};
        const Integral integral = functional.integrator.integrate(
          whole, sample, survey.guide(datum, rule.n, factor), misfit_accuracy, negligible);
        return {integral.diverges_at.any() ? 0 : std::abs(integral.values(0, 0)), hint.cut};
      }

      const Functional &functional;
      const Model &model;
      const Cell &cell;
      const Scrutiny &scrutiny;
      const double negligible;
      const unsigned plain;               ///< the points of the solve where the data is tame
      std::vector<Stiffness> stiffnesses; ///< by component, once one was asked for
    };
  } // namespace

  Polynomial Scrutiny::weighted(Polynomial v) const
  {
    for (std::size_t i = 0; i < v.coefficients.size() && !weights.empty(); ++i)
      v.coefficients[i] *= std::sqrt(weights[i % weights.size()]);
    return v;
  }

  Polynomial Scrutiny::unweighted(Polynomial v) const
  {
    for (std::size_t i = 0; i < v.coefficients.size() && !weights.empty(); ++i)
      v.coefficients[i] *= inverse_or_zero(std::sqrt(weights[i % weights.size()]));
    return v;
  }

  double wall_error(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny)
  {
    return cell.lineage ? DataCheck(functional, cell, scrutiny, 0).passing_walls() : 0;
  }

  DataError data_error(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny,
                       const double negligible)
  {
    return DataCheck(functional, cell, scrutiny, negligible).run();
  }
} // namespace hpmin::internal
