#pragma once

#include "energy/model.h"
#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  /**
   * The space of a run. It starts on the mesh that it is given, which p4est can distribute. To
   * halve or merge hypercubes, or to join periodic faces, it moves to a BoxForest on the first
   * cells. All functions are collective.
   */
  class RunMesh
  {
  public:
    /// Checkpoints hold these numbers.
    enum Stage : std::uint8_t
    {
      first,
      halving, ///< cells can be halved and merged
      merging  ///< they can be merged, and stay whole
    };

    /// The space must have been started. With `stays`, it is left only for periodic faces.
    RunMesh(std::shared_ptr<AdaptiveSpace> space, const Model &model, bool wants_halvings,
            bool stays);

    /// Whether it can move to a forest by itself, with so many cells.
    bool may_move(std::uint64_t n_cells = 0) const;

    /// Goes to the first cells on a forest.
    void move_to(Stage next);

    /// Goes to a stage unless it halves already, and to some cells. See AdaptiveSpace::restore().
    void restore(Stage next, std::vector<Cell> cells, ModeFamily family);

    /// The splits from deal.II's coarse cells to the roots of the forest.
    unsigned root_level() const;

    std::shared_ptr<AdaptiveSpace> space;
    Stage stage = first;

    /// On the forest, curved cells have other shapes than they would have in the first space.
    bool is_reshaped = false;

  private:
    std::vector<Cell> roots; ///< none if it cannot move
    bool is_nested, stays;
  };
} // namespace hpmin::internal
