#include "run/supervisor.h"

#include "base/text.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::chrono::milliseconds period(100);
    constexpr double seconds_of_grace = 4, seconds_of_a_long_cycle = 2;
  } // namespace

  Supervisor::Supervisor(std::function<bool()> is_interrupted, std::ostream *const terminal)
    : is_interrupted(std::move(is_interrupted)), terminal(terminal), deadline(HUGE_VAL)
  {
    watch.task = "setting up";
    thread = std::thread(
      [this]
      {
        std::unique_lock<std::mutex> lock(mutex);
        while (!wake.wait_for(lock, period, [this] { return is_done; }))
          tick();
      });
  }

  Supervisor::~Supervisor()
  {
    {
      const auto lock = clear_terminal();
      is_done = true;
    }
    wake.notify_one();
    thread.join();
  }

  void Supervisor::set_deadline(const Clock::time_point start, const double seconds)
  {
    deadline = seconds - std::chrono::duration<double>(created - start).count();
  }

  bool Supervisor::must_stop() const
  {
    return is_interrupted() || seconds_since(created) >= deadline;
  }

  void Supervisor::begin_cycle(const unsigned number)
  {
    const std::lock_guard<std::mutex> lock(mutex);
    cycle = number;
    cycle_start = Clock::now();
  }

  std::unique_lock<std::mutex> Supervisor::clear_terminal()
  {
    std::unique_lock<std::mutex> lock(mutex);
    show("");
    return lock;
  }

  void Supervisor::tick()
  {
    if (!must_stop())
      last_calm = Clock::now();
    else if (cycle > 0 || seconds_since(last_calm) > seconds_of_grace)
      watch.must_give_up = true;

    const double seconds = seconds_since(cycle_start);
    if (!terminal || seconds < seconds_of_a_long_cycle)
      return;
    std::string line = concat("  cycle ", cycle, ", ", unsigned(seconds),
                              " s: ", watch.must_give_up ? "stopping" : watch.task.load());
    if (const std::size_t n = watch.n_done; n > 0 && !watch.must_give_up)
      line += watch.n_steps > 0 ? concat(' ', n, " of ", watch.n_steps) : concat(' ', n);
    show(line);
  }

  void Supervisor::show(const std::string &line)
  {
    if (line != shown)
      *terminal << "\r\x1b[K" << line << std::flush; // back to the margin, and erase
    shown = line;
  }
} // namespace hpmin::internal
