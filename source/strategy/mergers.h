#pragma once

#include "refinement/adaptive_space.h"
#include "refinement/atlas.h"
#include "strategy/strategy.h"

#include <set>

namespace hpmin::internal
{
  /**
   * Finds the families of hypercubes that one cell could replace: the children of one of its cuts.
   * It loses the part of their solution that its modes lack. That must be less than the DoFs that
   * it saves are worth.
   *
   * All functions are collective, and the mesh's ghost cells must have their solution.
   */
  class MergerSearch
  {
  public:
    struct Terms
    {
      double price; ///< the energy that a DoF is worth

      /// If not, the cell grows with the lowest degree that a member has in that direction. Its
      /// neighbours can then mostly keep theirs.
      bool is_bold;
    };

    MergerSearch(const Functional &functional, const Rules &rules, const Terms &terms,
                 const Communicator &communicator)
      : functional(functional), rules(rules), terms(terms), communicator(communicator)
    {
    }

    /// The DoFs that the best pair of each cell would save. Larger families could reach beyond
    /// p4est's ghost cells, and the result would then depend on the ranks.
    double saving_of_pairs(const LocalMesh &mesh) const;

    /// The mergers whose first cell is an owned one. Later calls must be for the same mesh with
    /// some of them made, as families that did not pay are not weighed again.
    std::vector<Merger> operator()(const LocalMesh &mesh);

  private:
    class Round;

    /// A family with its degrees: its tile, its cut and its cost.
    using Key = std::tuple<Tile, Cut, double>;

    const Functional &functional;
    const Rules &rules;
    const Terms terms;
    const Communicator communicator;
    std::set<Key> refused;
  };
} // namespace hpmin::internal
