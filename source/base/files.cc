#include "base/files.h"

#include "base/text.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace hpmin::internal
{
  namespace
  {
    bool write_all(const int file, std::string_view bytes)
    {
      while (!bytes.empty())
        if (const ssize_t n = write(file, bytes.data(), bytes.size()); n >= 0)
          bytes.remove_prefix(n);
        else if (errno != EINTR)
          return false;
      return true;
    }

    /// A file that takes the place of another once it is whole. It remembers its first error.
    class Draft
    {
    public:
      explicit Draft(const std::filesystem::path &target)
        : target(target), path(draft_of(target)),
          file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666))
      {
        check(file >= 0);
      }

      void append(const std::string_view bytes) { check(error != 0 || write_all(file, bytes)); }

      /// Closes the file, and either puts it in place or removes it and throws.
      void finish(const bool durable)
      {
        check(error != 0 || !durable || fsync(file) == 0);
        check(file < 0 || close(file) == 0); // NFS reports a full disk only here
        check(error != 0 || rename(path.c_str(), target.c_str()) == 0);
        if (error != 0)
        {
          unlink(path.c_str());
          fail_to("write the file", target, {error, std::generic_category()});
        }
        if (durable)
          sync_folder(target.parent_path());
      }

    private:
      void check(const bool succeeded)
      {
        if (!succeeded && error == 0)
          error = errno;
      }

      std::filesystem::path target, path;
      int file;
      int error = 0;
    };
  } // namespace

  void fail_to(const char *action, const std::filesystem::path &path, const std::error_code error)
  {
    const std::string message =
      concat(printable_path(path), ": cannot ", action, " (", error.message(), "). ");
    for (const int code : {ENOSPC, EDQUOT, EFBIG, EIO})
      if (error.value() == code)
        throw SolveError(message + "Make room, or choose another folder.");
    throw InputError(message + "Choose another folder.");
  }

  std::filesystem::path draft_of(const std::filesystem::path &path)
  {
    return path.string() + ".part";
  }

  void write_file(const std::filesystem::path &path, const std::string_view part,
                  const Communicator &communicator, const bool durable)
  {
    std::optional<Draft> draft;
    if (communicator.is_root())
      draft.emplace(path);
    communicator.funnel(part, [&](const std::string_view piece) { draft->append(piece); });
    communicator.on_root([&] { draft->finish(durable); });
  }

  void append_to_file(const std::filesystem::path &path, const std::string_view text)
  {
    const int file = open(path.c_str(), O_WRONLY | O_APPEND);
    const int error = file >= 0 && write_all(file, text) && fsync(file) == 0 ? 0 : errno;
    if (file >= 0)
      close(file);
    if (error != 0)
      fail_to("write the file", path, {error, std::generic_category()});
  }

  // Some file systems cannot do this, which is no reason to end a run.
  void sync_folder(const std::filesystem::path &folder)
  {
    if (const int file = open((folder / ".").c_str(), O_RDONLY | O_DIRECTORY); file >= 0)
    {
      fsync(file);
      close(file);
    }
  }

  // NFS locks only files that are open for writing, so the folder itself cannot be locked. Where
  // the file system has no locks at all, the run goes on without.
  FolderLock::FolderLock(const std::filesystem::path &folder) : path(folder / file_name)
  {
    while (true)
    {
      file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
      if (file < 0)
        fail_to("write to the output folder", folder, {errno, std::generic_category()});
      const bool is_taken = flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;

      // A run that has just ended may have removed the file that we opened.
      struct stat status = {};
      if (!is_taken && (fstat(file, &status) != 0 || status.st_nlink > 0))
        return;
      close(file);
      if (is_taken)
        throw InputError(printable_path(folder) +
                         ": another run is writing to this output folder. Wait for it, or choose "
                         "another folder.");
    }
  }

  FolderLock::~FolderLock()
  {
    unlink(path.c_str());
    close(file);
  }
} // namespace hpmin::internal
