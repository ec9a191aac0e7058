#pragma once

// What a solve needs of the process, which here belongs to Python.

#include <mpi.h>

#include <csignal>

namespace hpmin::python
{
  /**
   * Starts MPI if a launcher has started several ranks, unless the program has done so already. It
   * then ends with the process. A rank that fails leaves without it, so the launcher ends the
   * others, which may be waiting for this one.
   */
  void join_ranks();

  /// While it lives, Ctrl-C is only noted. Python's own handler would not run during a solve.
  class InterruptTrap
  {
  public:
    explicit InterruptTrap(bool is_set);
    InterruptTrap(const InterruptTrap &) = delete;
    InterruptTrap &operator=(const InterruptTrap &) = delete;
    ~InterruptTrap();

    /// Any thread may ask.
    bool has_sprung() const;

  private:
    const bool is_set;
    const unsigned n_before;
    struct sigaction earlier = {};
  };
} // namespace hpmin::python
