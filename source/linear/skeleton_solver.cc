#include "linear/skeleton_solver.h"

#include "element/tensor.h"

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
} // namespace hpmin::internal
