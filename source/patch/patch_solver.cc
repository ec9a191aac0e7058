#include "patch/patch_solver.h"

#include "assembly/skeleton_matrix.h"

#include <algorithm>

namespace hpmin::internal
{
  unsigned PatchSolver::merge(const Group &group, const CellFactors &cells)
  {
    Front merged;
    std::vector<unsigned> place(n_users.size());
    const auto enter = [&](const std::vector<unsigned> &unknowns, const std::size_t first)
    {
      for (std::size_t i = first; i < unknowns.size(); ++i)
        if (--n_users[unknowns[i]]; place[unknowns[i]]++ == 0)
          merged.unknowns.push_back(unknowns[i]);
    };
    for (const unsigned piece : group.pieces)
      enter(skeleton.coupling(piece).unknowns, 0);
    for (const unsigned front : group.fronts)
      enter(fronts[front].unknowns, fronts[front].matrix.n_eliminated());

    const auto shared =
      std::stable_partition(merged.unknowns.begin(), merged.unknowns.end(),
                            [&](const unsigned unknown) { return n_users[unknown] == 0; });
    const std::size_t n = merged.unknowns.size(), n_eliminated = shared - merged.unknowns.begin();
    for (std::size_t i = 0; i < n; ++i)
    {
      place[merged.unknowns[i]] = i;
      n_users[merged.unknowns[i]] += i >= n_eliminated;
    }

    Doubles sum(n * n), matrix;
    std::vector<unsigned> places;
    const auto add =
      [&](const std::vector<unsigned> &unknowns, const std::size_t first, const double *entries)
    {
      places.clear();
      for (std::size_t i = first; i < unknowns.size(); ++i)
        places.push_back(place[unknowns[i]]);
      for (std::size_t i = 0; i < places.size(); ++i)
      {
        const double *const from = entries + (first + i) * unknowns.size() + first;
        double *const to = &sum[places[i] * n];
        for (std::size_t j = 0; j < places.size(); ++j)
          to[places[j]] += from[j];
      }
    };
    for (const unsigned piece : group.pieces)
    {
      coupled_matrix(*cells[piece], skeleton.coupling(piece), matrix);
      add(skeleton.coupling(piece).unknowns, 0, matrix.data());
    }
    for (const unsigned front : group.fronts)
      if (const auto &[unknowns, factor] = fronts[front]; !unknowns.empty())
        add(unknowns, factor.n_eliminated(), factor.row(0));

    merged.matrix = Cholesky(std::move(sum), n, n_eliminated);
    fronts.push_back(std::move(merged));
    return fronts.size() - 1;
  }

  // It always succeeds: a skipped pivot leaves its unknown alone, which is enough for a prediction.
  bool PatchSolver::factor(const CellFactors &cells, double /*shift*/)
  {
    fronts.clear();
    n_users.assign(skeleton.n_unknowns(), 0);
    for (unsigned piece = 0; piece < cells.size(); ++piece)
      for (const unsigned unknown : skeleton.coupling(piece).unknowns)
        ++n_users[unknown];

    constexpr unsigned few_unknowns = 200; // one dense matrix is faster for these
    const bool in_stages = skeleton.n_unknowns() > few_unknowns && patch.n_children > 1;
    Group rest;
    std::array<Group, 6> sides;
    std::array<Group, 2> halves;
    for (unsigned piece = 0; piece < cells.size(); ++piece)
      (!in_stages || piece >= patch.mesh.n_owned ? rest
       : piece < patch.n_children                ? halves[piece % 2]
                                                 : sides[patch.sides[piece - patch.n_children]])
        .pieces.push_back(piece);
    if (in_stages)
    {
      for (unsigned f = 0; f < sides.size(); ++f)
        (f < 2 ? halves[f] : rest).fronts.push_back(merge(sides[f], cells));
      for (const Group &half : halves)
        rest.fronts.push_back(merge(half, cells));
    }
    merge(rest, cells);
    return true;
  }

  std::optional<unsigned> PatchSolver::solve(Doubles &vector, Accuracy /*accuracy*/)
  {
    Doubles local;
    const auto sweep = [&](const Front &front, const auto step)
    {
      local.clear();
      for (const unsigned unknown : front.unknowns)
        local.push_back(vector[unknown]);
      (front.matrix.*step)(local.data());
      for (std::size_t i = 0; i < local.size(); ++i)
        vector[front.unknowns[i]] = local[i];
    };
    for (const Front &front : fronts)
      sweep(front, &Cholesky::forward);
    for (auto front = fronts.rbegin(); front != fronts.rend(); ++front)
      sweep(*front, &Cholesky::backward);
    return 0;
  }
} // namespace hpmin::internal
