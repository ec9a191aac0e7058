#include "base/watch.h"

#include <malloc.h>

#include <future>
#include <thread>

namespace hpmin::internal
{
  namespace
  {
    thread_local const Watch *current_watch = nullptr;
    std::atomic<unsigned> n_unclaimed{0};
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
    std::packaged_task<void()> task(std::move(work));
    std::future<void> result = task.get_future();
    ++n_unclaimed;
    std::thread(std::move(task)).detach();
    while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
      poll();
    --n_unclaimed;
    result.get();
  }

  bool has_abandoned_work()
  {
    return n_unclaimed > 0;
  }
} // namespace hpmin::internal
