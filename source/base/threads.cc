#include "base/threads.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/thread_management.h>

#include <algorithm>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    thread_local bool is_in_loop = false;
  }

  unsigned thread_limit()
  {
    return dealii::MultithreadInfo::n_threads();
  }

  void parallel_for(const std::size_t n, const std::function<void(std::size_t)> &work)
  {
    SharedLoop loop(n, work, WatchScope::current());
    loop.run({});
    loop.pass_on_failure();
  }

  SharedLoop::SharedLoop(const std::size_t n, const std::function<void(std::size_t)> &work,
                         const Watch *const watch)
    : n(n), work(work), watch(watch), first_failed(n)
  {
  }

  void SharedLoop::run(const std::function<void()> &meanwhile)
  {
    const std::size_t n_threads =
      is_in_loop ? 1 : std::min<std::size_t>(meanwhile ? n + 1 : n, thread_limit());

    // Unlike deal.II's parallel loops, its tasks run in parallel without TBB too.
    dealii::Threads::TaskGroup<> helpers;
    for (std::size_t k = 1; k < n_threads; ++k)
      helpers += dealii::Threads::new_task([this] { take_part(); });
    std::exception_ptr callers_failure;
    try
    {
      if (meanwhile)
        meanwhile();
    }
    catch (...)
    {
      next = n;
      callers_failure = std::current_exception();
    }
    take_part();
    helpers.join_all();
    if (callers_failure)
      std::rethrow_exception(callers_failure);
  }

  void SharedLoop::take_part()
  {
    // Cells differ in cost by orders of magnitude, so each thread takes the next few when it is
    // idle.
    const std::size_t chunk = 1 + n / 1024;
    const WatchScope scope(watch);
    const bool was_in_loop = std::exchange(is_in_loop, true);
    std::size_t i = 0;
    try
    {
      for (std::size_t first = 0; (first = next.fetch_add(chunk)) < n;)
        for (i = first; i < std::min(first + chunk, n); ++i)
        {
          poll();
          work(i);
        }
    }
    catch (...)
    {
      next = n;
      const std::lock_guard<std::mutex> lock(mutex);
      if (i < first_failed)
      {
        first_failed = i;
        failure = std::current_exception();
      }
    }
    is_in_loop = was_in_loop;
  }

  void SharedLoop::pass_on_failure() const
  {
    if (failure)
      std::rethrow_exception(failure);
  }
} // namespace hpmin::internal
