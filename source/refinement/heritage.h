#pragma once

#include "energy/model.h"
#include "mesh/coarse_mesh.h"
#include "space/cell.h"

#include <unordered_map>

namespace hpmin::internal
{
  /// An inner face that is in a part, as one of its two cells has it.
  struct InnerId
  {
    auto fields() { return std::tie(address, face, middle, id); }

    std::string address;
    unsigned face;
    Position middle; ///< of its vertices. It tells the face of a simplex, which a forest may turn
    unsigned id;
  };

  /// The mean of a face's vertices.
  Position middle_of(const Polynomial &geometry, unsigned face);

  std::vector<InnerId> inner_ids_of(const CoarseMesh &mesh);

  /// Those of a mesh, for the triangulations that are made from it. Null if it has none.
  std::shared_ptr<const InnerParts> inner_parts_of(const CoarseMesh &mesh);

  /// What the cells of a conforming mesh hand down to their descendants: the ids of their inner
  /// faces, and their Lineage. It goes by addresses, so it serves every way to refine a mesh.
  class Heritage
  {
  public:
    /// The roots of all ranks, with the ids of their inner faces. Their addresses are equally long.
    Heritage(const std::vector<Cell> &roots, const Model &model);

    void hand_down_to(Cell &cell) const;

    const bool has_joints;

  private:
    struct Entry
    {
      std::shared_ptr<Root> root;
      std::array<int, 6> ids;
    };

    class Builder;

    std::size_t address_length;
    std::unordered_map<std::string, Entry> entries; ///< of the roots that have any heritage
  };

  /// The face of a cell's ancestor with an address of some length that holds one of its own.
  std::optional<unsigned> face_of_ancestor(const InnerId &face, Shape shape, std::size_t length);
} // namespace hpmin::internal
