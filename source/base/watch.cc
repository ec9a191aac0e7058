#include "base/watch.h"

#include <malloc.h>

#include <future>
#include <mutex>
#include <utility>
#include <vector>

namespace hpmin::internal
{
  namespace
  {
    thread_local const Watch *current_watch = nullptr;

    /// The future of std::async() waits for its thread when it is destroyed.
    void keep_until_exit(std::future<void> result)
    {
      static std::mutex mutex;
      static std::vector<std::future<void>> abandoned;
      const std::lock_guard<std::mutex> lock(mutex);
      abandoned.push_back(std::move(result));
    }
  } // namespace

  WatchScope::WatchScope(const Watch *const watch) : outer(current_watch)
  {
    if (watch)
      current_watch = watch;
  }

  WatchScope::~WatchScope()
  {
    current_watch = outer;
  }

  const Watch *WatchScope::current()
  {
    return current_watch;
  }

  void poll()
  {
    if (current_watch && current_watch->must_give_up.load(std::memory_order_relaxed))
      throw GivenUp();
  }

  void run_abandonably(std::function<void()> work)
  {
    if (!current_watch)
      return work();
#ifdef __GLIBC__
    malloc_trim(0); // a new thread has a heap of its own, and cannot use what is free in ours
#endif
    std::future<void> result = std::async(std::launch::async, [work = std::move(work)]() mutable
                                          { std::exchange(work, {})(); });
    while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
      if (current_watch->must_give_up)
      {
        keep_until_exit(std::move(result));
        throw GivenUp();
      }
    result.get();
  }
} // namespace hpmin::internal
