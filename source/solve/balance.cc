#include "solve/balance.h"

#include "integrals/density_values.h"
#include "space/joints.h"
#include "space/sliding.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    /// Loads may be out of balance by this share of their size, as curved faces are not exact.
    constexpr double tolerance = 1e-7;

    /// The integrals of a term's forces against each motion.
    Sample sample_work(const std::vector<Motion> &motions, const PlacedTerm &term,
                       const Region &region, const unsigned n_points)
    {
      const MappedPoints points = term.points(region.geometry, n_points);
      const std::size_t n = points.size, n_fields = 1 + points.space_dim;
      Doubles forces = state_at(points, region.function);
      if (term->is_density())
      {
        std::replace(forces.begin(), forces.end(), 0., 1e-140);
        forces = DensityValues(term->function, n, points.x, forces, 1).first;
        for (double &force : forces) // see DensityIntegral::mend_first_derivatives()
          force = std::abs(force) < 1e-25 ? 0 : -force;
      }
      else
      {
        forces.assign(forces.size(), 0);
        std::copy_n(term.values(points.x).begin(), n, &forces[term->component * n_fields * n]);
      }
      Sample work{{Shape::point, 1, unsigned(motions.size())}, 0, points.measure};
      for (unsigned i = 0; i < motions.size(); ++i)
        for (std::size_t k = 0; k < forces.size(); ++k)
        {
          const double part =
            points.weights[k % n] * forces[k] *
            motions[i].state(k / n / n_fields, k / n % n_fields, points.position(k % n));
          work.values(0, i) += part;
          work.magnitude += std::abs(part);
        }
      return work;
    }

    /// Adds to the net work along each motion, to the doubts in these, and last to the size of all
    /// loads.
    void add_work(const std::vector<Motion> &motions, const PlacedTerm &term, const Cell &cell,
                  const Functional &functional, Doubles &work)
    {
      const Region whole{term.geometry, cell.solution.trace(term.entity)};
      const unsigned n = 4 + cell.geometry.degree / 2;
      std::array<Sample, 2> by_rule = {sample_work(motions, term, whole, n),
                                       sample_work(motions, term, whole, n + 2)};
      const Guide guide = term->is_density() ? Guide() : functional.survey.guide(term, n);
      const bool is_rough =
        distance(by_rule[0].values, by_rule[1].values) > 0.01 * tolerance * by_rule[1].magnitude ||
        (guide && guide(whole).size > 0);
      double doubt = 0;
      for (unsigned k = 0; k < 2 && is_rough; ++k)
      {
        const Integral integral = functional.integrator.integrate(
          whole, [&](const Region &part) { return sample_work(motions, term, part, n + 2 * k); },
          guide, 0.01 * tolerance);
        by_rule[k] = {integral.values, integral.magnitude, 0};
        doubt += integral.doubt + integral.hidden + integral.uncertainty +
                 0.1 * tolerance * integral.magnitude;
      }
      for (std::size_t i = 0, m = motions.size(); i < m; ++i)
      {
        work[i] += by_rule[1].values(0, i);
        work[m + i] += doubt + 3 * std::abs(by_rule[1].values(0, i) - by_rule[0].values(0, i));
      }
      work.back() += by_rule[1].magnitude;
    }

    /// One of a group's motions, on the body that it moves most.
    const Motion &strongest(const FloatingGroup &group, const std::size_t i)
    {
      const auto size = [&](const std::vector<Motion> &motions)
      {
        double square = 0;
        for (unsigned c = 0; c < max_components; ++c)
          square += std::pow(motions[i].value(c, group.box.lower), 2);
        return square;
      };
      return (*std::max_element(group.motions.begin(), group.motions.end(),
                                [&](const auto &a, const auto &b)
                                { return size(a) < size(b); }))[i];
    }

    std::string describe_load(const Motion &motion, const double net, const unsigned n_components)
    {
      if (motion.turns())
      {
        const auto &gradient = motion.gradient;
        const double rate = norm({gradient[2][1], gradient[0][2], gradient[1][0]});
        return concat("have a net moment of ", net / rate);
      }
      const auto *const largest =
        std::max_element(motion.at_origin.begin(), motion.at_origin.end());
      return concat("add up to ", net / *largest,
                    n_components > 1 ? concat(" in component ", largest - motion.at_origin.begin())
                                     : "");
    }
  } // namespace

  void check_balance(const FloatingGroup &group, const LocalMesh &mesh,
                     const Functional &functional, const Communicator &communicator)
  {
    const Model &model = functional.model;
    const std::size_t m = group.n_motions();
    const auto work_on = [&](const std::size_t i)
    {
      const Cell &cell = mesh.cells[group.cells[i].cell];
      const std::vector<Motion> &motions = group.on(group.cells[i]);
      Doubles work(2 * m + 1);
      for (const PlacedTerm &term : terms_on(cell, model))
        if (term->is_density() || term->is_load())
          add_work(motions, term, cell, functional, work);

      // Each bank does the work of the whole joint along its own motion.
      for (const unsigned f : cell.joint_faces())
      {
        const Cell joint = joint_at(cell, f, model);
        std::vector<Motion> jumps(m);
        for (std::size_t k = 0; k < m; ++k)
          jumps[k].add(joint.is_on_far_bank ? 2 : -2, motions[k]);
        add_work(jumps, terms_on(joint, model).back(), joint, functional, work);
      }
      return work;
    };

    // A wall that is not quite round leaves the axis of a free rotation in doubt.
    const auto doubt_on = [&](const std::size_t i)
    {
      const Cell &cell = mesh.cells[group.cells[i].cell];
      double doubt = tolerance;
      for (const PlacedTerm &term : terms_on(cell, model))
        if (term->kind == Term::sliding)
          doubt = std::max(doubt, WallsAt(cell, term.entity)[0].doubt);
      return doubt;
    };
    const double share = communicator.max(group.cells.size(), doubt_on);
    const Doubles total = communicator.sums(group.cells.size(), 2 * m + 1, work_on);
    for (std::size_t i = 0; i < m; ++i)
      if (const double net = total[i]; std::abs(net) > share * total.back() + total[m + i])
        throw SolveError(concat(
          "the loads do not balance, so the energy is not bounded below and there is no unique "
          "minimiser. Nothing holds the domain around ",
          describe(group.box.centre(), model.dim), " in place, and its sources and fluxes ",
          describe_load(strongest(group, i), net, model.n_components), ", which is ",
          std::setprecision(3), 100 * std::min(1., std::abs(net) / total.back()),
          " % of their size. Balance them, or give Dirichlet values or a density on the "
          "boundary."));
  }
} // namespace hpmin::internal
