#pragma once

// Which files of a folder are a run's, and how the next run keeps them.

#include <filesystem>
#include <string>
#include <vector>

namespace hpmin::internal
{
  /// The subfolder that holds the results of the run before the last.
  constexpr const char *previous_folder = "previous";

  /// That of a step's picture without its ending, such as "step-0012".
  std::string step_name(std::size_t step);

  /// Throws an InputError if a run in the folder would replace, move or remove one of these files.
  /// It may read parameters.prm, which it then leaves as it is.
  void refuse_to_overwrite(const std::vector<std::string> &inputs,
                           const std::filesystem::path &folder);

  bool is_among(const std::vector<std::string> &inputs, const std::filesystem::path &file);

  /// A run that ended before its first cycle has left files, but no results.
  bool has_results(const std::filesystem::path &folder, const std::vector<std::string> &inputs);

  /// Moves the results into the subfolder, in place of those there. An input is copied.
  void move_to_previous(const std::filesystem::path &folder,
                        const std::vector<std::string> &inputs);

  /// Removes the files of a solution that another number of ranks has written.
  void remove_other_solutions(const std::filesystem::path &folder, unsigned n_ranks);
} // namespace hpmin::internal
