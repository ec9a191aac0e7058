#include "output/checkpoint.h"

#include "base/files.h"
#include "base/text.h"
#include "refinement/address.h"
#include "refinement/restore.h"

#include <boost/crc.hpp>

#include <fstream>

namespace hpmin::internal
{
  namespace
  {
    constexpr std::string_view magic = "hpmin checkpoint";

    constexpr const char *source_key = "the source of the problem";
    constexpr const char *anisotropy_key = "Adaptivity/Anisotropic";

    /// Readers share out whole blocks, so these are kept small.
    constexpr std::size_t block_size = 1 << 20;

    std::uint32_t checksum(const std::string_view bytes)
    {
      boost::crc_32_type crc;
      crc.process_bytes(bytes.data(), bytes.size());
      return crc.checksum();
    }

    void put_block(Bytes &file, const Bytes &content)
    {
      put(file, std::uint64_t(content.size()), checksum(content));
      file += content;
    }

    Bytes header_of(const Checkpoint &checkpoint, const ModeFamily &family)
    {
      const Cycle &c = checkpoint.cycle;
      const Phases &s = checkpoint.seconds;
      Bytes bytes;
      put(bytes, c.number, c.n_cells, c.n_dofs, c.max_degree, c.energy, c.estimate, c.newton_steps,
          c.linear_iterations, c.seconds, s.setup, s.solve, s.contest, s.refine);
      put(bytes, std::uint8_t(checkpoint.had_to_rise), std::uint8_t(family.full_degree),
          std::uint8_t(checkpoint.is_anisotropic));
      put_sequence(bytes, checkpoint.table);
      for (const auto &[name, value] : checkpoint.identity)
      {
        put_sequence(bytes, name);
        put_sequence(bytes, value);
      }
      return bytes;
    }

    Checkpoint parse_header(const Bytes &bytes, const std::uint32_t format, ModeFamily &family)
    {
      Checkpoint checkpoint;
      Cycle &c = checkpoint.cycle;
      Phases &s = checkpoint.seconds;
      ByteReader reader(bytes);
      reader.read(c.number, c.n_cells, c.n_dofs, c.max_degree, c.energy, c.estimate, c.newton_steps,
                  c.linear_iterations, c.seconds, s.setup, s.solve, s.contest, s.refine);
      checkpoint.had_to_rise = format >= 2 && reader.get<std::uint8_t>() != 0;
      family = format >= 3 ? ModeFamily{reader.get<std::uint8_t>()} : ModeFamily{};
      checkpoint.is_anisotropic = format >= 4 && reader.get<std::uint8_t>() != 0;
      checkpoint.table = reader.get_sequence<std::string>();
      while (!reader.at_end())
      {
        const auto name = reader.get_sequence<std::string>();
        checkpoint.identity[name] = reader.get_sequence<std::string>();
      }
      return checkpoint;
    }

    class BlockReader
    {
    public:
      explicit BlockReader(const std::filesystem::path &path) : file(path, std::ios::binary)
      {
        std::error_code error;
        n_left = std::filesystem::file_size(path, error);
        if (!file || error)
          throw InputError("it cannot be opened");
        if (take(magic.size()) != magic)
          throw InputError("it is damaged, or no checkpoint of hpmin");
        format = ByteReader(take(4)).get<std::uint32_t>();
        if (format == 0 || format > state_format)
          throw InputError(concat("it has format ", format, " and this hpmin knows formats 1 to ",
                                  state_format, ", so it is damaged or needs a newer hpmin"));
      }

      bool at_end() const { return n_left == 0; }

      /// The next block, or if it is not wanted, nothing.
      Bytes next(const bool wanted = true)
      {
        const Bytes head = take(12);
        ByteReader reader(head);
        const auto size = reader.get<std::uint64_t>();
        Bytes content = take(size, wanted);
        if (wanted && checksum(content) != reader.get<std::uint32_t>())
          throw InputError("it is damaged: a checksum is wrong");
        return content;
      }

      std::uint32_t format;

    private:
      Bytes take(const std::uint64_t n, const bool wanted = true)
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

      std::ifstream file;
      std::uint64_t n_left;
    };

    bool has_split_curved_hexahedra(const LocalMesh &mesh)
    {
      return std::any_of(mesh.cells.begin(), mesh.cells.end(),
                         [](const Cell &cell)
                         {
                           return cell.shape() == Shape::hexahedron && cell.geometry.degree > 1 &&
                                  cell.address.size() > coarse_address_length;
                         });
    }

    /// Settings that a later release adds are not in the checkpoint, and count as empty.
    void check_identity(Identity before, Identity now)
    {
      for (Identity *const identity : {&before, &now})
        identity->try_emplace(source_key, "a problem file");

      // An isotropic run can go on with auto, which has taken the place of false as the default.
      if (const auto entry = before.find(anisotropy_key);
          entry != before.end() && entry->second == "false" && now[anisotropy_key] == "auto")
        entry->second = "auto";
      if (before[source_key] == now[source_key])
        for (const auto &entry : now)
          before.try_emplace(entry.first);
      for (const auto &[name, stored] : before)
        if (const auto entry = now.find(name); entry != now.end() && entry->second != stored)
          throw InputError(concat("it belongs to another problem: ", name, " was '",
                                  printable(stored), "' and is now '", printable(entry->second),
                                  '\''));
    }
  } // namespace

  Identity identity_of(const Settings &settings, const Shape shape, const unsigned n_components)
  {
    const auto truth = [](const bool value) { return value ? "true" : "false"; };
    return {{source_key, "a C++ program"},
            {"the kind of cells", plural_name(shape)},
            {"the number of components", concat(n_components)},
            {"Settings::strategy", settings.strategy == Strategy::paper ? "paper" : "efficient"},
            {"Settings::safeguards", truth(settings.safeguards)},
            {"Settings::theta", to_text(settings.theta)},
            {"Settings::samples", concat(settings.samples)},
            {"Settings::seed", concat(settings.seed)},
            {"Settings::anisotropic", truth(settings.anisotropic)},
            {"Settings::initial_degree", concat(settings.initial_degree)}};
  }

  void write_checkpoint(const std::filesystem::path &path, const Checkpoint &checkpoint,
                        const AdaptiveSpace &space)
  {
    Bytes part, block;
    if (space.communicator.is_root())
    {
      part = magic;
      put(part, state_format);
      put_block(part, header_of(checkpoint, space.mesh.family));
    }
    for (unsigned c = 0; c < space.mesh.n_owned; ++c)
    {
      put_sequence(block, space.mesh.cells[c].address);
      put_state(block, space.mesh.cells[c]);
      if (block.size() > block_size || c + 1 == space.mesh.n_owned)
        put_block(part, std::exchange(block, {}));
    }
    write_file(path, part, space.communicator, true);
  }

  bool checkpoint_says(const std::filesystem::path &path, const Communicator &communicator,
                       const std::function<bool(const Checkpoint &)> &question)
  {
    bool answer = false;
    try
    {
      BlockReader blocks(path);
      ModeFamily family;
      answer = question(parse_header(blocks.next(), blocks.format, family));
    }
    catch (const InputError &)
    {
      // read_checkpoint() tells what is wrong.
    }
    return communicator.any(answer);
  }

  Checkpoint read_checkpoint(const std::filesystem::path &path, const Identity &identity,
                             AdaptiveSpace &space)
  try
  {
    const Communicator &all = space.communicator;
    Checkpoint checkpoint;
    std::vector<StoredCell> cells;
    std::uint32_t format = state_format;
    all.together(
      [&]
      {
        BlockReader blocks(path);
        format = blocks.format;
        checkpoint = parse_header(blocks.next(), blocks.format, space.mesh.family);
        check_identity(checkpoint.identity, identity);
        for (std::size_t i = 0; !blocks.at_end(); ++i)
        {
          const Bytes block = blocks.next(i % all.size() == all.rank());
          for (ByteReader reader(block); !reader.at_end();)
            cells.push_back({reader.get_sequence<std::string>(), get_state(reader, blocks.format)});
        }
      });
    if (all.sum(double(cells.size())) != double(checkpoint.cycle.n_cells))
      throw InputError("it is damaged: cells are missing");
    restore(std::move(cells), space);
    checkpoint.is_reshaped = format < 3 && all.any(has_split_curved_hexahedra(space.mesh));
    return checkpoint;
  }
  catch (const InputError &error)
  {
    refuse_checkpoint(path, error.what());
  }

  void resume(AdaptiveLoop &loop, const Checkpoint &checkpoint)
  {
    if (checkpoint.is_reshaped)
      loop.solve_again_after(checkpoint.cycle);
    else
      loop.resume_after(checkpoint.cycle, checkpoint.had_to_rise);
  }

  void refuse_checkpoint(const std::filesystem::path &path, const std::string &cause)
  {
    throw InputError(concat(printable(path.string(), 400),
                            ": cannot resume from this checkpoint, as ", cause,
                            ". Start afresh without resuming, or choose another output folder."));
  }
} // namespace hpmin::internal
