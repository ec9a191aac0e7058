#pragma once

#include "base/memo.h"
#include "element/tensor.h"

namespace hpmin::internal
{
  /**
   * The continuous piecewise polynomials on one or two equal segments of [0, 1], in the basis of
   * Brubeck and Farrell (2022). Its inner functions vanish at both ends,
   * and are the orthonormal eigenfunctions of the second derivative. Two more follow, which are 1
   * at one end, 0 at the other, and orthogonal to the inner ones. In the products of these
   * functions, the matrix of a separable operator is diagonal inside a hypercube.
   */
  class LineSpace
  {
  public:
    /// Each function's coefficients in orthonormal Legendre polynomials, [coefficient][function].
    struct Spectrum
    {
      std::size_t n_terms; ///< on each part of the line
      LineMatrix values;
      LineMatrix slopes; ///< these start with a row of zeros, so that row k goes with degree k
    };

    LineSpace(unsigned n_segments, unsigned degree);

    /// The shared object for these arguments.
    static const LineSpace &of(unsigned n_segments, unsigned degree);

    /// [function][mode]: the series in the modes of the interval that runs from `from` to `to`.
    /// Both are multiples of 1/2 in [-1, 2]. Beyond [0, 1], the functions are zero.
    const LineMatrix &series(double from, double to) const;

    const unsigned n_segments, degree;
    const std::size_t size, n_inner;

    LineMatrix stiffness, mass;

    /// From a continuous function's modes on each segment in turn, or on the whole line, to its
    /// coefficients here.
    LineMatrix from_segments, from_whole;

    /// Back to the modes on the whole line, up to one degree more. It keeps the values at the ends,
    /// and the leading terms of the slope's Legendre series.
    LineMatrix to_whole;

    /// On the whole line up to one degree more, and on each segment in turn.
    std::array<Spectrum, 2> spectra;

  private:
    void diagonalise(const Doubles &segment_stiffness, const Doubles &segment_mass);

    /// The values of all functions at a point, then their slopes.
    Doubles evaluate(double x) const;

    Spectrum spectrum(double from, double to, std::size_t n_terms) const;

    LineMatrix to_segments;
    std::array<Lazy<LineMatrix>, 49> series_by_ends;
  };
} // namespace hpmin::internal
