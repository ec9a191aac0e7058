#pragma once

#include <chrono>

namespace hpmin::internal
{
  /// Adds the wall time of its life to a total, in seconds.
  class Stopwatch
  {
  public:
    explicit Stopwatch(double &total) : total(total) {}
    Stopwatch(const Stopwatch &) = delete;
    Stopwatch &operator=(const Stopwatch &) = delete;
    ~Stopwatch() { total += std::chrono::duration<double>(Clock::now() - start).count(); }

  private:
    using Clock = std::chrono::steady_clock;

    double &total;
    Clock::time_point start = Clock::now();
  };
} // namespace hpmin::internal
