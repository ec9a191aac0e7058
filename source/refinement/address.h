#pragma once

// The address of a cell is that of its coarse cell, followed by one byte for each split on the way
// to it. It is the same on any number of ranks, and unlike deal.II's CellId has no depth limit.

#include "space/cell.h"

namespace hpmin::internal
{
  constexpr std::size_t coarse_address_length = 4;

  /// One step of a cell's address: which child it is of a cut.
  inline char path_step(const Cut cut, const unsigned child)
  {
    return char(8 * cut + child);
  }

  inline Cut cut_of(const char step)
  {
    return unsigned(step) / 8;
  }

  /// The last step of the address of a green triangle: which half it is of its leaf.
  inline char green_step(const unsigned face, const unsigned half)
  {
    return char(64 + 2 * face + half);
  }

  /// The step to a half of a tetrahedron, which has the middle of an edge in place of one end.
  inline char bisection_step(const unsigned kept, const unsigned dropped)
  {
    return char(80 + 4 * kept + dropped);
  }

  /// The end that such a step keeps, and the one that it drops.
  inline std::pair<unsigned, unsigned> ends_of_bisection(const char step)
  {
    return {step / 4 % 4, step % 4};
  }

  /// The address of a coarse cell: its number, the lowest byte first.
  std::string coarse_address(unsigned number);

  /// The number of the coarse cell with which an address begins.
  unsigned coarse_number(const std::string &address);

  bool is_green(const std::string &address);

  inline bool is_second_half(const std::string &address)
  {
    return is_green(address) && address.back() % 2 == 1;
  }

  /// A cell can be split this often in each direction.
  constexpr unsigned max_level = 100;

  /// Whether a hypercube, or one of its ancestors, comes from a split in only some directions.
  bool has_halvings(const Cell &cell);

  /// Where the child of a step lies in its parent.
  Embedding step_embedding(Shape shape, char step);
} // namespace hpmin::internal
