#include "base/machine.h"

#include "base/text.h"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    /// The number after a key in one of the kernel's files, or without a key its first word.
    std::optional<double> read_number(const std::filesystem::path &path,
                                      const std::string &key = "")
    {
      std::ifstream file(path);
      for (std::string previous, word; file >> word; previous = word)
        if (previous == key)
          return to_number(word);
      return std::nullopt;
    }

    /// The smallest limit of this process's control groups and their parents, in either version.
    double group_limit(const std::filesystem::path &root)
    {
      double limit = HUGE_VAL;
      std::ifstream groups(root / "proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
      {
        const bool is_unified = line.rfind("0::/", 0) == 0;
        if (!is_unified && line.find(":memory:/") == std::string::npos)
          continue;
        std::filesystem::path folder = root / "sys/fs/cgroup" / (is_unified ? "" : "memory");
        const char *const file = is_unified ? "memory.max" : "memory.limit_in_bytes";
        for (const std::filesystem::path &step : std::filesystem::path(line.substr(line.find('/'))))
        {
          folder /= step.relative_path();
          limit = std::min(limit, read_number(folder / file).value_or(HUGE_VAL));
        }
      }
      return limit;
    }

    /// What `ulimit -v` leaves, less a buffer for OpenBLAS, which retries for ever if it gets none.
    double address_space_left()
    {
      rlimit limit{};
      if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return HUGE_VAL;
      return double(limit.rlim_cur) - 2e8 -
             1024 * read_number("/proc/self/status", "VmSize:").value_or(0);
    }
  } // namespace

  double peak_megabytes()
  {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return double(usage.ru_maxrss) / 1024;
  }

  double available_bytes(const std::filesystem::path &root)
  {
    const auto bytes = [&](const char *file, const char *key, const double otherwise)
    { return 1024 * read_number(root / file, key).value_or(otherwise); };
    return bytes("proc/meminfo", "SwapFree:", 0) +
           std::min(bytes("proc/meminfo", "MemAvailable:", HUGE_VAL),
                    group_limit(root) - bytes("proc/self/status", "RssAnon:", 0));
  }

  std::optional<std::string> lack_of_memory(const double bytes, const Communicator &communicator)
  {
    // Small amounts are not worth reading the kernel's files.
    const double available =
      std::min(bytes < 1e8 ? HUGE_VAL : available_bytes(), address_space_left());
    const double lack = communicator.max(bytes - available);
    if (lack <= 0)
      return std::nullopt;
    return concat("needs about ", std::fixed, std::setprecision(1), std::ceil(lack / 1e8) / 10,
                  " GB more memory than is free");
  }
} // namespace hpmin::internal
