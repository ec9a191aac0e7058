#pragma once

#include <cstddef>
#include <functional>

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
} // namespace hpmin::internal
