#include "base/machine.h"

#include "base/text.h"

#include <hpmin/threads.h>

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <thread>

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

    /// The folders of this process's control groups and of their parents: those of version 2, and
    /// those of version 1 for one controller.
    std::vector<std::filesystem::path> control_groups(const std::filesystem::path &root,
                                                      const std::string &controller)
    {
      std::vector<std::filesystem::path> folders;
      std::ifstream groups(root / "proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
      {
        const std::size_t first = line.find(':') + 1, second = line.find(':', first);
        const std::vector<std::string> names = split(line.substr(first, second - first), ",");
        if (!names[0].empty() && std::count(names.begin(), names.end(), controller) == 0)
          continue;
        std::filesystem::path folder =
          root / "sys/fs/cgroup" / (names[0].empty() ? "" : controller);
        for (const std::filesystem::path &step : std::filesystem::path(line.substr(second + 1)))
          folders.push_back(folder /= step.relative_path());
      }
      return folders;
    }

    std::vector<unsigned> bound_cores()
    {
      cpu_set_t set;
      const bool is_known = sched_getaffinity(0, sizeof set, &set) == 0;
      std::vector<unsigned> cores;
      for (unsigned i = 0; i < (is_known ? CPU_SETSIZE : std::thread::hardware_concurrency()); ++i)
        if (!is_known || CPU_ISSET(i, &set))
          cores.push_back(i);
      return cores;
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

  Supplies free_memory(const std::filesystem::path &root)
  {
    const double swap = 1024 * read_number(root / "proc/meminfo", "SwapFree:").value_or(0);
    Supplies supplies = {
      {"node",
       swap + 1024 * read_number(root / "proc/meminfo", "MemAvailable:").value_or(HUGE_VAL)}};
    for (const std::filesystem::path &group : control_groups(root, "memory"))
    {
      const auto left = [&](const char *limit, const char *used) {
        return read_number(group / limit).value_or(HUGE_VAL) -
               read_number(group / used).value_or(0);
      };
      double bytes = std::min(left("memory.max", "memory.current"),
                              left("memory.limit_in_bytes", "memory.usage_in_bytes"));

      // The kernel gives up its cache of files when it must. Version 1 counts subgroups apart.
      for (const std::string kind : {"active_file", "inactive_file"})
        bytes += read_number(group / "memory.stat", "total_" + kind)
                   .value_or(read_number(group / "memory.stat", kind).value_or(0));
      supplies[group] = bytes + std::min(swap, left("memory.swap.max", "memory.swap.current"));
    }
    return supplies;
  }

  Supplies processor_quotas(const std::filesystem::path &root)
  {
    Supplies supplies;
    for (const std::filesystem::path &group : control_groups(root, "cpu"))
      if (const auto quota = read_number(group / "cpu.max")) // the period follows it
        supplies[group] =
          *quota / read_number(group / "cpu.max", concat(std::int64_t(*quota))).value_or(1);
      else if (const auto old = read_number(group / "cpu.cfs_quota_us"); old > 0)
        supplies[group] = *old / read_number(group / "cpu.cfs_period_us").value_or(1);
    return supplies;
  }

  std::map<std::string, double> total_demands(const Supplies &supplies, const double demand,
                                              const Communicator &communicator)
  {
    std::vector<std::pair<std::string, double>> demands;
    for (const auto &supply : supplies)
      demands.emplace_back(supply.first, demand);
    std::map<std::string, double> totals;
    for (const auto &[name, amount] : communicator.gather(demands, true))
      totals[name] += amount;
    return totals;
  }

  std::optional<std::string> lack_of_memory(const double bytes, const Communicator &communicator)
  {
    double lack = bytes - address_space_left();
    if (communicator.sum(bytes) >= 1e8) // small amounts are not worth reading the kernel's files
    {
      const Supplies supplies = free_memory();
      const auto demands = total_demands(supplies, bytes, communicator);
      for (const auto &[name, left] : supplies)
        lack = std::max(lack, demands.at(name) - left);
    }
    lack = communicator.max(lack);
    if (lack <= 0)
      return std::nullopt;
    return concat("needs about ", std::fixed, std::setprecision(1), std::ceil(lack / 1e8) / 10,
                  " GB more memory than is free");
  }

  unsigned share_of_cores(const std::vector<unsigned> &own,
                          const std::vector<std::vector<unsigned>> &bindings)
  {
    std::map<unsigned, unsigned> n_users;
    for (const std::vector<unsigned> &cores : bindings)
      for (const unsigned core : cores)
        ++n_users[core];
    double share = 1e-6; // against the round-off in a sum of thirds
    for (const unsigned core : own)
      share += 1. / n_users[core];
    return std::max(1U, unsigned(share));
  }

  unsigned share_of_cores(const Communicator &communicator, const std::filesystem::path &root)
  {
    const std::vector<unsigned> own = bound_cores();
    double share =
      share_of_cores(own, communicator.gather(std::vector<std::vector<unsigned>>{own}, true));
    const Supplies quotas = processor_quotas(root);
    const auto n_ranks = total_demands(quotas, 1, communicator);
    for (const auto &[name, cores] : quotas)
      share = std::min(share, cores / n_ranks.at(name));
    return std::max(1U, unsigned(share));
  }
} // namespace hpmin::internal

unsigned int hpmin::share_of_cores(const MPI_Comm communicator)
{
  return internal::share_of_cores(internal::Communicator(communicator));
}
