#pragma once

#include "solve/motion_search.h"

namespace hpmin::internal
{
  /// Bodies that joints couple, with a basis of the constants and rigid motions that they are free
  /// to make.
  struct FloatingGroup
  {
    struct Member
    {
      unsigned cell, body;
    };

    /// The motions on an owned cell.
    const std::vector<Motion> &on(const Member &member) const { return motions[member.body]; }

    std::size_t n_motions() const { return motions[0].size(); }

    std::vector<Member> cells;                ///< the owned ones
    std::vector<std::vector<Motion>> motions; ///< [body][motion]
    Box box;
  };

  /// Collective. Those that have any motion which the boundary values allow, and along which the
  /// densities are linear.
  std::vector<FloatingGroup> find_floating_groups(const LocalMesh &mesh, const Model &model,
                                                  const Box &domain,
                                                  const Communicator &communicator);
} // namespace hpmin::internal
