#include "refinement/forest_space.h"

#include "refinement/address.h"

#include <map>
#include <numeric>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// A round of mergers goes through all cells, so it must offer to save this share of the DoFs.
    constexpr double least_saving = 0.0101;

    /// By leaf, whether it touches one of a run of leaves, or has a face on which one of these
    /// hangs, however indirectly.
    std::vector<bool> leaves_near(const std::vector<Forest::Vertices> &leaves, const unsigned first,
                                  const unsigned end, const ReferenceCell &reference,
                                  const unsigned n_vertices)
    {
      const std::size_t n = reference.vertices.size();
      std::vector<bool> is_touched(n_vertices), is_near(leaves.size());
      std::vector<unsigned> pending;
      for (unsigned leaf = first; leaf < end; ++leaf)
      {
        std::copy_n(leaves[leaf].own.begin(), n, std::back_inserter(pending));
        for (const HangingVertex &hanging : leaves[leaf].hanging)
          is_touched[hanging.vertex] = true;
      }
      for (const unsigned v : pending)
        is_touched[v] = true;

      std::vector<std::vector<std::pair<unsigned, Position>>> hosts(n_vertices);
      for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
      {
        is_near[leaf] = std::any_of(leaves[leaf].own.begin(), leaves[leaf].own.begin() + long(n),
                                    [&](const unsigned v) { return bool(is_touched[v]); });
        for (const auto &[vertex, position] : leaves[leaf].hanging)
        {
          hosts[vertex].emplace_back(leaf, position);
          is_near[leaf] = is_near[leaf] || is_touched[vertex];
        }
      }
      for (std::size_t i = 0; i < pending.size(); ++i)
        for (const auto &[host, position] : std::exchange(hosts[pending[i]], {}))
        {
          is_near[host] = true;
          for (unsigned f = 0; f < reference.faces.size(); ++f)
            if (reference.on_face(position, f))
              for (const unsigned v : reference.face(f).vertices)
                pending.push_back(leaves[host].own[v]);
        }
      return is_near;
    }
  } // namespace

  unsigned cell_weight(const Shape shape, const unsigned degree, const bool competes)
  {
    const double n = n_modes(shape, degree);
    return unsigned((100 + n * std::sqrt(n)) * (competes ? 4 * dimension(shape) : 1) / 20);
  }

  ForestSpace::ForestSpace(std::unique_ptr<Forest> forest, const unsigned n_components,
                           const Communicator &communicator)
    : AdaptiveSpace(n_components, communicator), forest(std::move(forest))
  {
    partition();
  }

  // Two green halves stay together, as they may have to leave one record.
  void ForestSpace::partition(Doubles weights)
  {
    weights.resize(forest->n_leaves(), 1);
    const double share = sum(weights) / communicator.size();
    starts = {0};
    double before = 0;
    for (unsigned leaf = 0; leaf < weights.size(); before += weights[leaf++])
      if (const unsigned rank = unsigned((before + weights[leaf] / 2) / share);
          rank >= starts.size())
        starts.resize(rank + 1, leaf - is_second_half(forest->address(leaf)));
    starts.resize(communicator.size() + 1, weights.size());
  }

  unsigned ForestSpace::owner(const unsigned leaf) const
  {
    return std::upper_bound(starts.begin(), starts.end(), leaf) - starts.begin() - 1;
  }

  std::vector<unsigned> ForestSpace::read_cells()
  {
    std::vector<Forest::Vertices> leaves = forest->vertices();
    for (unsigned rank = 0; rank < communicator.size(); ++rank)
    {
      for (unsigned leaf = starts[rank]; leaf < starts[rank + 1]; ++leaf)
        for (const unsigned v : leaves[leaf].own)
          mesh.n_vertices = std::max(mesh.n_vertices, v + 1);
      mesh.global_vertex_ends.push_back(mesh.n_vertices);
    }

    const unsigned first = starts[communicator.rank()], end = starts[communicator.rank() + 1];
    std::vector<unsigned> local(mesh.n_owned = end - first), owners;
    std::iota(local.begin(), local.end(), first);
    if (communicator.size() > 1)
    {
      const std::vector<bool> is_near =
        leaves_near(leaves, first, end, reference_cell(forest->shape()), mesh.n_vertices);
      for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
        if (is_near[leaf] && (leaf < first || leaf >= end))
          owners.push_back(owner(local.emplace_back(leaf)));
    }

    mesh.cells.reserve(local.size());
    for (const unsigned leaf : local)
    {
      Cell &cell = mesh.cells.emplace_back(forest->cell(leaf));
      cell.vertices = leaves[leaf].own;
      cell.hanging = std::move(leaves[leaf].hanging);
    }
    return owners;
  }

  std::vector<unsigned>
  ForestSpace::leaves_at_singular_vertices(const TransferRecords &records) const
  {
    const Cut full = reference_cell(forest->shape()).full_cut();
    const unsigned n = n_modes(forest->shape(), 1);
    std::vector<unsigned> vertices, leaves;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const auto &[state, refinement] = records.at(mesh.cells[c].address);
          refinement.cut == full)
        for (unsigned v = 0; v < n; ++v)
          if (state.indicator.is_singular_in(v))
            vertices.push_back(mesh.cells[c].vertices[v]);
    vertices = communicator.gather(vertices);
    const std::set<unsigned> singular(vertices.begin(), vertices.end());
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      for (unsigned v = 0; v < n && mesh.cells[c].allowed_cuts == full; ++v)
        if (singular.count(mesh.cells[c].vertices[v]) > 0)
          leaves.push_back(starts[communicator.rank()] + c);
    return communicator.gather(leaves);
  }

  void ForestSpace::split(TransferRecords &records)
  {
    std::vector<Cut> cuts;
    std::vector<std::pair<std::uint8_t, bool>> plans; // the degree, and whether the cell competes
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const TransferRecord &record = records.at(mesh.cells[c].address);
      cuts.push_back(record.refinement.cut);
      plans.emplace_back(record.highest_degree(), record.will_compete());
    }
    plans = communicator.gather(plans);
    cuts = communicator.gather(cuts);
    const std::vector<unsigned> origins =
      forest->refine(cuts, leaves_at_singular_vertices(records));
    forest->complete(records);

    for (std::size_t leaf = 1; leaf < origins.size(); ++leaf)
      plans[origins[leaf]].second |= origins[leaf] == origins[leaf - 1];
    Doubles weights;
    for (const unsigned origin : origins)
      weights.push_back(cell_weight(forest->shape(), plans[origin].first, plans[origin].second));
    partition(weights);
  }

  void ForestSpace::grow(const std::vector<std::string> &addresses)
  {
    forest->grow(communicator.gather(addresses));
    partition();
    read_mesh();
  }

  DofMap ForestSpace::number_dofs()
  {
    DofMap dofs;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      dofs.n_owned += mesh.cells[c].solution.coefficients.size();
    std::uint64_t next = dofs.first_owned = communicator.sum_before(dofs.n_owned);
    dofs.n_dofs = std::uint64_t(communicator.sum(double(dofs.n_owned)));
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Polynomial &u = mesh.cells[c].solution;
      std::vector<std::uint64_t> indices(u.coefficients.size());
      std::iota(indices.begin(), indices.end(), std::exchange(next, next + indices.size()));
      dofs.cells.push_back({u.shape, u.degree, u.n_components, std::move(indices), {}});
    }
    return dofs;
  }

  // The larger saving goes first. It is a whole number, so all ranks agree on the order.
  std::vector<Forest::Family> ForestSpace::merge_leaves(const std::vector<Merger> &mergers,
                                                        const std::vector<Refinement> &refinements)
  {
    std::vector<std::tuple<double, unsigned, Cut>> offers;
    offers.reserve(mergers.size());
    for (const Merger &merger : mergers)
      offers.emplace_back(-merger.saving, starts[communicator.rank()] + merger.first, merger.cut);
    offers = communicator.gather(offers);
    std::sort(offers.begin(), offers.end());
    std::vector<Forest::Family> families;
    double saving = 0;
    for (const auto &[change, first, cut] : offers)
    {
      families.push_back({first, cut});
      saving -= change;
    }
    if (saving <= least_saving * communicator.sum(mesh.cost()))
      return {};
    std::vector<Cut> cuts(refinements.size());
    std::transform(refinements.begin(), refinements.end(), cuts.begin(),
                   std::mem_fn(&Refinement::cut));
    return forest->merge(families, communicator.gather(cuts));
  }

  void ForestSpace::follow_mergers(const std::vector<Merger> &mergers,
                                   const std::vector<Forest::Family> &origins,
                                   std::vector<Refinement> &refinements)
  {
    std::map<std::pair<unsigned, Cut>, const CellState *> merged;
    for (const Merger &merger : mergers)
      merged[{merger.first, merger.cut}] = &merger.state;
    TransferRecords records;
    for (unsigned leaf = 0; leaf < origins.size(); ++leaf)
      if (const auto [first, cut] = origins[leaf]; owner(first) == communicator.rank())
      {
        const unsigned c = first - starts[communicator.rank()];
        TransferRecord &record = records[forest->address(leaf)] = {
          cut == 0 ? mesh.cells[c] : *merged.at({c, cut}), refinements[c]};
        if (cut != 0)
          record.refinement.set(0, record.state.degrees());
      }

    partition();
    read_mesh();
    fetch_records(mesh, records, communicator);
    refinements.resize(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      std::tie(static_cast<CellState &>(mesh.cells[c]), refinements[c]) =
        records.at(mesh.cells[c].address).fields();
  }

  bool ForestSpace::merge(const std::function<std::vector<Merger>(const LocalMesh &)> &find,
                          const Smoothing smoothing, std::vector<Refinement> &refinements)
  {
    for (bool has_merged = false;; has_merged = true)
    {
      update_ghosts();
      const std::vector<Merger> mergers = find(mesh);
      const std::vector<Forest::Family> origins = merge_leaves(mergers, refinements);
      if (origins.empty())
        return has_merged;
      follow_mergers(mergers, origins, refinements);
      smooth_degrees(smoothing);

      // A cell that had to rise is not to be lowered again by its refinement.
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (const Cell &cell = mesh.cells[c];
            !cell.indicator.has_competed() && refinements[c].cut == 0)
          refinements[c].set(0, higher_of(cell.degrees(), refinements[c].of(0, cell.shape())));
    }
  }
} // namespace hpmin::internal
