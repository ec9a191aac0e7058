#include "base/blocks.h"

#include "base/text.h"

#include <boost/crc.hpp>

namespace hpmin::internal
{
  namespace
  {
    std::uint32_t checksum(const std::string_view bytes)
    {
      boost::crc_32_type crc;
      crc.process_bytes(bytes.data(), bytes.size());
      return crc.checksum();
    }
  } // namespace

  Bytes block_file_start(const std::string &kind, const std::uint32_t format)
  {
    return "hpmin " + kind + to_bytes(format);
  }

  void put_block(Bytes &file, const Bytes &content)
  {
    file += to_bytes(std::uint64_t(content.size()), checksum(content)) + content;
  }

  BlockReader::BlockReader(const std::filesystem::path &path, const std::string &kind,
                           const std::uint32_t latest_format)
    : file(path, std::ios::binary)
  {
    std::error_code error;
    n_left = std::filesystem::file_size(path, error);
    if (!file || error)
      throw InputError("it cannot be opened");
    if (const std::string magic = "hpmin " + kind; take(magic.size()) != magic)
      throw InputError("it is damaged, or no " + kind + " of hpmin");
    format = ByteReader(take(4)).get<std::uint32_t>();
    if (format == 0 || format > latest_format)
      throw InputError(concat("it has format ", format, " and this hpmin knows formats 1 to ",
                              latest_format, ", so it is damaged or needs a newer hpmin"));
  }

  Bytes BlockReader::next(const bool wanted)
  {
    const Bytes head = take(12);
    ByteReader reader(head);
    const auto size = reader.get<std::uint64_t>();
    Bytes content = take(size, wanted);
    if (wanted && checksum(content) != reader.get<std::uint32_t>())
      throw InputError("it is damaged: a checksum is wrong");
    return content;
  }

  Bytes BlockReader::take(const std::uint64_t n, const bool wanted)
  {
    if (n > n_left)
      throw InputError("it is damaged: it ends too early");
    n_left -= n;
    Bytes bytes(wanted ? n : 0, '\0');
    if (wanted)
      file.read(bytes.data(), std::streamsize(n));
    else
      file.seekg(std::streamoff(n), std::ios::cur);
    return bytes;
  }
} // namespace hpmin::internal
