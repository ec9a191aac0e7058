#pragma once

#include "base/communicator.h"
#include "base/memo.h"
#include "element/point_values.h"
#include "mesh/box_tree.h"
#include "space/cell.h"

#include <unordered_map>

namespace hpmin::internal
{
  /// The cells of all ranks, in which any point can be found. Threads may use it at once.
  class KnownMesh
  {
  public:
    /// The share of a domain by which two meshes of it may differ. A circle is that far from a
    /// polygon of twenty sides.
    static constexpr double gap_of_facets = 5e-3;

    struct Piece
    {
      auto fields() { return std::tie(address, geometry); }

      std::string address;
      Polynomial geometry;
    };

    explicit KnownMesh(std::vector<Piece> pieces);

    /// Collective. That of the first n cells of each rank, in the order of the ranks.
    static std::shared_ptr<const KnownMesh> gather(const std::vector<Cell> &cells, std::size_t n,
                                                   const Communicator &communicator);

    struct Place
    {
      unsigned cell;
      Position unit;
      std::array<Position, 3> inverse; ///< of the Jacobian, by reference direction
      double miss;                     ///< about its distance from the point, if that is outside
    };

    /// Of a point, or of a near one in the mesh. The cell of `hint` is tried first, and keeps the
    /// points on its faces.
    Place find(const Position &x, std::optional<unsigned> hint = {}) const;

    /// The same in one cell. A point that is further from it than `reach` gets a rough place.
    Place place_in(unsigned cell, const Position &x, const std::optional<Position> &guess = {},
                   double reach = HUGE_VAL) const;

    /// The same, if the point lies well inside one cell.
    std::optional<Place> find_inside(const Position &x) const;

    /// Those in all cells that come as near to a point as any, and within a distance.
    std::vector<Place> find_nearest(const Position &x, double distance) const;

    /// Those of some points, see Known::evaluate(). The cell at their centre keeps those on its
    /// faces. The result lasts until this thread asks again.
    const std::vector<Place> &find_all(std::size_t n, const double *x, std::size_t stride) const;

    /// The cell with an address or its nearest ancestor, if there is one.
    std::optional<unsigned> holder_of(std::string address) const;

    const std::vector<Piece> pieces;
    const unsigned dim;
    const std::vector<Box> boxes;
    const BoxTree tree;
    const Box domain;

  private:
    struct Map;

    const Map &map_of(unsigned cell) const;

    /// Whether it lies well inside its cell.
    bool is_clear(const Place &place) const;

    const std::uint64_t serial_number; ///< unlike its address, no other mesh ever has it
    std::vector<Lazy<std::shared_ptr<const Map>>> maps;
    Lazy<std::unordered_map<std::string, unsigned>> by_address;
  };
} // namespace hpmin::internal
