#pragma once

// The layout of the file is in doc/checkpoints.md.

#include "driver/adaptive_loop.h"

#include <filesystem>
#include <map>

namespace hpmin::internal
{
  /// The settings that a resumed run must share with the first, by name.
  using Identity = std::map<std::string, std::string>;

  /// That of a run whose problem is given in C++.
  Identity identity_of(const Settings &settings, unsigned n_components);

  /// Throws an InputError, with a clause for its message, if the two differ in a setting that both
  /// have. Returns whether they are known to be of one problem. C++ functions cannot be compared,
  /// see AdaptiveLoop::reproduces().
  bool check_identity(Identity before, Identity now);

  struct Checkpoint
  {
    /// The one that is written.
    static constexpr std::uint32_t latest_format = 8;

    Identity identity;
    std::string table; ///< the text of convergence.csv
    std::uint32_t format = latest_format;
    Bytes sequence = {}; ///< see Sequence::state(). A single solve has none
  };

  inline std::filesystem::path checkpoint_in(const std::filesystem::path &folder)
  {
    return folder / "checkpoint.bin";
  }

  /// Collective. Whether the file is a checkpoint with cells of a shape.
  bool holds(const std::filesystem::path &path, Shape shape, const Communicator &communicator);

  /// Collective. The file is replaced atomically.
  void write_checkpoint(const std::filesystem::path &path, const Checkpoint &checkpoint,
                        const Snapshot &snapshot, const Communicator &communicator);

  /// Collective, on any number of ranks. Each gets some of the cells, with their addresses and
  /// states. Throws an InputError, with a clause for its message, if the file is damaged.
  Checkpoint read_checkpoint(const std::filesystem::path &path, Snapshot &snapshot,
                             const Communicator &communicator);
} // namespace hpmin::internal
