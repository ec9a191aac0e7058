#include "patch/patch_solver.h"

#include "base/conjugate_gradients.h"

#include <algorithm>

namespace hpmin::internal
{
  bool PatchSolver::factor(const CellFactors &cells, const double shift)
  {
    // With one rank, the unknowns of each entity are consecutive.
    const std::size_t n = skeleton.n_unknowns();
    std::vector<std::size_t> starts = {0};
    for (const SharedEntity &entity : skeleton.owned_entities())
      if (is_large() && entity.first_unknown > starts.back() && entity.first_unknown < n)
        starts.push_back(entity.first_unknown);
    starts.push_back(n);
    std::vector<Doubles> sums;
    std::vector<unsigned> block_of(n);
    for (unsigned b = 0; b + 1 < starts.size(); ++b)
    {
      sums.emplace_back((starts[b + 1] - starts[b]) * (starts[b + 1] - starts[b]));
      std::fill(block_of.begin() + long(starts[b]), block_of.begin() + long(starts[b + 1]), b);
    }

    cell_matrices.resize(is_large() ? cells.size() : 1);
    for (unsigned c = 0; c < cells.size(); ++c)
    {
      const std::vector<unsigned> &unknowns = skeleton.coupling(c).unknowns;
      Doubles &matrix = cell_matrices[is_large() ? c : 0];
      coupled_matrix(*cells[c], skeleton.coupling(c), matrix);
      const double *entry = matrix.data();
      for (const unsigned i : unknowns)
      {
        const std::size_t b = block_of[i], size = starts[b + 1] - starts[b];
        double *const row = &sums[b][(i - starts[b]) * size];
        for (const unsigned j : unknowns)
          if (const double value = *entry++; j - starts[b] < size)
            row[j - starts[b]] += value;
      }
    }

    blocks.clear();
    for (unsigned b = 0; b < sums.size(); ++b)
    {
      const std::size_t size = starts[b + 1] - starts[b];
      for (std::size_t i = 0; i < size; ++i)
        sums[b][i * size + i] *= 1 + shift;
      blocks.emplace_back(std::move(sums[b]), size, size);
    }
    return true; // skipped pivots leave their unknowns alone, which is enough for a prediction
  }

  std::optional<unsigned> PatchSolver::solve(Doubles &vector, const double negligible)
  {
    if (is_large())
      return conjugate_gradients(*this, vector, 1e-9, negligible, 300).value_or(300);
    blocks[0].solve(vector.data());
    return 0;
  }

  void PatchSolver::multiply(const Doubles &in, Doubles &out) const
  {
    std::fill(out.begin(), out.end(), 0.);
    Doubles local, product;
    for (unsigned c = 0; c < cell_matrices.size(); ++c)
    {
      const std::vector<unsigned> &unknowns = skeleton.coupling(c).unknowns;
      const std::size_t n = unknowns.size();
      local.resize(n);
      product.resize(n);
      for (std::size_t i = 0; i < n; ++i)
        local[i] = in[unknowns[i]];
      internal::multiply(1, n, n, {local.data(), 0}, cell_matrices[c].data(), n, product.data(), 0);
      for (std::size_t i = 0; i < n; ++i)
        out[unknowns[i]] += product[i];
    }
  }

  void PatchSolver::precondition(const Doubles &in, Doubles &out) const
  {
    out = in;
    double *next = out.data();
    for (const Cholesky &block : blocks)
    {
      block.solve(next);
      next += block.size();
    }
  }
} // namespace hpmin::internal
