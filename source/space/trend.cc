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

    /// From this power on a solution counts as smooth. It is that of r^2.
    constexpr double smooth_rate = 4;

    /// A slow rate is a small difference, which round-off blurs in a detail of this many times its
    /// size.
    constexpr double blur = 100;

    double doublings_between(const double degree, const double other)
    {
      return 2 * std::log2((other + 0.5) / (degree + 0.5));
    }

    /// The detail is what this many doublings bring.
    double width(const Trend::Degree &degree)
    {
      return doublings_between(degree.own, degree.reference);
    }

    /// The power of the resolution with which the detail has fallen in the last step, or 0.
    double rate(const Trend &trend, const double detail, const Trend::Degree &degree)
    {
      if (!(trend.doublings > 0 && detail > 0))
        return trend.earlier_rate;
      return std::log2(trend.earlier * width(degree) / detail) / trend.doublings;
    }

    /// The power to be expected from here on, given that of the last step.
    double next_rate(const Trend &trend, const double now)
    {
      const double before = trend.earlier_rate;
      if (before == 0)
        return now;

      // One more degree is a short step, and at a singularity their rates swing about the true one.
      if (now >= before || (before < smooth_rate && trend.doublings < 1))
        return (now + before) / 2;

      // A singularity is coming out from under a smooth solution, so the rate will fall again.
      return now > 0 ? now * now / before : now;
    }

    double rest_of_series(const double detail, const Trend::Degree &degree, const double rate)
    {
      return held_vertex * detail / (std::exp2(std::max(rate, slowest_rate) * width(degree)) - 1);
    }
  } // namespace

  Trend::Degree::Degree(const unsigned degree, const Shape shape, const ModeFamily &family)
  {
    const auto equivalent = [&](const unsigned p)
    { return std::pow(family.cost(shape, p) / family.cost(shape, 1), 1. / dimension(shape)); };
    own = equivalent(degree);
    reference = equivalent(degree + 1);
  }

  double Trend::without_noise(const double detail, const double noise, const Degree &degree) const
  {
    if (earlier_rate <= 0)
      return detail > noise ? detail : 0;
    if (detail > blur * noise || earlier == 0)
      return detail;
    return std::min(detail, earlier * width(degree) * std::exp2(-earlier_rate * doublings));
  }

  double Trend::unseen(const double detail, const Degree &degree) const
  {
    const double now = rate(*this, detail, degree);
    return now == 0 ? 0 : rest_of_series(detail, degree, next_rate(*this, now));
  }

  double Trend::most_unseen(const double detail, const Degree &degree) const
  {
    return rate(*this, detail, degree) != 0 ? unseen(detail, degree)
                                            : rest_of_series(detail, degree, slowest_rate);
  }

  double Trend::left_by(const double detail, const Degree &degree, const Degree &other) const
  {
    const double now = rate(*this, detail, degree);
    if (earlier_rate == 0 || !(doublings > 0))
      return 0;
    return std::exp2(-std::max(now, earlier_rate) * doublings_between(degree.own, other.own));
  }

  Trend Trend::after(const double detail, const Step &step) const
  {
    Trend next = *this;
    if (detail > 0)
      next = {detail / width(step.old_degree), 0, rate(*this, detail, step.old_degree)};
    next.earlier *= step.share;
    next.doublings += step.is_halved + doublings_between(step.old_degree.own, step.new_degree.own);

    // A child that can do with a lower degree is smooth, and its detail follows no power. At the
    // depth limit, the halvings have told the power far better than any more degrees can.
    if (step.is_deepest || step.new_degree.own < step.old_degree.own || next.earlier == 0)
      return {0, 0, next.earlier_rate};
    return next;
  }
} // namespace hpmin::internal
