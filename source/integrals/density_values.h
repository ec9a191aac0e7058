#pragma once

// A density and its derivatives at some points. See DensityBatch for the layout.

#include "element/geometry.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// The state of a function at the points. On a face its gradient counts as zero.
  Doubles state_at(const MappedPoints &points, const Polynomial &u);

  /// One state, or one position, at n points.
  Doubles repeated(const Doubles &entries, std::size_t n);

  struct DensityValues
  {
    /// Room for n points, and the derivatives up to an order.
    DensityValues(std::size_t n, std::size_t n_variables, unsigned order);

    /// Those of a function.
    DensityValues(const DensityFunction &function, std::size_t n, const Doubles &x,
                  const Doubles &state, unsigned order);

    /// The batch that fills these.
    DensityBatch batch(const Doubles &x, const Doubles &state);

    /// The second derivatives by two variables, at all points.
    const double *second_by(const std::size_t i, const std::size_t j) const
    {
      return &second[packed_entry(i, j, n_variables) * value.size()];
    }

    std::size_t n_variables;
    Doubles value, first, second;
    bool is_continued = false; ///< see continue_density()
  };

  inline Doubles values_of(const DensityFunction &function, const std::size_t n, const Doubles &x,
                           const Doubles &state)
  {
    return DensityValues(function, n, x, state, 0).value;
  }

  /// The first of n points at which a field is not finite, or n.
  std::size_t first_not_finite(const Doubles &fields, std::size_t n);

  /// Adds the second derivatives at n points, applied to a change of the state, to some fields.
  void add_product(const Doubles &second, const Doubles &change, std::size_t n, Doubles &sums);

  /**
   * The density of a solid is not finite where the solid is turned inside out. A solve keeps off
   * such states at its own points, but the finer points of a patch may still find one.
   *
   * This replaces such values by those of a Taylor polynomial of the density. That is taken shortly
   * before the density ends, on the way from the state of the point with the least value, or from
   * zero.
   */
  void continue_density(const DensityFunction &density, const Doubles &x, const Doubles &state,
                        DensityValues &values);

  /// Turns a gradient's reference derivatives into physical ones, or with `transposed` turns
  /// physical fluxes into reference ones. Its fields of n numbers start `stride` apart.
  void transform_gradient(const MappedPoints &points, bool transposed, double *fields,
                          std::size_t stride, std::size_t n);
} // namespace hpmin::internal
