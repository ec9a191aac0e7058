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

  Block coupled_block(const Cholesky &cell, const Skeleton::Coupling &coupling, const double shift)
  {
    static thread_local Doubles square;
    coupled_matrix(cell, coupling, square);
    const std::size_t n = coupling.unknowns.size();
    Block block{{coupling.unknowns.begin(), coupling.unknowns.end()}, {}};
    block.entries.reserve(packed_row(n, n));
    for (std::size_t i = 0; i < n; ++i)
    {
      double *const row = &square[i * n];
      row[i] *= 1 + shift;
      block.entries.insert(block.entries.end(), row + i, row + n);
    }
    return block;
  }

  SparseMatrix skeleton_matrix(const Skeleton &skeleton, const CellFactors &cells,
                               const double shift, const bool lower)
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
    std::vector<unsigned> rows_left(cells.size());
    std::size_t n_entries = 0;
    for (unsigned c = 0; c < cells.size(); ++c)
    {
      for (const unsigned unknown : skeleton.coupling(c).unknowns)
        uses[--first_use[unknown]] = {c, rows_left[c]++};
      n_entries += std::size_t(rows_left[c]) * (lower ? rows_left[c] / 2 + 1 : rows_left[c]);
    }
    columns.reserve(n_entries);
    values.reserve(n_entries);

    // Unknowns are numbered as the cells meet them, so few cell matrices are needed at a time.
    std::vector<Doubles> matrices(cells.size());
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
        if (matrices[c].empty())
          coupled_matrix(*cells[c], skeleton.coupling(c), matrices[c]);
        const double *entry = &matrices[c][i * unknowns.size()];
        for (const unsigned column : unknowns)
          if (const double value = *entry++; lower && column > row)
            continue;
          else if (place[column] >= start)
            values[place[column]] += value;
          else
          {
            place[column] = int(columns.size());
            columns.push_back(int(column));
            values.push_back(value);
          }
        if (--rows_left[c] == 0)
          matrices[c] = Doubles();
      }
      values[start] *= 1 + shift;
      starts.push_back(to_int(columns.size(), "matrix entries on one rank"));
    }
    return sum;
  }
} // namespace hpmin::internal
