#pragma once

#include <cstddef>
#include <functional>

namespace hpmin::internal
{
  /**
   * Calls work(i) for all i < n, on as many threads as deal.II's MultithreadInfo allows. Inside
   * another such loop it is a plain loop. If calls throw, the exception of the smallest i is
   * passed on, so that messages do not depend on timing. It calls poll() before each item.
   */
  void parallel_for(std::size_t n, const std::function<void(std::size_t)> &work);
} // namespace hpmin::internal
