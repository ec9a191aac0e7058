#pragma once

// The sources, fluxes and Dirichlet values on a cell.

#include "energy/model.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// One component of the data on a cell or on one of its faces.
  struct Datum
  {
    /// At the points of a rule on its entity, or on a part of that.
    Doubles values(const Polynomial &geometry, const MappedPoints &points) const;

    /// As a function of position alone, with the normal at the centre of its face. Each entry of
    /// that may be off by about `tilt`.
    Field by_position(const Polynomial &face, double tilt = 0) const;

    /// How much boundary data changes as its points and normals move by round-off. Data that
    /// vanishes on a curved or slanted face is little else, and must not be taken for rough.
    double noise(const Polynomial &face) const;

    enum Kind
    {
      source,
      flux,
      dirichlet
    } kind;
    unsigned entity;
    unsigned component;
    const Field &field;
    double sign = 0; ///< the outward_sign(), if the field uses the normal
  };

  std::vector<Datum> data_on(const Cell &cell, const Model &model);
} // namespace hpmin::internal
