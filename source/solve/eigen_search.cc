#include "solve/eigen_search.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned max_restarts = 40;

    /// The residual that is enough to tell where the next eigenvalue lies.
    constexpr double rough_residual = 0.05;

    /// A linear solve may leave this share of what the search may.
    constexpr double share_for_deflections = 0.02;

    /// The constraints hold a motion if they take more than this share of its square.
    constexpr double least_held_share = 1e-8;

    /// A factorisation pays if it takes the shift this many times nearer to the lowest eigenvalue.
    constexpr double least_approach = 3;
  } // namespace

  EigenSearch::EigenSearch(const LocalMesh &mesh, const Functional &functional, GlobalSolve &solve,
                           const double share, const Communicator &communicator)
    : root(mesh, functional, communicator), solve(solve), share(share), all(communicator)
  {
    for (Function &motion : allowed(FreeMotions(mesh, functional, all).on(mesh)))
    {
      Function own = normalised(without_motions(std::move(motion)));
      motion_coordinates.push_back(root.coordinates(own));
      motions.push_back(std::move(own));
    }

    // Pins and constraints are made for the factors that the solve has.
    may_shift = motions.empty() && !functional.model.multipliers;

    // Otherwise each deflection would iterate with the convex stand-in.
    if (may_shift && !functional.model.is_convex)
      solve.shift_by(0);
  }

  // The sums of some motions that the constraints let be, by Gram and Schmidt on the parts that
  // they hold.
  std::vector<Function> EigenSearch::allowed(std::vector<Function> candidates) const
  {
    std::vector<Function> free;
    std::vector<std::pair<Function, Doubles>> held;
    for (Function &candidate : candidates)
    {
      Function motion = normalised(solve.conforming(std::move(candidate)));
      Doubles part = root.coordinates(combined(solve.tangential(motion), -1, motion));
      for (const auto &[other, its_part] : held)
      {
        const double factor = -product(part, its_part) / product(its_part, its_part);
        motion = combined(std::move(motion), factor, other);
        add_scaled(part.data(), factor, its_part.data(), part.size());
      }
      if (product(part, part) > least_held_share)
        held.emplace_back(std::move(motion), std::move(part));
      else
        free.push_back(std::move(motion));
    }
    return free;
  }

  Function EigenSearch::normalised(Function v) const
  {
    const Doubles x = root.coordinates(v);
    return scaled(1 / std::sqrt(product(x, x)), std::move(v));
  }

  Function EigenSearch::without_motions(Function v) const
  {
    const Doubles x = motions.empty() ? Doubles() : root.coordinates(v);
    for (std::size_t i = 0; i < motions.size(); ++i)
      v = combined(std::move(v), -product(x, motion_coordinates[i]), motions[i]);
    return v;
  }

  // Under the forces that go with some coordinates.
  Function EigenSearch::deflection(Doubles x)
  {
    for (const Doubles &motion : motion_coordinates)
      add_scaled(x.data(), -product(x, motion), motion.data(), x.size());
    std::optional<Function> found =
      solve.deflection(root.moments(x), share_for_deflections * share);
    if (!found)
      throw SolveError("the energy is flat in a direction that is no rigid motion, so it has no "
                       "modes. Give Dirichlet values, or a density that is strictly convex.");
    return without_motions(std::move(*found));
  }

  Function EigenSearch::eigenfunction(const std::size_t k)
  {
    return normalised(deflection(pairs.vectors[k]));
  }

  Doubles EigenSearch::values_of(const Eigenpairs &found) const
  {
    Doubles values(found.values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = found.values[k] > 0 ? shift + 1 / found.values[k] : HUGE_VAL;
    return values;
  }

  // It is off by its residual over the gap to the eigenvalues beyond the block. Without a gap it
  // mixes with those, which changes its energy by no more than the residual.
  double EigenSearch::squared_error(const Eigenpairs &found, const std::size_t k) const
  {
    const double residual = found.residuals[k], gap = 1 - found.values.back() / found.values[k];
    return std::fmin(std::pow(residual / gap, 2), residual / (1 + shift * found.values[k]));
  }

  void EigenSearch::move_shift()
  {
    const double lowest = value(0), distance = lowest - shift;
    const double next = lowest - std::max({value(pairs.values.size() - 1) - lowest,
                                           distance * pairs.residuals[0], 4 * (lowest - ceiling)});
    if (!may_shift || !(least_approach * (lowest - next) < distance))
      return;
    if (solve.shift_by(next))
      return void(shift = next);
    ceiling = next;
    shift = shift > 0 && solve.shift_by(shift) ? shift : 0;
  }

  bool EigenSearch::run(std::vector<Doubles> start,
                        const std::function<std::size_t(const Doubles &)> &n_accurate)
  {
    const auto are_accurate = [&](const Eigenpairs &found)
    {
      const std::size_t n = n_accurate(values_of(found));
      for (std::size_t k = 0; k < n; ++k)
        if (!(squared_error(found, k) <= share * share))
          return false;
      return found.residuals[n] <= rough_residual;
    };
    for (unsigned n_restarts = 0;; ++n_restarts)
      try
      {
        pairs =
          largest_eigenpairs([&](const Doubles &x) { return root.coordinates(deflection(x)); },
                             start, are_accurate, all);
        if (!(pairs.values.back() > std::numeric_limits<double>::epsilon() * pairs.values[0]))
          return false;
        if (are_accurate(pairs) || n_restarts >= max_restarts)
          return true;
        start = pairs.vectors;
        move_shift();
      }
      catch (const SolveError &) // an iterative solver finds a shift too high only as it solves
      {
        if (shift == 0)
          throw;
        ceiling = std::exchange(shift, 0);
        solve.drop_shift();
      }
  }
} // namespace hpmin::internal
