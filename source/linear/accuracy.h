#pragma once

namespace hpmin::internal
{
  /// An iterative solver stops as soon as it meets one of these.
  struct Accuracy
  {
    Accuracy(const double negligible, const double reduction = 1e-10)
      : negligible(negligible), reduction(reduction)
    {
    }

    double negligible; ///< less than this, as twice an energy, is to be gained
    double reduction;  ///< this share of the solution is missing, in the matrix's norm
  };
} // namespace hpmin::internal
