#pragma once

#include "base/watch.h"

#include <mutex>

namespace hpmin::internal
{
  /// The number of threads that deal.II's MultithreadInfo allows.
  unsigned thread_limit();

  /**
   * Calls work(i) for all i < n, on up to that many threads. Inside another such loop it is a plain
   * loop. If calls throw, the exception of the smallest i is passed on, so that messages do not
   * depend on timing. It calls poll() before each item.
   */
  void parallel_for(std::size_t n, const std::function<void(std::size_t)> &work);

  /// The steps of parallel_for(), for a caller that has other work as well.
  class SharedLoop
  {
  public:
    /// Only `work` obeys the watch, which may be null. It must outlive this object.
    SharedLoop(std::size_t n, const std::function<void(std::size_t)> &work, const Watch *watch);

    /// The calling thread does `meanwhile`, if there is one, and then helps the other threads.
    /// This throws only what `meanwhile` throws.
    void run(const std::function<void()> &meanwhile);

    /// Throws what the work has thrown, if anything.
    void pass_on_failure() const;

  private:
    void take_part();

    const std::size_t n;
    const std::function<void(std::size_t)> &work;
    const Watch *const watch;
    std::atomic<std::size_t> next{0};
    std::mutex mutex; ///< guards the next two
    std::size_t first_failed;
    std::exception_ptr failure;
  };
} // namespace hpmin::internal
