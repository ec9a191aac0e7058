#pragma once

#include "base/stopwatch.h"
#include "base/watch.h"

#include <condition_variable>
#include <mutex>
#include <ostream>
#include <string>
#include <thread>

namespace hpmin::internal
{
  /// A thread beside the work of a run. It tells the work to give up when the run is to stop, and
  /// on a terminal it keeps a line that shows how far a long cycle has come. It calls no MPI.
  class Supervisor
  {
  public:
    /// `is_interrupted` is asked several times a second. `terminal` may be null.
    Supervisor(std::function<bool()> is_interrupted, std::ostream *terminal);
    Supervisor(const Supervisor &) = delete;
    Supervisor &operator=(const Supervisor &) = delete;
    ~Supervisor();

    /// In seconds from `start`.
    void set_deadline(Clock::time_point start, double seconds);

    /// Whether there was a signal, or the deadline has passed.
    bool must_stop() const;

    /// Says that the run has a result, and which cycle comes next. Before that, work is given up
    /// only after a few seconds of grace, in which a small problem gets its first result.
    void begin_cycle(unsigned number);

    /// Takes the progress line off the terminal. It stays away while the lock is held.
    std::unique_lock<std::mutex> clear_terminal();

    Watch watch;

  private:
    void tick();
    void show(const std::string &line);

    const std::function<bool()> is_interrupted;
    std::ostream *const terminal;
    std::atomic<double> deadline; ///< in seconds from `created`
    const Clock::time_point created = Clock::now();

    std::mutex mutex; ///< guards all below
    Clock::time_point cycle_start = created, last_calm = created;
    unsigned cycle = 0;
    bool is_done = false;
    std::string shown;
    std::condition_variable wake;
    std::thread thread;
  };
} // namespace hpmin::internal
