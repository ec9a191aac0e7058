#include "space/solution_file.h"

#include "base/blocks.h"
#include "base/files.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr std::uint32_t solution_format = 1;
  } // namespace

  void write_solution_file(const std::filesystem::path &path, const std::vector<Cell> &cells,
                           const double estimate, const bool is_claimed, const Communicator &all)
  {
    const auto n_cells = std::uint64_t(all.sum(double(cells.size())));
    Bytes part, block;
    if (all.is_root())
      put_block(part = block_file_start("solution", solution_format),
                to_bytes(n_cells, estimate, is_claimed));
    for (const Cell &cell : cells)
      if ((block += to_bytes(cell.geometry, cell.solution)).size() > block_size ||
          &cell == &cells.back())
        put_block(part, std::exchange(block, {}));
    write_file(path, part, all);
  }

  StoredSolution read_solution_file(const std::filesystem::path &path)
  {
    BlockReader blocks(path, "solution", solution_format);
    StoredSolution stored;
    std::uint64_t n_cells = 0;
    ByteReader(blocks.next()).read(n_cells, stored.estimate, stored.is_claimed);
    std::vector<KnownMesh::Piece> pieces;
    Function by_cell;
    for (Bytes block; !blocks.at_end();)
      for (ByteReader reader(block = blocks.next()); !reader.at_end();)
      {
        const Polynomial &geometry =
          pieces.emplace_back(KnownMesh::Piece{"", reader.get<Polynomial>()}).geometry;
        const Polynomial &u = by_cell.emplace_back(reader.get<Polynomial>());
        if (!geometry.is_valid() || !u.is_valid() || u.shape != geometry.shape ||
            u.shape != by_cell[0].shape || u.n_components != by_cell[0].n_components ||
            u.n_components - 1 >= max_components || u.shape == Shape::point ||
            geometry.n_components != dimension(u.shape))
          throw InputError("it is damaged: a cell holds no valid polynomial");
      }
    if (n_cells == 0 || by_cell.size() != n_cells)
      throw InputError("it is damaged: cells are missing");
    stored.function = std::make_shared<KnownFunction>(
      std::make_shared<KnownMesh>(std::move(pieces)), std::move(by_cell));
    return stored;
  }
} // namespace hpmin::internal
