#pragma once

#include "space/skeleton.h"

#include <boost/container/static_vector.hpp>

#include <deque>
#include <unordered_map>

namespace hpmin::internal
{
  /// The stages of a Skeleton's constructor, in their order.
  class Skeleton::Builder
  {
  public:
    Builder(Skeleton &skeleton, const LocalMesh &mesh, const Model &model);

    /// Finds the entities that the owned cells depend on, with the degrees and parts seen here.
    void collect_entities();

    /// Needs the final Dirichlet parts of the entities. Marks the components that walls bind.
    void choose_followers();

    /// Needs their final degrees.
    void link_modes();

    void relate_followers();
    void couple_unknowns();

  private:
    static constexpr unsigned none = -1;

    /// An entity of a cell, on the side on which a root lies. That need not be the cell's own.
    struct View
    {
      unsigned cell, entity, viewer;
    };

    /// How an entity hangs on a coarser cell, its host. The host's entities may hang in turn.
    struct Hanger
    {
      unsigned host = none;
      Embedding embedding; ///< of the entity into the host

      /// The smallest entity of the host that holds it comes last, after those in its closure.
      boost::container::static_vector<unsigned, 9> parts;

      std::optional<Demand> passed; ///< all that was handed on to the parts
      Lazy<std::vector<Link>> links;
    };

    /// What a View shows. Once it is resolved, it is shared or it hangs.
    struct Item
    {
      Use use{0, 0, none, 0};
      Hanger *hanger = nullptr;
    };

    View own_view(unsigned cell, unsigned entity) const;
    unsigned side_of(const View &view) const;
    Item &item(const View &view);

    /// Those of the entities in the closure of one.
    std::vector<View> closure_of(const View &view) const;

    /// A joint's face from the other bank.
    View far_view(unsigned cell, unsigned face) const;

    Demand demand_on(const Cell &cell, const Entity &entity) const;

    /// A coarser cell on whose boundary an entity hangs, and where its vertices lie in it.
    unsigned find_host(const View &view, std::array<Position, 4> &corners) const;
    Item resolve(const View &view);
    Use share(const View &view);

    /// Takes a demand on an entity of a cell to the shared entities that it depends on.
    void impose(const View &view, const Demand &demand);

    void append_links(const Item &of, std::vector<Link> &links);
    std::vector<Link> hanging_links(const Item &of);
    std::vector<Link> joint_links(unsigned cell, unsigned face);

    // These are in skeleton_walls.cc.
    void relate(const View &view, std::bitset<max_components> is_free);
    const Sum &resolved(unsigned follower);

    Skeleton &skeleton;
    const LocalMesh &mesh;
    const Model &model;
    const ReferenceCell &reference;
    std::vector<std::vector<unsigned>> hosts; ///< by vertex, the cells on which it hangs
    std::unordered_map<SharedEntity::Key, unsigned, SharedEntity::KeyHash> index;
    std::vector<Item> items;                           ///< [cell][entity]
    std::map<std::array<unsigned, 3>, Item> far_items; ///< by cell, entity and side
    std::deque<Hanger> hangers;
    std::vector<std::pair<unsigned, unsigned>> joints;        ///< as cells and faces
    std::vector<View> on_walls;                               ///< one for each such shared entity
    std::map<unsigned, std::map<unsigned, double>> relations; ///< of followers, also to each other
  };
} // namespace hpmin::internal
