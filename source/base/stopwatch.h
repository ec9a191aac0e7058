#pragma once

#include <chrono>

namespace hpmin::internal
{
  using Clock = std::chrono::steady_clock;

  inline double seconds_since(const Clock::time_point start)
  {
    return std::chrono::duration<double>(Clock::now() - start).count();
  }

  /// Adds the wall time of its life to a total, in seconds.
  class Stopwatch
  {
  public:
    explicit Stopwatch(double &total) : total(total) {}
    Stopwatch(const Stopwatch &) = delete;
    Stopwatch &operator=(const Stopwatch &) = delete;
    ~Stopwatch() { total += seconds_since(start); }

  private:
    double &total;
    Clock::time_point start = Clock::now();
  };
} // namespace hpmin::internal
