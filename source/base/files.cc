#include "base/files.h"

#include "base/text.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

namespace hpmin::internal
{
  namespace
  {
    /// A file that takes the place of another once it is whole. It remembers its first error.
    class Draft
    {
    public:
      explicit Draft(const std::filesystem::path &target)
        : target(target), path(target.string() + ".part"),
          file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666))
      {
        check(file >= 0);
      }

      void append(std::string_view bytes)
      {
        while (error == 0 && !bytes.empty())
          if (const ssize_t n = write(file, bytes.data(), bytes.size()); n >= 0)
            bytes.remove_prefix(n);
          else
            check(errno == EINTR);
      }

      /// Closes the file, and either puts it in place or removes it and throws.
      void finish(const bool durable)
      {
        check(error != 0 || !durable || fsync(file) == 0);
        check(file < 0 || close(file) == 0); // NFS reports a full disk only here
        check(error != 0 || rename(path.c_str(), target.c_str()) == 0);
        if (error == 0)
          return;
        unlink(path.c_str());
        throw InputError(concat(printable(target.string(), 400), ": cannot write the file (",
                                std::strerror(error), "). Make room, or choose another folder."));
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

  void write_file(const std::filesystem::path &path, const std::string_view part,
                  const Communicator &communicator, const bool durable)
  {
    std::optional<Draft> draft;
    if (communicator.is_root())
      draft.emplace(path);
    communicator.funnel(part, [&](const std::string_view piece) { draft->append(piece); });
    communicator.on_root([&] { draft->finish(durable); });
  }
} // namespace hpmin::internal
