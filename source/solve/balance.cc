#include "solve/balance.h"

#include "base/text.h"
#include "integrals/cell_energy.h"
#include "space/data.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    /// Loads may be out of balance by this share of their size, as curved faces are not exact.
    constexpr double tolerance = 1e-7;

    /// The work of the loads along each motion.
    struct Work
    {
      Doubles net, size, doubt;
    };

    /// The loads on a cell, or on one of its faces.
    class Loads
    {
    public:
      Loads(const std::vector<Motion> &motions, const Model &model, const Cell &cell,
            const std::optional<unsigned> face)
        : motions(motions), model(model), cell(cell), face(face)
      {
      }

      void add_to(Work &work, const Functional &functional) const
      {
        const ReferenceCell &reference = reference_cell(cell.shape());
        const unsigned entity = face ? reference.faces[*face] : reference.interior();
        const Region whole{cell.geometry.trace(entity), cell.solution.trace(entity)};
        const unsigned n = 4 + cell.geometry.degree / 2;
        std::array<Polynomial, 2> by_rule = {sample(whole, n).values,
                                             sample(whole, n + 2, &work.size).values};
        const double gap = distance(by_rule[0], by_rule[1]);
        const Guide guide = guide_for(functional.survey, entity, whole.geometry, n);
        for (unsigned k = 0; k < 2; ++k)
          if (gap > 0.01 * tolerance * sum(work.size) || guide(whole).size > 0)
          {
            const Integral integral = functional.integrator.integrate(
              whole, [&](const Region &part) { return sample(part, n + 2 * k); }, guide,
              0.01 * tolerance);
            by_rule[k] = integral.values;
            for (double &doubt : work.doubt)
              doubt += integral.doubt + integral.hidden + integral.uncertainty +
                       0.1 * tolerance * integral.magnitude;
          }
        for (std::size_t i = 0; i < motions.size(); ++i)
        {
          work.net[i] += by_rule[1](0, i);
          work.doubt[i] += 3 * std::abs(by_rule[1](0, i) - by_rule[0](0, i));
        }
      }

    private:
      Guide guide_for(const Survey &survey, const unsigned entity, const Polynomial &geometry,
                      const unsigned n_points) const
      {
        std::vector<Guide> guides;
        for (const Datum &datum : data_on(cell, model))
          if (datum.entity == entity && datum.kind != Datum::dirichlet)
            guides.push_back(survey.guide(datum.field, geometry, datum.sign, n_points));
        return [guides](const Region &region)
        {
          Hint total;
          for (const Guide &guide : guides)
            total.add(guide ? guide(region) : Hint{});
          return total;
        };
      }

      /// The forces on each variable of the state.
      Doubles forces(const Region &region, const MappedPoints &points) const
      {
        const std::size_t n = points.size;
        const unsigned part = face ? cell.boundary[*face] : cell.material;
        const Doubles x =
          face ? with_normals(region.geometry, outward_sign(cell.geometry, *face), points.rule)
               : points.x;
        DensityValues values(n, model.n_variables(), 1);
        if (const DensityFunction &density = (face ? model.boundary_density : model.density)(part))
        {
          Doubles state =
            face ? state_without_gradient(region.function.at(points.rule, false), n, model.dim)
                 : state_at(points, region.function);
          std::replace(state.begin(), state.end(), 0., 1e-140);
          density(values.batch(x, state));
        }
        for (double &force : values.first) // see CellEnergy::mend_first_derivatives()
          force = std::abs(force) < 1e-25 ? 0 : -force;
        Doubles data(n);
        for (unsigned c = 0; c < model.n_components; ++c)
          if (const Field &field = (face ? model.flux : model.source)[c](part);
              field && !(face && model.dirichlet[c](part)))
          {
            evaluate_data(field, face ? "flux" : "source", model.dim, n, x.data(), data.data());
            add_scaled(&values.first[c * (1 + model.dim) * n], 1, data.data(), n);
          }
        return values.first;
      }

      Sample sample(const Region &region, const unsigned n_points, Doubles *sizes = nullptr) const
      {
        const MappedPoints points(region.geometry, {region.geometry.shape, n_points});
        const Doubles all = forces(region, points);
        Sample result{{Shape::point, 1, unsigned(motions.size())}, 0, points.measure};
        for (std::size_t i = 0; i < motions.size(); ++i)
          for (std::size_t k = 0; k < model.n_variables(); ++k)
            for (std::size_t q = 0, c = k / (1 + model.dim), d = k % (1 + model.dim);
                 q < points.size; ++q)
            {
              const double term = points.weights[q] * all[k * points.size + q] *
                                  motions[i].state(c, d, points.position(q));
              result.values(0, i) += term;
              result.magnitude += std::abs(term);
              if (sizes)
                (*sizes)[i] += std::abs(term);
            }
        return result;
      }

      const std::vector<Motion> &motions;
      const Model &model;
      const Cell &cell;
      const std::optional<unsigned> face;
    };

    std::string describe_load(const Motion &motion, const double net, const unsigned n_components)
    {
      if (motion.turns())
      {
        const auto &gradient = motion.gradient;
        const double rate = Box{{}, {gradient[2][1], gradient[0][2], gradient[1][0]}}.diameter();
        return concat("have a net moment of ", net / rate);
      }
      const auto *const largest =
        std::max_element(motion.at_origin.begin(), motion.at_origin.end());
      return concat("add up to ", net / *largest,
                    n_components > 1 ? concat(" in component ", largest - motion.at_origin.begin())
                                     : "");
    }
  } // namespace

  void check_balance(const std::vector<Motion> &motions, const LocalMesh &mesh,
                     const Functional &functional, const Communicator &communicator)
  {
    const Model &model = functional.model;
    const Doubles zeros(motions.size());
    std::vector<Work> by_cell(mesh.n_owned, {zeros, zeros, zeros});
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            const Cell &cell = mesh.cells[c];
                            Loads(motions, model, cell, {}).add_to(by_cell[c], functional);
                            for (unsigned f = 0; f < cell.boundary.size(); ++f)
                              if (cell.boundary[f] >= 0 && model.is_natural(cell.boundary[f]))
                                Loads(motions, model, cell, f).add_to(by_cell[c], functional);
                          });
    Work total{zeros, zeros, zeros};
    for (const auto sums : {&Work::net, &Work::size, &Work::doubt})
      for (std::size_t i = 0; i < motions.size(); ++i)
      {
        for (const Work &work : by_cell)
          (total.*sums)[i] += (work.*sums)[i];
        (total.*sums)[i] = communicator.sum((total.*sums)[i]);
      }

    for (std::size_t i = 0; i < motions.size(); ++i)
      if (const double net = total.net[i];
          std::abs(net) > tolerance * total.size[i] + total.doubt[i] + 1e-12 * sum(total.size))
        throw SolveError(concat(
          "the loads do not balance, so the energy is not bounded below and there is no unique "
          "minimiser. Nothing holds the domain around ",
          describe(functional.domain.centre(), model.dim), " in place, and its sources and fluxes ",
          describe_load(motions[i], net, model.n_components), ", which is ", std::setprecision(3),
          100 * std::min(1., std::abs(net) / total.size[i]),
          " % of their size. Balance them, or give Dirichlet values or a density on the "
          "boundary."));
  }
} // namespace hpmin::internal
