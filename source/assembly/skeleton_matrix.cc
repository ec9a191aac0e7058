#include "assembly/skeleton_matrix.h"

#include "element/tensor.h"

#include <numeric>

namespace hpmin::internal
{
  void coupled_matrix(const Cholesky &cell, const Skeleton::Coupling &coupling, Doubles &matrix)
  {
    const std::vector<Skeleton::Link> &links = coupling.links;
    const std::size_t n = coupling.unknowns.size(), offset = cell.n_eliminated();
    const std::size_t n_skeleton = cell.size() - offset;
    matrix.resize(n * n);

    if (links.size() == n) // each unknown has one link, in their order
    {
      for (std::size_t i = 0; i < n; ++i)
      {
        const double *const row = cell.row(offset + links[i].row) + offset;
        for (std::size_t j = 0; j < n; ++j)
          matrix[i * n + j] = links[i].weight * links[j].weight * row[links[j].row];
      }
      return;
    }

    double *const half = scratch(2 * n * n_skeleton), *const transposed = half + n * n_skeleton;
    std::fill_n(half, n * n_skeleton, 0.);
    for (const Skeleton::Link &link : links)
      add_scaled(half + link.column * n_skeleton, link.weight, cell.row(offset + link.row) + offset,
                 n_skeleton);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n_skeleton; ++j)
        transposed[j * n + i] = half[i * n_skeleton + j];
    std::fill(matrix.begin(), matrix.end(), 0.);
    for (const Skeleton::Link &link : links)
      add_scaled(&matrix[link.column * n], link.weight, transposed + link.row * n, n);
  }

  Block coupled_block(const Cholesky &cell, const Skeleton::Coupling &coupling)
  {
    const std::vector<Skeleton::Link> &links = coupling.links;
    const std::size_t n = coupling.unknowns.size(), offset = cell.n_eliminated();
    Block block{{coupling.unknowns.begin(), coupling.unknowns.end()}, Doubles(packed_row(n, n))};
    static thread_local Doubles square;
    if (links.size() != n)
      coupled_matrix(cell, coupling, square);
    for (std::size_t i = 0; i < n; ++i)
    {
      double *const to = &block.entries[packed_row(i, n) - i];
      const double *const row = cell.row(offset + links[i].row) + offset;
      if (links.size() != n)
        std::copy_n(&square[i * n + i], n - i, to + i);
      else
        for (std::size_t j = i; j < n; ++j)
          to[j] = links[i].weight * links[j].weight * row[links[j].row];
    }
    return block;
  }

  void scale_diagonals(std::vector<Block> &blocks, const double factor)
  {
    for (Block &block : blocks)
      for (std::size_t i = 0, n = block.unknowns.size(); i < n && factor != 1; ++i)
        block.entries[packed_row(i, n)] *= factor;
  }

  SparseMatrix skeleton_matrix(const Skeleton &skeleton, const std::vector<Block> &cells,
                               const bool lower)
  {
    SparseMatrix sum;
    auto &[starts, columns, values] = sum;

    // For each unknown, the cells that depend on it and its place among their unknowns.
    const unsigned n = skeleton.n_unknowns();
    std::vector<std::size_t> first_use(n + 1);
    for (unsigned c = 0; c < cells.size(); ++c)
      for (const unsigned unknown : skeleton.coupling(c).unknowns)
        ++first_use[unknown];
    std::partial_sum(first_use.begin(), first_use.end(), first_use.begin());
    std::vector<std::pair<unsigned, unsigned>> uses(first_use.back());
    std::size_t n_entries = 0;
    for (unsigned c = 0; c < cells.size(); ++c)
    {
      unsigned size = 0;
      for (const unsigned unknown : skeleton.coupling(c).unknowns)
        uses[--first_use[unknown]] = {c, size++};
      n_entries += std::size_t(size) * (lower ? size / 2 + 1 : size);
    }
    columns.reserve(n_entries);
    values.reserve(n_entries);

    std::vector<int> place(n, -1);
    for (unsigned row = 0; row < n; ++row)
    {
      poll();
      const int start = place[row] = starts.back();
      columns.push_back(int(row));
      values.push_back(0);
      for (std::size_t use = first_use[row]; use < first_use[row + 1]; ++use)
      {
        const auto [c, i] = uses[use];
        const std::vector<unsigned> &unknowns = skeleton.coupling(c).unknowns;
        for (std::size_t j = 0; j < unknowns.size(); ++j)
          if (const unsigned column = unknowns[j]; !lower || column <= row)
          {
            if (place[column] < start)
            {
              place[column] = int(columns.size());
              columns.push_back(int(column));
              values.push_back(0);
            }
            values[place[column]] += cells[c].entries[packed_entry(i, j, unknowns.size())];
          }
      }
      starts.push_back(to_int(columns.size(), "matrix entries on one rank"));
    }
    return sum;
  }
} // namespace hpmin::internal
