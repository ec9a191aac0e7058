#pragma once

#include "element/mode_set.h"

namespace hpmin::internal
{
  /**
   * How fast the error has fallen with the latest refinements of a cell and its ancestors.
   *
   * At a singularity, the error on a cell of size h and degree p is a power of its resolution
   * p^2 / h. A reference solution has a few times that resolution, so it sees only the start of a
   * geometric series: at r^0.1, a tenth of the energy. The trend gives the power, and so the rest
   * of the series. Where the solution is smooth the power is high, and the rest is negligible.
   *
   * It follows the cell's detail, see Indicator. Unlike the error, that is the last term of the
   * series that is seen, and has little in it from the neighbours or from a smooth background.
   */
  struct Trend
  {
    /// A cell's degree and that of its reference solution. Lean sets grow in uneven steps, so they
    /// count as the tensor degrees that cost as much.
    struct Degree
    {
      Degree(unsigned degree, Shape shape = Shape::interval, const ModeFamily &family = {});

      double own, reference;
    };

    /// A detail without what round-off may have added to it, given the error that this causes.
    double without_noise(double detail, double noise, const Degree &degree) const;

    /// The energy that the reference solution misses on a cell. It is 0 before any refinement.
    double unseen(double detail, const Degree &degree) const;

    /// The same, but before any refinement that of the strongest singularity.
    double most_unseen(double detail, const Degree &degree) const;

    /// The share of the error that another degree would leave, if the power of the last steps goes
    /// on. It is 0 until two steps have told one.
    double left_by(double detail, const Degree &degree, const Degree &other) const;

    /// A refinement, as one of the cells that come from it knows it.
    struct Step
    {
      Degree old_degree, new_degree;
      bool is_halved = false;  ///< in the directions in which its error lay
      double share = 1;        ///< of the detail, in the child that has the most
      bool is_deepest = false; ///< the cell is at the depth limit
    };

    /// The trend after a cell was refined. Its detail is 0 if it has not competed.
    Trend after(double detail, const Step &step) const;

    double earlier = 0;      ///< the detail before the last step, for each doubling that it spans
    double doublings = 0;    ///< of the resolution since then
    double earlier_rate = 0; ///< the power in the step before, if there was one
  };
} // namespace hpmin::internal
