#include "space/trend.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Detail that does not fall yet has no finite series, so the rest is at most that of r^0.03.
    constexpr double slowest_rate = 0.06;

    /// A patch holds its outer vertices, among them those of its cell. So of a singularity at one,
    /// it finds about half the energy.
    constexpr double held_vertex = 2;

    double doublings_between(const unsigned degree, const unsigned other)
    {
      return 2 * std::log2((other + 0.5) / (degree + 0.5));
    }

    /// The detail is what this many doublings bring.
    double width(const unsigned degree)
    {
      return doublings_between(degree, degree + 1);
    }

    /// The power of the resolution with which the detail has fallen in the last step, or 0.
    double rate(const Trend &trend, const double detail, const unsigned degree)
    {
      if (!(trend.doublings > 0 && detail > 0))
        return trend.earlier_rate;
      return std::max(std::log2(trend.earlier * width(degree) / detail) / trend.doublings,
                      slowest_rate);
    }

    double rest_of_series(const double detail, const unsigned degree, const double rate)
    {
      return held_vertex * detail / (std::exp2(std::max(rate, slowest_rate) * width(degree)) - 1);
    }
  } // namespace

  double Trend::unseen(const double detail, const unsigned degree) const
  {
    // A rate that falls tells of a singularity that is coming out from under a smooth solution, so
    // it is taken to fall again.
    const double now = rate(*this, detail, degree);
    return now == 0 ? 0 : rest_of_series(detail, degree, now * now / std::max(now, earlier_rate));
  }

  double Trend::most_unseen(const double detail, const unsigned degree) const
  {
    return rate(*this, detail, degree) > 0 ? unseen(detail, degree)
                                           : rest_of_series(detail, degree, slowest_rate);
  }

  Trend Trend::after(const double detail, const Step &step) const
  {
    Trend next = *this;
    if (detail > 0)
      next = {detail / width(step.old_degree), 0, rate(*this, detail, step.old_degree)};
    next.earlier *= step.share;
    next.doublings += step.is_halved + doublings_between(step.old_degree, step.new_degree);

    // A child that can do with a lower degree is smooth, and its detail follows no power.
    if (step.new_degree < step.old_degree || next.earlier == 0)
      return {0, 0, next.earlier_rate};
    return next;
  }
} // namespace hpmin::internal
