#pragma once

#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  /// A space has no function that meets the constraints, or these do not tell their multipliers.
  /// All ranks throw it.
  class Infeasible : public SolveError
  {
  public:
    using SolveError::SolveError;
  };

  /**
   * The functions that meet a model's constraints G(u) = c, as they look from one function. There
   * the derivatives G' are forces, and a definite matrix M turns them into normals M^-1 G'. Steps
   * along these leave the surface most steeply in M's norm.
   * All functions are collective.
   */
  class ConstraintSurface
  {
  public:
    /// The constraints at some function.
    struct Reading
    {
      bool is_met(std::size_t i, double share) const;

      Doubles gaps;                    ///< c - G
      Doubles sizes;                   ///< of the terms in these
      std::vector<Function> gradients; ///< G', as moments
    };

    /// The model and the energies must outlive it.
    ConstraintSurface(const Model &model, const std::vector<CellEnergy> &energies,
                      const Function &u, const Communicator &communicator);

    /// Completes it with the inverse of M. False if that has no result.
    bool find_normals(const std::function<std::optional<Function>(const Function &)> &respond);

    Reading read(const Function &v) const;

    /// The factors of the gradients whose sum is nearest to some forces of at least their degrees.
    Doubles reactions_to(const Function &forces) const;

    /// The forces less that sum.
    Function without_reactions(Function forces) const;

    /// The sum of normals that changes the constraints by some amounts, to first order.
    Function step_for(Doubles changes) const;

    /// That step's square in M's norm.
    double square_of_step(const Doubles &changes) const;

    /// A step less its part along the normals.
    Function tangential(Function step) const;

    /// A function plus a sum of normals that puts it on the surface, if one is near.
    std::optional<Function> restored(Function v) const;

    /// The first constraint whose gradient is zero or a sum of earlier ones, and then those.
    std::vector<std::size_t> dependent;

    Reading here;

  private:
    double work(const Function &forces, const Function &v) const;
    Function plus_normals(Function v, const Doubles &factors) const;
    bool is_round_off(std::size_t i, double square) const;
    void find_dependent(const Doubles &products);

    const Model *model;
    const std::vector<CellEnergy> *energies;
    Communicator all;
    std::vector<Function> normals;
    Cholesky gram; ///< of the gradients and the normals. It skips those that are dependent
  };
} // namespace hpmin::internal
