#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

#include <boost/functional/hash.hpp>

#include <climits>

namespace hpmin::internal
{
  /// What cells ask of a vertex, an edge or a face. It gets the least of their demands.
  struct Demand
  {
    /// Values of `fixed_by` that are no id of a face. A component may keep its value, or follow
    /// from others by a wall's condition.
    static constexpr int kept = INT_MIN, follows = INT_MAX - 1, free = INT_MAX;

    /// Likewise for a material with a Dirichlet value, which overrides those of faces.
    static int by_material(const unsigned id) { return kept + 1 + int(id); }

    /// Returns whether the other asks for anything new.
    bool merge(const Demand &other);

    Degrees degrees = degrees_of(Shape::hexahedron, max_basis_degree);
    ModeFamily family = {};

    /// By component: the lowest id of the Dirichlet parts that it lies on, or one of the above.
    std::array<int, max_components> fixed_by = {free, free, free, free, free, free};
  };

  /// One that does not hang, and so has degrees of freedom. Its degrees go by its own directions.
  struct SharedEntity : Demand
  {
    /// The global numbers of the vertices in ascending order, padded with the largest value. Then
    /// comes the side of the joints.
    using Key = std::array<std::uint64_t, 5>;

    using KeyHash = boost::hash<Key>;

    const ModeSet &modes() const { return family(shape, degrees); }
    unsigned n_modes() const { return modes().interior.size(); }

    /// The number of modes times the number of components that are not fixed.
    unsigned n_unknowns(unsigned n_components) const;

    Key key{};
    Shape shape = Shape::point;
    std::uint64_t first_unknown = 0; ///< in the numbering over all ranks
  };

  /**
   * Lets the ranks agree on the entities. Each is owned by the rank that owns its lowest vertex,
   * which hears from all that use it. A ghost layer would not do: in 3D the degree of an edge can
   * depend on cells that a user of that edge does not see.
   */
  class EntityDirectory
  {
  public:
    /// Completes the degree, the Dirichlet parts and the numbers of this rank's entities.
    EntityDirectory(std::vector<SharedEntity> &entities, const LocalMesh &mesh,
                    unsigned n_components, const Communicator &communicator);

    /// `values` has `width` numbers for each mode of each entity. Sums them over the ranks.
    void sum(const std::vector<SharedEntity> &entities, Doubles &values, unsigned width) const;

    /// The entities whose unknowns this rank owns, in the order of these.
    const std::vector<SharedEntity> &owned() const { return owned_entities; }

    /// Collective. A vertex's star is the unknowns of all entities that have it. Each star goes to
    /// one rank that is near it. On tetrahedra it may end at a top degree. The entities that go
    /// beyond that are in the stars of their edges too.
    std::vector<std::vector<std::uint64_t>> stars(unsigned n_components, unsigned top_degree) const;

  private:
    unsigned owner(std::uint64_t vertex) const;

    Communicator communicator;
    std::vector<std::uint64_t> vertex_ends; ///< see LocalMesh

    std::vector<SharedEntity> owned_entities;
    std::vector<std::vector<unsigned>> asked_for; ///< by rank, indices of owned entities
  };
} // namespace hpmin::internal
