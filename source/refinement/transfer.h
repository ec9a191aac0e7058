#pragma once

// What a cell leaves to itself or to its descendants when the mesh changes.

#include "base/communicator.h"
#include "space/cell.h"

#include <unordered_map>

namespace hpmin::internal
{
  struct TransferRecord
  {
    /// Whether the cell asks for a split or for other degrees.
    bool changes() const
    {
      return refinement.cut != 0 || refinement.of(0, state.solution.shape) != state.degrees();
    }

    /// Whether it is sure to compete in the next cycle. Before a leap it may have changed already.
    bool will_compete() const { return changes() || !state.indicator.has_competed(); }

    /// That which it asks for, on any child. Smoothing takes the others near it.
    std::uint8_t highest_degree() const
    {
      return *std::max_element(refinement.degrees.begin(), refinement.degrees.end());
    }

    /// Those of the cell itself, or of the descendant that some steps lead to. It may have been
    /// split otherwise than it asked.
    Degrees degrees_after(std::string_view steps) const;

    auto fields() { return std::tie(state, refinement); }

    CellState state;
    Refinement refinement;
  };

  /// By address.
  using TransferRecords = std::unordered_map<std::string, TransferRecord>;

  /// Those of cells that ask for no change.
  TransferRecords records_of(std::vector<Cell> cells);

  /// That of a cell or else of its nearest ancestor, or the end.
  TransferRecords::iterator find_record(TransferRecords &records, std::string address);

  /// Collective. Adds those from other ranks that the owned cells of a mesh need.
  void fetch_records(const LocalMesh &mesh, TransferRecords &records,
                     const Communicator &communicator);

  /// Gives a cell the state of itself or of an ancestor, with some degrees. If it has changed, it
  /// must compete again.
  void inherit(Cell &cell, CellState state, std::string_view steps, const Degrees &degrees,
               const ModeFamily &family);
} // namespace hpmin::internal
