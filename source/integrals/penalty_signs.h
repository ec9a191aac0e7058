#pragma once

#include "base/communicator.h"

namespace hpmin::internal
{
  /**
   * A penalty is a term on the values that is absent at some points, and at others stiffer than the
   * terms on the gradient. These are the signs of one on some cells. Each has a bit for the inside,
   * and bits for the parts of the boundary.
   */
  struct PenaltySigns
  {
    static constexpr std::uint64_t inside = 1;
    static std::uint64_t on_part(const unsigned id) { return std::uint64_t(2) << id % 63; }

    /// The bits of the places that have one.
    std::uint64_t penalties() const { return absent & stiff; }

    /// Whether one of a mesh's penalties acts on these cells, or may on their faces.
    bool meet(const std::uint64_t penalties) const
    {
      return ((stiff | (absent & ~inside)) & penalties) != 0;
    }

    void add(const PenaltySigns &other)
    {
      absent |= other.absent;
      stiff |= other.stiff;
    }

    /// Collective. Those of some cells on each rank, together.
    static PenaltySigns of_all(const std::vector<PenaltySigns> &cells,
                               const Communicator &communicator)
    {
      PenaltySigns all;
      for (const PenaltySigns &cell : cells)
        all.add(cell);
      for (const PenaltySigns &of_rank : communicator.gather<PenaltySigns>({all}))
        all.add(of_rank);
      return all;
    }

    std::uint64_t absent = 0, stiff = 0;
  };
} // namespace hpmin::internal
