#include "base/threads.h"

#include "base/watch.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <utility>

namespace hpmin::internal
{
  unsigned thread_limit()
  {
    return dealii::MultithreadInfo::n_threads();
  }

  void parallel_for(const std::size_t n, const std::function<void(std::size_t)> &work)
  {
    static thread_local bool nested = false;
    const std::size_t n_threads = nested ? 1 : std::min<std::size_t>(n, thread_limit());

    // Cells differ in cost by orders of magnitude, so each thread takes the next few when it is
    // idle.
    const std::size_t chunk = 1 + n / 1024;
    std::atomic<std::size_t> next{0};
    std::size_t first_failed = n;
    std::exception_ptr failure;
    std::mutex mutex;
    const Watch *const watch = WatchScope::current();
    const auto worker = [&](std::size_t, std::size_t)
    {
      const WatchScope scope(watch);
      const bool was_nested = std::exchange(nested, true);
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
      nested = was_nested;
    };

    if (n_threads <= 1)
      worker(0, 1);
    else
      dealii::parallel::apply_to_subranges(std::size_t(0), n_threads, worker, 1);
    if (failure)
      std::rethrow_exception(failure);
  }
} // namespace hpmin::internal
