#pragma once

#include "integrals/cell_energy.h"
#include "patch/patch.h"
#include "space/joints.h"
#include "space/skeleton.h"

namespace hpmin::internal
{
  /// What the local problems of a run share.
  struct PatchContext
  {
    PatchContext(const Functional &functional, const bool safeguards)
      : functional(functional), safeguards(safeguards)
    {
    }

    const Functional &functional;

    /// Dirichlet parts take the true data, and no neighbour drops below its own degree.
    bool safeguards;

    /// The numbering of each kind of patch is built once.
    Memo<Skeleton> skeletons{std::size_t(functional.model.dim == 3 ? 256 : 16) << 20};
  };

  /// The minimisation problems on one patch, with the current solution's values on its boundary.
  class LocalProblem
  {
  public:
    struct PieceDegrees
    {
      std::array<std::uint8_t, 8> children;
      unsigned neighbours;
    };

    struct Solution
    {
      Function u;
      std::vector<std::optional<Hessian>> hessians; ///< of its last linearisation
      bool is_iterated = false;                     ///< see solve_linearised()
    };

    /// The largest space has `degree` on all pieces, or a neighbour's own if that is higher.
    LocalProblem(const PatchContext &context, Patch patch, unsigned degree);

    const PieceDegrees &highest() const { return largest_space; }

    /// One step of Newton's method in the largest space, from the current solution. Where that says
    /// little, as at a kink, a bound or the edge of a penalty, as many steps as find most of the
    /// gain.
    Solution solve_linearised();

    /// The minimiser. A solution in a larger space saves all assembly: it is the start, and this
    /// space's matrices are sub-blocks of its.
    Solution solve(const PieceDegrees &degrees, const Solution *larger = nullptr);

    const Functional &functional() const { return context.functional; }
    unsigned n_children() const { return patch.n_children; }
    const Cell &piece(const unsigned i) const { return patch.mesh.cells[i]; }
    ModeFamily family() const { return patch.mesh.family_of(piece(0)); }
    unsigned n_pieces() const { return patch.mesh.cells.size(); }
    const CellEnergy &energy(const unsigned i) const { return energies[i]; }

    /// The excess energy of the current solution over another, in the joints of the children.
    double excess_in_joints(const Solution &other) const;

    /// The current solution on the pieces, and then on their joints.
    const Function &current() const { return restricted_solution; }

  private:
    template <typename Run>
    Solution run_newton(const PieceDegrees &degrees, Function start, const Run &run);
    unsigned degree_of(unsigned piece, const PieceDegrees &degrees) const;

    const PatchContext &context;
    Patch patch;
    const CellsAndJoints cells;
    PieceDegrees largest_space;
    std::vector<unsigned> own_degrees;
    std::vector<CellEnergy> energies;
    Function restricted_solution;
  };
} // namespace hpmin::internal
