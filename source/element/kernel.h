#pragma once

#include "element/basis.h"
#include "element/rule.h"

namespace hpmin::internal
{
  /**
   * The three operations that connect the modes up to a degree with the points of a rule.
   *
   * Data at points is a sequence of fields, each with one number a point. Field 0 goes with the
   * modes' values and field 1 + d with their derivatives in the reference direction d. The
   * coefficient of mode m is at index m * stride, which serves interleaved components.
   */
  class Kernel
  {
  public:
    /// Entry [k][l] multiplies field k of the row's mode and field l of the column's, or is null.
    using Weights = std::array<std::array<const double *, 4>, 4>;

    virtual ~Kernel() = default;

    /// Writes the values, and if asked the derivatives, of a polynomial.
    virtual void evaluate(const double *coefficients, unsigned stride, bool derivatives,
                          double *fields) const = 0;

    /// The transpose of evaluate(). It adds to the coefficients.
    virtual void integrate(const double *fields, bool derivatives, double *coefficients,
                           unsigned stride) const = 0;

    /// Writes the sums over the points for all pairs of modes (i, j) to
    /// matrix[i * row_stride + j * column_stride]. If the weights are symmetric, only j >= i.
    virtual void assemble(const Weights &weights, bool symmetric, double *matrix,
                          std::size_t row_stride, std::size_t column_stride) const = 0;
  };

  /// Sum factorisation on tensor-product rules and on a tetrahedron's larger Gauss rules, and
  /// tables of the modes on the others.
  const Kernel &kernel(const Rule &rule, unsigned degree);
} // namespace hpmin::internal
