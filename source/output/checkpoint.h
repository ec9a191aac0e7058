#pragma once

// The layout of the file is in doc/checkpoints.md.

#include "driver/adaptive_loop.h"

#include <filesystem>
#include <map>

namespace hpmin::internal
{
  /// The settings that a resumed run must share with the first, by name.
  using Identity = std::map<std::string, std::string>;

  /// That of a run whose problem is given in C++. Its functions cannot be compared, so the caller
  /// must ask AdaptiveLoop::reproduces() as well.
  Identity identity_of(const Settings &settings, Shape shape, unsigned n_components);

  /// What a checkpoint holds besides the cells.
  struct Checkpoint
  {
    Identity identity;
    Cycle cycle;
    Phases seconds;
    bool had_to_rise = false;    ///< see AdaptiveLoop::follows_a_rise()
    bool is_anisotropic = false; ///< known from format 4 on

    /// Its curved hexahedra had other shapes than they have now, so they must be solved on again.
    bool is_reshaped = false;

    std::string table; ///< the convergence table so far
  };

  /// Collective. The file is replaced atomically.
  void write_checkpoint(const std::filesystem::path &path, const Checkpoint &checkpoint,
                        const AdaptiveSpace &space);

  /// Collective. Answers a question that decides which space the checkpoint is read into. The
  /// answer is no if it cannot be read.
  bool checkpoint_says(const std::filesystem::path &path, const Communicator &communicator,
                       const std::function<bool(const Checkpoint &)> &question);

  /**
   * Collective, on any number of ranks. Refines the space, which must hold the run's first mesh, to
   * the stored one, and gives its cells their states. Throws an InputError that names the file if
   * it is damaged, or if its identity differs.
   */
  Checkpoint read_checkpoint(const std::filesystem::path &path, const Identity &identity,
                             AdaptiveSpace &space);

  /// Collective. Lets a loop go on from a checkpoint whose cells its space now holds.
  void resume(AdaptiveLoop &loop, const Checkpoint &checkpoint);

  /// Throws the InputError for a checkpoint that cannot be used. `cause` is a clause.
  [[noreturn]] void refuse_checkpoint(const std::filesystem::path &path, const std::string &cause);
} // namespace hpmin::internal
