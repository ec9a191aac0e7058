#pragma once

// The layout of the file is in doc/checkpoints.md.

#include "driver/adaptive_loop.h"

#include <filesystem>
#include <map>

namespace hpmin::internal
{
  /// What a checkpoint holds besides the cells.
  struct Checkpoint
  {
    /// The settings that a resumed run must share with the first, by name.
    std::map<std::string, std::string> identity;

    Cycle cycle;
    Phases seconds;
    std::string table; ///< the convergence table so far
  };

  /// Collective. The file is replaced atomically.
  void write_checkpoint(const std::filesystem::path &path, const Checkpoint &checkpoint,
                        const AdaptiveSpace &space);

  /**
   * Collective, on any number of ranks. Refines the space, which must hold the run's first mesh, to
   * the stored one, and gives its cells their states. Throws an InputError that names the file if
   * it is damaged, or if its identity differs.
   */
  Checkpoint read_checkpoint(const std::filesystem::path &path,
                             const std::map<std::string, std::string> &identity,
                             AdaptiveSpace &space);
} // namespace hpmin::internal
