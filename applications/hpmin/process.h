#pragma once

// What the program learns from the operating system.

namespace hpmin::program
{
  /// Whether SIGINT, SIGTERM or SIGUSR1 has come. Any thread may ask.
  bool has_stop_signal();

  /// Whether the standard output ends on a terminal.
  bool writes_to_terminal();
} // namespace hpmin::program
