#pragma once

// The condition u . n = 0 in the hp space. No polynomial meets it all along a curved wall. So it
// holds at the vertices, and on each edge and face against the polynomials of as many dimensions as
// that has modes. What is left does no work against a smooth force of the wall, up to an error
// that falls exponentially with the degree.

#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// The walls that have an entity of a cell, on one of its sides.
  class WallsAt
  {
  public:
    WallsAt(const Cell &cell, unsigned entity, unsigned side);
    WallsAt(const Cell &cell, const unsigned entity) : WallsAt(cell, entity, cell.side(entity)) {}

    std::size_t size() const { return guides.size(); }
    const Wall &operator[](const std::size_t k) const { return *guides[k]->wall; }

    /// That of the k-th, at a point of the entity's own reference cell.
    Position normal(std::size_t k, const Position &unit) const;

    /// Each wall makes one of the free components follow from the others. This drops the walls that
    /// ask for nothing new, and returns that component for each of the rest.
    std::vector<unsigned> choose_followers(std::bitset<max_components> is_free);

    /**
     * The coefficients of the followers on the entity's own modes, as sums of its other
     * coefficients. `modes` are all that it has in the basis of its shape, its `n_own` ones first.
     * The rows are [own mode][follower], and the columns [mode][direction].
     */
    Doubles relations(const std::vector<unsigned> &followers, const std::vector<unsigned> &modes,
                      std::size_t n_own) const;

  private:
    Doubles moments_of_normal_parts(const std::vector<unsigned> &modes, std::size_t n_own) const;

    const Cell &cell;
    const unsigned entity;
    std::vector<const Root::Guide *> guides;
  };

  /// Takes the walls' own forces out of some moments on a cell, and returns their moments. What is
  /// left is of the size of an error, and a patch can yield to it as if the walls were not there.
  Polynomial take_out_wall_forces(const Model &model, const Cell &cell, Polynomial &moments);
} // namespace hpmin::internal
