#pragma once

namespace hpmin::internal
{
  /**
   * How fast the error has fallen with the latest refinements of a cell and its ancestors.
   *
   * At a singularity, the error on a cell of size h and degree p is a power of its resolution
   * p^2 / h. A reference solution has a few times that resolution, so it sees only the first term of
   * a geometric series: at r^0.1, a quarter of the error or less. The trend gives the power, and so the
   * rest of the series. Where the solution is smooth the power is high, and the rest is negligible.
   *
   * All errors here are the excess energies that contests have seen.
   */
  struct Trend
  {
    /// What the reference solution misses on a cell of a degree, of which it has seen `error`.
    double unseen(double error, unsigned degree) const;

    /// A refinement, as one of the cells that come from it knows it.
    struct Step
    {
      unsigned old_degree, new_degree;
      bool is_halved = false; ///< in the directions in which its error lay
      double share = 1;       ///< of the error, if it is the child that has the most
    };

    /// The trend after a cell with an error was refined. The error is 0 if it is not known.
    Trend after(double error, const Step &step) const;

    double doublings = 0; ///< of the resolution, since the error was `earlier`; 0 if it never was
    double earlier = 0;   ///< for each doubling that its reference solution was ahead
  };
} // namespace hpmin::internal
