#pragma once

#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// A wall, with the face of a root that it is.
  struct PlacedWall
  {
    unsigned root, face;
    Wall wall;

    /// By vertex of the face, a number that the walls share which go on smoothly there.
    std::array<unsigned, 4> sheets{};
  };

  /**
   * The faces of a conforming mesh along which a displacement slides.
   *
   * Where two of them meet at an angle, both normal parts vanish. So the kinks between the facets
   * of a round surface would hold it fast. There the normals are blended, as they are between
   * curved cells that follow a surface only roughly.
   */
  std::vector<PlacedWall> find_walls(const std::vector<Cell> &roots, const Model &model);
} // namespace hpmin::internal
