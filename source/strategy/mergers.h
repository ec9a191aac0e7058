#pragma once

#include "refinement/atlas.h"
#include "refinement/forest_space.h"
#include "strategy/strategy.h"

#include <set>

namespace hpmin::internal
{
  /**
   * Finds the families of hypercubes that one cell could replace: the children of one of its cuts.
   * It loses the part of their solution that its modes lack. That must be less than the DoFs that
   * it saves are worth.
   *
   * It is collective, and the mesh's ghost cells must have their states.
   */
  class MergerSearch
  {
  public:
    /// `price` is the energy that a DoF is worth. Merged cells keep some halvings in each
    /// direction.
    MergerSearch(const Functional &functional, const Policy &policy, const double price,
                 const unsigned coarsest_level, const Communicator &communicator)
      : functional(functional), policy(policy), price(price), coarsest_level(coarsest_level),
        communicator(communicator)
    {
    }

    /// The mergers whose first cell is an owned one. Later calls must be for the same mesh with
    /// some of them made, as families that did not pay are not weighed again.
    std::vector<Merger> operator()(const LocalMesh &mesh);

  private:
    class Round;

    /// A family with its degrees: its tile, its cut and its cost.
    using Key = std::tuple<Tile, Cut, double>;

    const Functional &functional;
    const Policy &policy;
    const double price;
    const unsigned coarsest_level;
    const Communicator communicator;
    std::set<Key> refused;
  };
} // namespace hpmin::internal
