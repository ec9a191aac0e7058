#pragma once

#include "space/placed_term.h"

namespace hpmin::internal
{
  /**
   * The joint at a face of a cell: a copy of the cell whose solution is the jump there, and whose
   * only term is the interface's density on that face. So all that minimises a sum over cells takes
   * it as one more. The cell on the other bank has a joint too, and each has half of the energy.
   *
   * Only the modes on the face count. The cells on the two banks always have the same face, see
   * AdaptiveSpace.
   */
  Cell joint_at(const Cell &cell, unsigned face, const Model &model);

  /// All terms_on() a cell, and then the densities of its joints.
  std::vector<PlacedTerm> terms_with_joints(const Cell &cell, const Model &model);

  /// The owned cells of a mesh, and then their joints. A Function of a solve is given on these.
  class CellsAndJoints
  {
  public:
    CellsAndJoints(const LocalMesh &mesh, const Model &model);

    std::size_t size() const { return mesh.n_owned + joints.n_owned; }

    const Cell &operator[](const std::size_t i) const
    {
      return i < mesh.n_owned ? mesh.cells[i] : joints.cells[i - mesh.n_owned];
    }

    /// The cell itself, or that of a joint.
    unsigned cell_of(const std::size_t i) const
    {
      return i < mesh.n_owned ? i : places[i - mesh.n_owned].first;
    }

    Function solution() const;

    /// Gives the owned cells of the mesh, or of a copy, the jumps of a function.
    void store_jumps(const Function &u, LocalMesh &target) const;

    const LocalMesh &mesh;
    LocalMesh joints;
    std::vector<std::pair<unsigned, unsigned>> places; ///< of these, as cells and faces
  };
} // namespace hpmin::internal
