#pragma once

#include "refinement/address.h"

#include <functional>
#include <tuple>

namespace hpmin::internal
{
  /// A box in the reference coordinates of a coarse cell, its root. It may be flat: a face, an edge
  /// or a point. The coordinates are integers, so places can be compared exactly.
  struct Tile
  {
    __extension__ using Coordinate = unsigned __int128;

    /// The root's width. It leaves room for the middle of the thinnest tile.
    static constexpr Coordinate one = Coordinate(1) << (max_level + 1);

    Coordinate width(const unsigned d) const { return upper[d] - lower[d]; }

    /// The directions in which it can still be halved.
    Cut possible_cuts() const { return (width(0) > 2) + 2 * (width(1) > 2) + 4 * (width(2) > 2); }

    /// The box between two points of this one's reference cell. Their coordinates are 0, 1/2 or 1.
    Tile part(const Position &from, const Position &to) const;

    /// Whether this tile holds a piece of another of the same root, in all of its dimensions.
    bool meets(const Tile &other) const;

    /// The directions in which it must split, to fit an edge or a face that it meets. See
    /// BoxForest.
    Cut cut_to_fit(const Tile &side) const;

    /// The child of a cut.
    Tile child(Cut cut, unsigned index) const;

    /// The tile of which this one is the first child under a cut, if there is one in its root.
    std::optional<Tile> whole_under(Cut cut) const;

    bool operator<(const Tile &other) const
    {
      return std::tie(root, lower, upper) < std::tie(other.root, other.lower, other.upper);
    }

    unsigned root = 0;
    std::array<Coordinate, 3> lower{}, upper{};
  };

  /// That of a hypercube's address. Its root is the number of the coarse cell.
  Tile tile_at(const std::string &address, unsigned dim);

  /// The coarse cells of a conforming mesh of hypercubes, and how their coordinates fit together.
  /// They may be turned in any way against each other.
  class Atlas
  {
  public:
    explicit Atlas(std::vector<Cell> roots);

    /// Shows a flat tile in the coordinates of each root that has it, the lowest root first, for as
    /// long as `visit` returns true.
    void for_each_image(const Tile &tile, const std::function<bool(const Tile &)> &visit) const;

    /// The first of these. It is the same from whichever root the tile is seen.
    Tile first_image(const Tile &tile) const;

    const std::vector<Cell> roots;
    const ReferenceCell &reference;

  private:
    std::vector<std::vector<unsigned>> roots_at; ///< by vertex
  };
} // namespace hpmin::internal
