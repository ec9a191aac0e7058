#pragma once

// Cells and their faces as regions on which the whole state of the solution is known.

#include "integrals/hint.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// A cell with its solution, or one of its faces. The function of a face holds the traces of the
  /// solution, and then the derivatives of the solution and of the position across the face.
  struct StateRegion
  {
    explicit StateRegion(const Cell &cell)
      : whole{cell.geometry, cell.solution}, material(cell.material)
    {
    }
    StateRegion(const Cell &cell, unsigned face);

    struct Points
    {
      MappedPoints mapped; ///< on a face, with the normals
      Doubles state;
    };

    /// The Gauss points of the whole or of a part of it, some more than its degree.
    Points points(const Region &part, unsigned n_more) const;

    /// What a function of the position and the state may hide from those points.
    Hint hint(const IntervalProgram &function, const Region &part, unsigned n_more) const;

    Region whole;
    unsigned material;
    double sign = 0; ///< of a face, its outward_sign()

  private:
    Points points_of(const Region &part, const Rule &rule) const;
  };
} // namespace hpmin::internal
