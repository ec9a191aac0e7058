#include "base/files.h"
#include "base/machine.h"
#include "base/serial_libraries.h"
#include "support/fixtures.h"

#include <dlfcn.h>
#include <unistd.h>

#include <future>

namespace hpmin::internal
{
  TEST(Machine, KnowsTheMemoryOfAJobUnderEitherKindOfControlGroup)
  {
    const std::filesystem::path root = concat(testing::TempDir(), "hpmin-root-", getpid());
    const auto write = [&](const std::string &path, const std::string &text)
    {
      std::filesystem::create_directories((root / path).parent_path());
      write_file(root / path, text);
    };
    EXPECT_EQ(available_bytes(root), HUGE_VAL);
    write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 700 kB\nSwapFree: 10 kB\n");
    write("proc/self/status", "Name: hpmin\nRssAnon: 100 kB\n");
    EXPECT_EQ(available_bytes(root), 710 * 1024);

    write("proc/self/cgroup", "0::/job/step\n");
    write("sys/fs/cgroup/job/memory.max", concat(400 * 1024));
    write("sys/fs/cgroup/job/step/memory.max", "max\n");
    EXPECT_EQ(available_bytes(root), 310 * 1024);

    write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
    write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", concat(200 * 1024));
    EXPECT_EQ(available_bytes(root), 110 * 1024);
    std::filesystem::remove_all(root);

    EXPECT_FALSE(lack_of_memory(1000));
    EXPECT_CONTAINS(lack_of_memory(1e18).value_or(""), "GB more memory than is free");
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

  TEST(Blas, MayBeCalledFromTwoThreads)
  {
    using Product = void (*)(const char *, const char *, const int *, const int *, const int *,
                             const double *, const double *, const int *, const double *,
                             const int *, const double *, double *, const int *);
    const auto dgemm = reinterpret_cast<Product>(dlsym(RTLD_DEFAULT, "dgemm_"));
    ASSERT_TRUE(dgemm);
    const auto count_wrong_products = [&](const double entry)
    {
      const int n = 24;
      const double one = 1, zero = 0;
      const Doubles a(n * n, entry), right(n * n, n * entry * entry);
      Doubles c(n * n);
      unsigned n_wrong = 0;
      for (unsigned k = 0; k < 100000; ++k)
      {
        dgemm("N", "N", &n, &n, &n, &one, a.data(), &n, a.data(), &n, &zero, c.data(), &n);
        n_wrong += c != right;
      }
      return n_wrong;
    };
    auto theirs = std::async(std::launch::async, count_wrong_products, 2);
    const unsigned ours = count_wrong_products(1);
    EXPECT_EQ(ours + theirs.get(), 0U) << "See the upgrade note in doc/installing.md.";
  }
} // namespace hpmin::internal
