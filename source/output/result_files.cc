#include "output/result_files.h"

#include "base/files.h"
#include "base/text.h"
#include "space/solution_file.h"

#include <algorithm>
#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    bool is_there(const fs::path &path)
    {
      std::error_code error;
      return fs::exists(path, error);
    }

    /// The rank that writes a file of this name, if it is a piece of a solution.
    std::optional<double> rank_of_piece(const fs::path &name)
    {
      const std::vector<std::string> words = split(name.string(), ".");
      const bool is_piece = words.size() == 3 && words[0] == "solution" && words[2] == "vtu";
      return is_piece ? to_number(words[1]) : std::nullopt;
    }

    bool is_of_a_step(const fs::path &name)
    {
      const std::vector<std::string> words = split(name.string(), "-.");
      const std::optional<double> step = words.size() > 2 ? to_number(words[1]) : std::nullopt;
      return step >= 0 && step < 1e9 &&
             words[0] + '-' + words[1] == step_name(std::size_t(*step)) &&
             (words.back() == "vtu" || words.back() == "pvtu");
    }

    /// The names of a run's files in a folder, there or not. The checkpoint comes last.
    std::vector<fs::path> result_names(const fs::path &folder)
    {
      std::vector<fs::path> names = {"summary.json",  "cells.csv",        "solution.vtu",
                                     "solution.pvtu", solution_file_name, "solution.pvd",
                                     "steps.csv"};
      std::error_code error;
      for (const fs::directory_entry &entry : fs::directory_iterator(folder, error))
        if (rank_of_piece(entry.path().filename()) || is_of_a_step(entry.path().filename()))
          names.push_back(entry.path().filename());
      names.insert(names.end(), {"convergence.csv", "parameters.prm", "checkpoint.bin"});
      return names;
    }
  } // namespace

  std::string step_name(const std::size_t step)
  {
    return concat("step-", std::setfill('0'), std::setw(4), step);
  }

  bool is_among(const std::vector<std::string> &inputs, const fs::path &file)
  {
    std::error_code error;
    return std::any_of(inputs.begin(), inputs.end(),
                       [&](const std::string &input)
                       { return fs::equivalent(input, file, error); });
  }

  void refuse_to_overwrite(const std::vector<std::string> &inputs, const fs::path &folder)
  {
    std::vector<fs::path> files = {folder / FolderLock::file_name};
    for (const fs::path &place : {folder, folder / previous_folder})
      for (const fs::path &name : result_names(place))
        files.insert(files.end(), {place / name, draft_of(place / name)});
    for (const fs::path &file : files)
      if (file != folder / "parameters.prm" && is_among(inputs, file))
        throw InputError(printable_path(file) +
                         ": the problem reads this file, and its results would replace it. Choose "
                         "another output folder, or rename the file.");
  }

  bool has_results(const fs::path &folder, const std::vector<std::string> &inputs)
  {
    std::error_code error;
    if (fs::file_size(folder / "convergence.csv", error) == 0 &&
        !is_there(folder / "checkpoint.bin"))
      return false;
    const std::vector<fs::path> names = result_names(folder);
    return std::any_of(names.begin(), names.end(),
                       [&](const fs::path &name)
                       { return is_there(folder / name) && !is_among(inputs, folder / name); });
  }

  // If this is cut short, the checkpoint is still in the folder, and the next run moves it.
  void move_to_previous(const fs::path &folder, const std::vector<std::string> &inputs)
  try
  {
    const fs::path previous = folder / previous_folder;
    fs::create_directory(previous);
    for (const fs::path &name : result_names(previous))
      fs::remove(previous / name);
    for (const fs::path &name : result_names(folder))
      if (is_among(inputs, folder / name))
        fs::copy_file(folder / name, previous / name);
      else if (is_there(folder / name))
        fs::rename(folder / name, previous / name);
    sync_folder(previous);
    sync_folder(folder);
  }
  catch (const fs::filesystem_error &error)
  {
    fail_to("keep the earlier results here", folder / previous_folder, error.code());
  }

  void remove_other_solutions(const fs::path &folder, const unsigned n_ranks)
  {
    std::error_code error;
    fs::remove(folder / (n_ranks == 1 ? "solution.pvtu" : "solution.vtu"), error);
    for (const fs::path &name : result_names(folder))
      if (rank_of_piece(name) >= (n_ranks == 1 ? 0 : n_ranks))
        fs::remove(folder / name, error);
  }
} // namespace hpmin::internal
