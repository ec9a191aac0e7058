#include "base/files.h"
#include "base/machine.h"
#include "base/serial_libraries.h"
#include "support/fixtures.h"

#include <dlfcn.h>

namespace hpmin::internal
{
  namespace
  {
    /// Stands in for the kernel's files.
    struct MockRoot : TemporaryFolder
    {
      void write(const std::string &name, const std::string &text) const
      {
        all.on_root(
          [&]
          {
            std::filesystem::create_directories((path / name).parent_path());
            write_file(path / name, text);
          });
      }
    };

    double least(const Supplies &supplies)
    {
      double amount = HUGE_VAL;
      for (const auto &supply : supplies)
        amount = std::min(amount, supply.second);
      return amount;
    }
  } // namespace

  TEST(Machine, KnowsWhatIsLeftOfAJobsMemoryUnderEitherKindOfControlGroup)
  {
    const MockRoot root;
    EXPECT_EQ(least(free_memory(root.path)), HUGE_VAL);
    root.write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 700 kB\nSwapFree: 10 kB\n");
    EXPECT_EQ(least(free_memory(root.path)), 710 * 1024);

    root.write("proc/self/cgroup", "0::/job/step\n");
    root.write("sys/fs/cgroup/job/memory.max", "400000\n");
    root.write("sys/fs/cgroup/job/memory.current", "300000\n");
    root.write("sys/fs/cgroup/job/memory.stat",
               "anon 250000\ninactive_file 30000\nactive_file 20000\n");
    root.write("sys/fs/cgroup/job/step/memory.max", "max\n");
    EXPECT_EQ(least(free_memory(root.path)), 150000 + 10 * 1024);
    root.write("sys/fs/cgroup/job/memory.swap.max", "0\n");
    EXPECT_EQ(least(free_memory(root.path)), 150000);

    root.write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
    root.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "200000\n");
    root.write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "120000\n");
    root.write("sys/fs/cgroup/memory/job/memory.stat",
               "inactive_file 1\ntotal_inactive_file 5000\n");
    EXPECT_EQ(least(free_memory(root.path)), 85000 + 10 * 1024);
  }

  TEST(Machine, KnowsTheQuotaOfProcessorTimeUnderEitherKindOfControlGroup)
  {
    const MockRoot root;
    root.write("proc/self/cgroup", "0::/job\n");
    root.write("sys/fs/cgroup/job/cpu.max", "max 100000\n");
    EXPECT_EQ(least(processor_quotas(root.path)), HUGE_VAL);
    root.write("sys/fs/cgroup/cpu.max", "100000 100000\n");
    EXPECT_EQ(least(processor_quotas(root.path)), 1);
    EXPECT_EQ(share_of_cores(Communicator(), root.path), 1U);

    root.write("proc/self/cgroup", "5:cpu,cpuacct:/job\n4:cpuset:/other\n");
    root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    root.write("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "125000\n");
    root.write("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "50000\n");
    EXPECT_EQ(least(processor_quotas(root.path)), 2.5);
  }

  TEST(Machine, SharesOutTheCoresThatRanksAreBoundTo)
  {
    const auto share = [](const std::vector<std::vector<unsigned>> &bindings, const unsigned rank)
    { return share_of_cores(bindings[rank], bindings); };
    EXPECT_EQ(share({{4, 5, 6}}, 0), 3U);
    EXPECT_EQ(share({{0}, {1}}, 1), 1U);
    EXPECT_EQ(share({{0, 1, 2, 3}, {4, 5}}, 0), 4U);
    EXPECT_EQ(share({{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 2, 3}}, 2), 2U);
    EXPECT_EQ(share(std::vector(3, std::vector{0U, 1U, 2U, 3U, 4U, 5U}), 1), 2U);
    EXPECT_EQ(share(std::vector(3, std::vector{0U, 1U}), 1), 1U);
  }

  TEST(ParallelMachine, TheRanksOfANodeDrawOnTheSameMemory)
  {
    const Communicator all(MPI_COMM_WORLD);
    const std::string own = concat("task ", all.rank());
    const auto demands = total_demands({{"node", 0}, {own, 0}}, 2, all);
    EXPECT_EQ(demands.at("node"), 2 * all.size());
    EXPECT_EQ(demands.at(own), 2);

    EXPECT_FALSE(lack_of_memory(1000, all));
    const double what_one_can_get = all.min(least(free_memory()));
    EXPECT_CONTAINS(lack_of_memory(1.5 * what_one_can_get / all.size(), all).value_or(""),
                    "GB more memory than is free");
  }

  TEST(Blas, IsSerialOnlyWhileHpminWantsThat)
  {
    const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
    const auto set =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
    if (!get)
      GTEST_SKIP() << "The BLAS is not OpenBLAS.";
    const int before = get();
    set(2);
    {
      const SerialLibraries outer;
      std::optional<SerialLibraries> inner(std::in_place);
      inner.reset();
      EXPECT_EQ(get(), 1);
    }
    EXPECT_EQ(get(), 2);
    set(before);
  }
} // namespace hpmin::internal
