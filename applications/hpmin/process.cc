#include "process.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <filesystem>

namespace hpmin::program
{
  namespace
  {
    constexpr std::array stop_signals = {SIGINT, SIGTERM, SIGUSR1};

    void block_stop_signals(int /*argc*/, char ** /*argv*/, char ** /*environment*/)
    {
      sigset_t set;
      sigemptyset(&set);
      for (const int number : stop_signals)
        sigaddset(&set, number);
      sigprocmask(SIG_BLOCK, &set, nullptr);
    }

    // A handler would not do: while METIS orders a matrix for CHOLMOD, it puts its own in place,
    // which swallows SIGTERM or crashes. So the signals stay blocked, and we look for pending ones.
    // Every thread must inherit that, and OpenBLAS starts its threads while it is being loaded.
    // Only the functions in this section run earlier.
    __attribute__((section(".preinit_array"), used)) const auto before_all_libraries =
      &block_stop_signals;
  } // namespace

  bool has_stop_signal()
  {
    sigset_t pending;
    sigpending(&pending);
    return std::any_of(stop_signals.begin(), stop_signals.end(),
                       [&](const int number) { return sigismember(&pending, number) == 1; });
  }

  void keep_freed_memory()
  {
#ifdef __GLIBC__
    constexpr int megabyte = 1 << 20;
    mallopt(M_MMAP_THRESHOLD, 32 * megabyte); // the most that it would reach by itself
    mallopt(M_TRIM_THRESHOLD, 128 * megabyte);
    mallopt(M_TOP_PAD, 16 * megabyte);
#endif
  }

  bool writes_to_terminal()
  {
    if (!isatty(STDOUT_FILENO))
      return false;
    if (!std::getenv("OMPI_COMM_WORLD_SIZE"))
      return true;

    // Open MPI gives every rank a terminal. What counts is where mpirun itself writes.
    std::error_code error;
    const std::string target =
      std::filesystem::read_symlink("/proc/" + std::to_string(getppid()) + "/fd/1", error);
    return target.rfind("/dev/pts/", 0) == 0 || target.rfind("/dev/tty", 0) == 0;
  }
} // namespace hpmin::program
