#pragma once

#include "base/communicator.h"

#include <filesystem>

namespace hpmin::internal
{
  /// Throws an InputError if the path is to blame, and otherwise, as for a full disk, a SolveError.
  /// `action` is like "write the file".
  [[noreturn]] void fail_to(const char *action, const std::filesystem::path &path,
                            std::error_code error);

  /// Where a file is written, before it takes the place of the old one.
  std::filesystem::path draft_of(const std::filesystem::path &path);

  /**
   * Collective. Writes the ranks' parts one after another. The file appears whole or not at all,
   * and with `durable` that holds after a power cut too. Rank 0 alone writes, because NFS clients
   * that write to the same page of a file undo each other's changes.
   */
  void write_file(const std::filesystem::path &path, std::string_view part,
                  const Communicator &communicator = {}, bool durable = false);

  /// Adds to the end of a file, so that it survives a power cut.
  void append_to_file(const std::filesystem::path &path, std::string_view text);

  /// Makes the renamings in a folder survive a power cut.
  void sync_folder(const std::filesystem::path &folder);

  /// Keeps other runs out of a folder. The system lifts it if the process is killed.
  class FolderLock
  {
  public:
    /// Throws an InputError if another run has the folder.
    explicit FolderLock(const std::filesystem::path &folder);
    FolderLock(const FolderLock &) = delete;
    FolderLock &operator=(const FolderLock &) = delete;
    ~FolderLock();

    static constexpr const char *file_name = ".hpmin-lock";

  private:
    const std::filesystem::path path;
    int file = -1;
  };
} // namespace hpmin::internal
