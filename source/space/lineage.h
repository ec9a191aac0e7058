#pragma once

// What a cell knows of the first mesh, where that has joints or walls. A joint is an inner face at
// which u may jump, and a wall is a face along which a displacement slides.

#include "element/geometry.h"

#include <map>
#include <memory>

namespace hpmin::internal
{
  /// A face of the first mesh along which a displacement slides.
  struct Wall
  {
    /// The unit normal at x, which lies at or near a point of the face's reference cell.
    Position normal(Position unit, const Position &x) const;

    Polynomial geometry;
    Polynomial normals; ///< they are continuous from wall to wall, unless these meet at a corner
    double doubt = 0;   ///< about the angle by which they may miss those of the true surface
    bool is_flat = false;
  };

  /// A cell of the first mesh.
  struct Root
  {
    /// A wall that has one of its entities.
    struct Guide
    {
      std::shared_ptr<const Wall> wall;
      Polynomial to_wall; ///< the map between the reference cells, on that entity
      unsigned side;
    };

    /// What meets at one of its entities.
    struct Place
    {
      /// Joints divide the roots around the entity into sides, each with values of its own. These
      /// are their numbers by root, or null if there is only one.
      std::shared_ptr<const std::map<unsigned, unsigned>> sides;
      std::vector<Guide> guides;
    };

    unsigned number = 0;
    std::array<unsigned, 6> across{}; ///< by face, the root beyond a joint
    std::map<unsigned, Place> places; ///< by the faces that hold the entity, one bit each
  };

  /// The bits of the faces that hold an entity of a reference cell.
  unsigned faces_at(Shape shape, const Entity &entity);

  /// Where a cell, or a part of one, lies in its root.
  class Lineage
  {
  public:
    /// That of the root itself.
    Lineage(std::shared_ptr<const Root> root, Shape shape);

    Lineage part(const Embedding &inner) const;

    /// The root's face that holds one of the cell's.
    std::optional<unsigned> face_of_root(unsigned face) const;

    /// What meets at an entity of the cell, or null.
    const Root::Place *place(unsigned entity) const;

    /// The side of an entity on which a root lies. That must have the entity.
    unsigned side(unsigned entity, unsigned viewer) const;

    /// Whether a joint or a wall touches the cell.
    bool matters() const;

    std::shared_ptr<const Root> root;
    Embedding embedding;

  private:
    unsigned faces_holding(unsigned vertex_set) const;

    Shape shape;
    std::array<std::uint8_t, 8> faces{}; ///< by vertex, the root's faces that hold it
  };

  /// That of a part of a cell, or null if it does not matter there.
  std::shared_ptr<const Lineage> lineage_of_part(const std::shared_ptr<const Lineage> &whole,
                                                 const Embedding &part);
} // namespace hpmin::internal
