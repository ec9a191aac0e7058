#include "base/threads.h"

#include <deal.II/base/multithread_info.h>

#include <gtest/gtest.h>

#include <condition_variable>

namespace hpmin::internal
{
  TEST(Threads, WorkAtTheSameTime)
  {
    if (dealii::MultithreadInfo::n_cores() < 2)
      GTEST_SKIP() << "There is only one core.";
    const unsigned before = thread_limit();
    dealii::MultithreadInfo::set_thread_limit(2);
    std::mutex mutex;
    std::condition_variable arrival;
    unsigned n_arrived = 0, n_met = 0;
    parallel_for(2,
                 [&](std::size_t)
                 {
                   std::unique_lock<std::mutex> lock(mutex);
                   ++n_arrived;
                   arrival.notify_all();
                   n_met += arrival.wait_for(lock, std::chrono::minutes(1),
                                             [&] { return n_arrived == 2; });
                 });
    dealii::MultithreadInfo::set_thread_limit(before);
    EXPECT_EQ(n_met, 2U);
  }
} // namespace hpmin::internal
