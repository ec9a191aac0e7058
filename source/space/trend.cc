#include "space/trend.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A trend forgets what lies further back than this many doublings.
    constexpr double memory = 3;

    /// An error that does not fall yet has no finite series, so the rest is at most this many times
    /// the first term. That is the rest at r^0.02.
    constexpr double longest_rest = 15;

    double doublings_between(const unsigned degree, const unsigned other)
    {
      return 2 * std::log2((other + 0.5) / (degree + 0.5));
    }

    double lead_of_reference(const unsigned degree)
    {
      return 1 + doublings_between(degree, degree + 1);
    }

    /// The power of the resolution with which the error falls.
    double rate(const Trend &trend, const double error, const unsigned degree)
    {
      return std::log2(trend.earlier * lead_of_reference(degree) / error) / trend.doublings;
    }
  } // namespace

  double Trend::unseen(const double error, const unsigned degree) const
  {
    if (!(doublings > 0 && error > 0))
      return 0;
    const double growth = std::exp2(rate(*this, error, degree) * lead_of_reference(degree));
    return error / std::max(growth - 1, 1 / longest_rest);
  }

  Trend Trend::after(const double error, const Step &step) const
  {
    Trend next = *this;
    if (error > 0)
    {
      next = {std::min(doublings, memory), error / lead_of_reference(step.old_degree)};
      if (doublings > 0)
        next.earlier *=
          std::exp2(std::clamp(rate(*this, error, step.old_degree), 0., 50.) * next.doublings);
    }
    next.doublings += step.is_halved + doublings_between(step.old_degree, step.new_degree);
    next.earlier *= step.share;
    return next.doublings > 0 && next.earlier > 0 ? next : Trend();
  }
} // namespace hpmin::internal
