#pragma once

#include "integrals/density_values.h"
#include "quantities/readout.h"
#include "space/cell.h"

namespace hpmin::internal
{
  /// A point of a cell as a function gets it: the position just_inside(), and on a face then the
  /// outward normal.
  Doubles position_in(const Polynomial &geometry, const Position &unit,
                      std::optional<unsigned> face);

  /// Points of a cell with weights, at which polynomials up to a degree have their whole state.
  class Sampling
  {
  public:
    /// The Gauss points of the cell, or of one of its faces. There the gradient is dear, and counts
    /// as zero unless it is needed.
    Sampling(const Polynomial &geometry, unsigned degree, std::optional<unsigned> face,
             bool needs_gradient);

    /// One point, with the weight 1.
    Sampling(const Polynomial &geometry, unsigned degree, const Site &site);

    std::size_t size() const { return weights.size(); }

    Doubles state_of(const Polynomial &u) const;

    /// Adds a multiple of the weighted sum of some derivatives by the state, against each mode.
    void add_moments(double factor, Doubles forces, Polynomial &moments) const;

    Doubles x, weights;

  private:
    void take(const Polynomial &geometry, unsigned degree, const std::vector<Position> &units,
              std::optional<unsigned> face);

    std::optional<MappedPoints> mapped;
    std::optional<unsigned> entity; ///< if those are on a face
    std::size_t n_fields;
    std::vector<Doubles> modes; ///< otherwise by point, the state of each mode
  };
} // namespace hpmin::internal
