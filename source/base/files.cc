#include "base/files.h"

#include "base/text.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

namespace hpmin::internal
{
  namespace
  {
    [[noreturn]] void fail(const std::filesystem::path &path, const int error)
    {
      throw InputError(concat(printable(path.string(), 400), ": cannot write the file (",
                              std::strerror(error), "). Make room, or choose another folder."));
    }

    /// Returns the error's number, or 0.
    int write_at(const std::string &path, const int flags, std::string_view bytes, off_t offset,
                 const bool durable)
    {
      const int file = open(path.c_str(), O_WRONLY | flags, 0666);
      int error = file < 0 ? errno : 0;
      while (error == 0 && !bytes.empty())
        if (const ssize_t n = pwrite(file, bytes.data(), bytes.size(), offset); n >= 0)
        {
          bytes.remove_prefix(n);
          offset += n;
        }
        else if (errno != EINTR)
          error = errno;
      if (error == 0 && durable && fsync(file) != 0)
        error = errno;
      if (file >= 0 && close(file) != 0 && error == 0)
        error = errno;
      return error;
    }
  } // namespace

  void write_file(const std::filesystem::path &path, const std::string_view part,
                  const Communicator &communicator, const bool durable)
  {
    const std::string draft = path.string() + ".part";
    const auto offset = off_t(communicator.sum_before(part.size()));
    const auto check = [&](const int error)
    {
      if (error != 0)
        fail(path, error);
    };
    communicator.on_root([&] { check(write_at(draft, O_CREAT | O_TRUNC, {}, 0, false)); });
    communicator.together([&] { check(write_at(draft, 0, part, offset, durable)); });
    communicator.on_root([&] { check(rename(draft.c_str(), path.c_str()) == 0 ? 0 : errno); });
  }
} // namespace hpmin::internal
