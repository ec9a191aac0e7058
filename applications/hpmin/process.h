#pragma once

// What the program asks of the operating system.

namespace hpmin::program
{
  /// Whether SIGINT, SIGTERM or SIGUSR1 has come. Any thread may ask.
  bool has_stop_signal();

  /// From now on, an instruction that this processor lacks ends the program with the cure.
  void explain_illegal_instructions();

  /// Each cycle frees its matrices, and the next needs as much again. By default the C library
  /// would hand that memory back, and pay a page fault for each page to get it again.
  void keep_freed_memory();

  /// Whether the standard output ends on a terminal.
  bool writes_to_terminal();
} // namespace hpmin::program
