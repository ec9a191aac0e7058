#include "output/checkpoint.h"

#include "base/blocks.h"
#include "base/files.h"
#include "base/text.h"

#include <tuple>

namespace hpmin::internal
{
  namespace
  {

    constexpr const char *source_key = "the source of the problem";

    /// Passes the fields of the first block in their order, to be read or written. The identity
    /// follows.
    template <typename Pass>
    void pass_header(const Pass &pass, Snapshot &snapshot, Checkpoint &checkpoint)
    {
      Cycle &c = snapshot.cycle;
      Phases &s = snapshot.seconds;
      pass(c.number, c.n_cells, c.n_dofs, c.max_degree, c.energy, c.estimate, c.newton_steps,
           c.linear_iterations, c.seconds, s.setup, s.solve, s.contest, s.refine);
      auto full_degree = std::uint8_t(snapshot.family.full_degree);
      if (checkpoint.format >= 2)
        pass(snapshot.had_to_rise);
      if (checkpoint.format >= 3)
        pass(full_degree);
      if (checkpoint.format >= 4)
        pass(snapshot.stage);
      if (checkpoint.format >= 5)
        pass(snapshot.merged_at);
      if (checkpoint.format >= 6)
        pass(snapshot.shortfall);
      if (checkpoint.format >= 7)
        pass(checkpoint.sequence);
      std::vector<std::array<double, 2>> eigenvalues;
      eigenvalues.reserve(c.eigenvalues.size());
      for (const Measurement &found : c.eigenvalues)
        eigenvalues.push_back({found.value, found.estimate});
      if (checkpoint.format >= 8)
        pass(eigenvalues);
      for (std::size_t k = c.eigenvalues.size(); k < eigenvalues.size(); ++k)
        c.eigenvalues.push_back({eigenvalues[k][0], eigenvalues[k][1]});
      pass(checkpoint.table);
      snapshot.family.full_degree = full_degree;
    }

    /// The same for a cell. A change here needs a new format.
    template <typename Pass>
    void pass_cell(const Pass &pass, Cell &cell, const std::uint32_t format)
    {
      Indicator &v = cell.indicator;
      pass(cell.address, cell.solution, cell.load.moments, cell.load.oscillation, cell.load.rough,
           v.winner.cut, v.winner.degrees, v.if_forced.degrees, v.gain, v.priority, v.error,
           v.noise, v.age);
      if (format >= 2)
        pass(v.detail, v.shares, cell.trend, cell.load.doubt);
      if (format >= 4)
        pass(cell.lags, v.winner.lags, v.if_forced.lags, v.worth, v.is_lopsided, cell.lowered,
             cell.regained);
      if (format >= 5)
        pass(cell.is_full, v.regularity);
      if (format >= 6 && cell.solution.shape == Shape::tetrahedron)
        pass(v.outlook);
      if (format >= 8)
      {
        auto n = std::uint16_t(cell.eigenfunctions.size());
        pass(n);
        cell.eigenfunctions.resize(n);
        for (Eigenfunction &function : cell.eigenfunctions)
          pass(function.values);
      }
    }

    Cell read_cell(ByteReader &reader, const std::uint32_t format)
    {
      Cell cell;
      pass_cell([&](auto &...fields) { reader.read(fields...); }, cell, format);
      const auto fits = [&](const Eigenfunction &own)
      {
        return own.values.is_valid() && own.values.shape == cell.solution.shape &&
               own.values.n_components == cell.solution.n_components;
      };
      if (!cell.solution.is_valid() || !cell.load.moments.is_valid() ||
          !std::all_of(cell.eigenfunctions.begin(), cell.eigenfunctions.end(), fits))
        throw InputError("it is damaged: a cell holds no valid polynomial");
      if (cell.indicator.if_forced.degrees[0] > 0)
        cell.indicator.if_forced.cut = reference_cell(cell.solution.shape).full_cut();
      return cell;
    }

  } // namespace

  Identity identity_of(const Settings &settings, const unsigned n_components)
  {
    const auto truth = [](const bool value) { return value ? "true" : "false"; };
    return {{source_key, "a C++ program"},
            {"the number of components", concat(n_components)},
            {"Settings::strategy", settings.strategy == Strategy::paper ? "paper" : "efficient"},
            {"Settings::safeguards", truth(settings.safeguards)},
            {"Settings::theta", to_text(settings.theta)},
            {"Settings::samples", concat(settings.samples)},
            {"Settings::seed", concat(settings.seed)},
            {"Settings::anisotropic", truth(settings.anisotropic)},
            {"Settings::initial_degree", concat(settings.initial_degree)}};
  }

  bool check_identity(Identity before, Identity now)
  {
    const bool are_files = before.erase(source_key) + now.erase(source_key) == 0;

    // An isotropic run can go on with auto, which is the default. Up to format 5, the cells of a
    // solid were hexahedra and were recorded as auto.
    for (const auto &[key, old_value, new_value] :
         {std::tuple("Adaptivity/Anisotropic", "false", "auto"),
          {"Mesh/Cells", "auto", "hexahedra"}})
      if (const auto entry = now.find(key);
          entry != now.end() && entry->second == new_value && are_files && before[key] == old_value)
        now.erase(entry);
    for (const auto &[name, value] : now)
    {
      // Keys that a later release adds are not in the checkpoint, and count as empty.
      const auto entry = before.find(name);
      const std::string stored = entry != before.end() ? entry->second : are_files ? "" : value;
      if (stored != value)
        throw InputError(concat("it belongs to another problem: ", name, " was '",
                                printable(stored), "' and is now '", printable(value), '\''));
    }
    return are_files;
  }

  void write_checkpoint(const std::filesystem::path &path, const Checkpoint &checkpoint,
                        const Snapshot &snapshot, const Communicator &communicator)
  {
    Bytes part, block;
    const auto write = [&](const auto &...fields) { (put(block, fields), ...); };
    auto &passed = const_cast<Snapshot &>(snapshot); // it is only read
    if (communicator.is_root())
    {
      pass_header(write, passed, const_cast<Checkpoint &>(checkpoint));
      for (const auto &[name, value] : checkpoint.identity)
        write(name, value);
      part = block_file_start("checkpoint", checkpoint.format);
      put_block(part, std::exchange(block, {}));
    }
    for (Cell &cell : passed.cells)
    {
      pass_cell(write, cell, checkpoint.format);
      if (block.size() > block_size || &cell == &passed.cells.back())
        put_block(part, std::exchange(block, {}));
    }
    write_file(path, part, communicator, true);
  }

  Checkpoint read_checkpoint(const std::filesystem::path &path, Snapshot &snapshot,
                             const Communicator &communicator)
  {
    Checkpoint checkpoint;
    const auto read = [&]
    {
      BlockReader blocks(path, "checkpoint", Checkpoint::latest_format);
      checkpoint.format = blocks.format;
      Bytes block = blocks.next();
      ByteReader header(block);
      pass_header([&](auto &...fields) { header.read(fields...); }, snapshot, checkpoint);
      while (!header.at_end())
        checkpoint.identity.insert(header.get<std::pair<std::string, std::string>>());
      for (std::size_t i = 0; !blocks.at_end(); ++i)
        for (ByteReader reader(block = blocks.next(i % communicator.size() == communicator.rank()));
             !reader.at_end();)
          snapshot.cells.push_back(read_cell(reader, blocks.format));
    };
    communicator.together(read);
    if (communicator.sum(double(snapshot.cells.size())) != double(snapshot.cycle.n_cells))
      throw InputError("it is damaged: cells are missing");
    return checkpoint;
  }

  bool holds(const std::filesystem::path &path, const Shape shape, const Communicator &communicator)
  try
  {
    Shape found = Shape::point;
    const auto read_first_cell = [&]
    {
      BlockReader blocks(path, "checkpoint", Checkpoint::latest_format);
      blocks.next(false);
      const Bytes block = blocks.next();
      ByteReader reader(block);
      found = read_cell(reader, blocks.format).solution.shape;
    };
    communicator.together(read_first_cell);
    return found == shape;
  }
  catch (const InputError &)
  {
    return false;
  }
} // namespace hpmin::internal
