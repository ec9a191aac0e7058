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

    void report_illegal_instruction(int /*number*/)
    {
      constexpr std::string_view message =
        "hpmin: this processor lacks an instruction that the program was built with. Build it on "
        "the oldest node that is to run it, or with -DHPMIN_NATIVE=OFF. The same holds for a "
        "deal.II that was built with -march=native.\n";
      [[maybe_unused]] const ssize_t n = write(STDERR_FILENO, message.data(), message.size());
      _exit(1);
    }

    void prepare_signals(int /*argc*/, char ** /*argv*/, char ** /*environment*/)
    {
      explain_illegal_instructions();
      sigset_t set;
      sigemptyset(&set);
      for (const int number : stop_signals)
        sigaddset(&set, number);
      sigprocmask(SIG_BLOCK, &set, nullptr);
    }

    // For the signals to stop, a handler would not do: while METIS orders a matrix for CHOLMOD, it
    // puts its own in place, which swallows SIGTERM or crashes. So the signals stay blocked, and we
    // look for pending ones. Every thread must inherit that, and OpenBLAS starts its threads while
    // it is being loaded. Only the functions in this section run earlier.
    __attribute__((section(".preinit_array"), used)) const auto before_all_libraries =
      &prepare_signals;
  } // namespace

  bool has_stop_signal()
  {
    sigset_t pending;
    sigpending(&pending);
    return std::any_of(stop_signals.begin(), stop_signals.end(),
                       [&](const int number) { return sigismember(&pending, number) == 1; });
  }

  void explain_illegal_instructions()
  {
    std::signal(SIGILL, report_illegal_instruction);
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
