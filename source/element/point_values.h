#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /**
   * A polynomial in the form that is fastest at points which belong to no rule. It holds its values
   * and derivatives at Gauss points. These are a tensor grid, on a simplex in collapsed
   * coordinates, so Lagrange's formula needs one product for each.
   */
  class PointValues
  {
  public:
    /// The Lagrange polynomials of each direction at one point.
    struct Weights
    {
      std::array<std::array<double, max_basis_degree + 1>, 3> by_direction;
    };

    explicit PointValues(const Polynomial &function);

    Weights weights_at(Position unit) const;

    /// One of the fields of Polynomial::jet().
    double field(std::size_t index, const Weights &weights) const;

  private:
    struct Grid;

    const Grid &grid;
    Doubles offsets; ///< by field
    Doubles rows;    ///< of the grid, field by field and less the offsets
  };
} // namespace hpmin::internal
