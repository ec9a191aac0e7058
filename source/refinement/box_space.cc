#include "refinement/box_space.h"

#include "space/singular_vertex.h"

#include <algorithm>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    using Leaves = std::vector<BoxForest::Vertices>;

    /// What all ranks must know of a leaf to refine and to partition.
    struct Plan
    {
      Cut cut;
      std::uint8_t degree;
      bool competes;
    };

    /// By leaf, whether it touches one of a run of leaves.
    std::vector<bool> touching(const Leaves &leaves, const unsigned first, const unsigned end,
                               const ReferenceCell &reference, const unsigned n_vertices)
    {
      const auto any_vertex = [&](const BoxForest::Vertices &leaf, const auto &test)
      {
        return std::any_of(leaf.own.begin(), leaf.own.begin() + long(reference.vertices.size()),
                           test) ||
               std::any_of(leaf.hanging.begin(), leaf.hanging.end(),
                           [&](const HangingVertex &hanging) { return test(hanging.vertex); });
      };
      std::vector<bool> is_near(n_vertices), result;
      for (unsigned leaf = first; leaf < end; ++leaf)
        any_vertex(leaves[leaf], [&](const unsigned v) { return !(is_near[v] = true); });
      for (const BoxForest::Vertices &leaf : leaves)
        result.push_back(any_vertex(leaf, [&](const unsigned v) { return bool(is_near[v]); }));
      return result;
    }

    /// Adds the leaves on whose faces a run of leaves hangs, and those on which these faces hang.
    void add_hosts(const Leaves &leaves, const unsigned first, const unsigned end,
                   const ReferenceCell &reference, const unsigned n_vertices,
                   std::vector<bool> &is_needed)
    {
      std::vector<std::vector<std::pair<unsigned, Position>>> hosts(n_vertices);
      for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
        for (const auto &[vertex, position] : leaves[leaf].hanging)
          hosts[vertex].emplace_back(leaf, position);

      std::vector<unsigned> pending;
      for (unsigned leaf = first; leaf < end; ++leaf)
        std::copy_n(leaves[leaf].own.begin(), reference.vertices.size(),
                    std::back_inserter(pending));
      while (!pending.empty())
      {
        const auto own_hosts = std::exchange(hosts[pending.back()], {});
        pending.pop_back();
        for (const auto &[host, position] : own_hosts)
        {
          is_needed[host] = true;
          for (unsigned f = 0; f < reference.faces.size(); ++f)
            if (reference.on_face(position, f))
              for (const unsigned v : reference.face(f).vertices)
                pending.push_back(leaves[host].own[v]);
        }
      }
    }
  } // namespace

  BoxSpace::BoxSpace(std::vector<Cell> roots, const bool anisotropic, const unsigned n_components,
                     const Communicator &communicator)
    : AdaptiveSpace(n_components, communicator), forest(std::move(roots), !anisotropic)
  {
    partition(Doubles(forest.n_leaves(), 1.));
  }

  void BoxSpace::partition(const Doubles &weights)
  {
    const double share = std::accumulate(weights.begin(), weights.end(), 0.) / communicator.size();
    starts = {0};
    double before = 0;
    for (unsigned leaf = 0; leaf < weights.size(); before += weights[leaf++])
      starts.resize(1 + unsigned((before + weights[leaf] / 2) / share), leaf);
    starts.resize(communicator.size() + 1, weights.size());
  }

  unsigned BoxSpace::owner(const unsigned leaf) const
  {
    return std::upper_bound(starts.begin(), starts.end(), leaf) - starts.begin() - 1;
  }

  std::vector<unsigned> BoxSpace::read_cells()
  {
    Leaves leaves = forest.vertices();
    for (unsigned rank = 0; rank < communicator.size(); ++rank)
    {
      for (unsigned leaf = starts[rank]; leaf < starts[rank + 1]; ++leaf)
        for (const unsigned v : leaves[leaf].own)
          mesh.n_vertices = std::max(mesh.n_vertices, v + 1);
      mesh.global_vertex_ends.push_back(mesh.n_vertices);
    }

    const unsigned first = starts[communicator.rank()], end = starts[communicator.rank() + 1];
    std::vector<unsigned> local(end - first), owners;
    std::iota(local.begin(), local.end(), first);
    mesh.n_owned = local.size();
    if (communicator.size() > 1)
    {
      std::vector<bool> is_needed =
        touching(leaves, first, end, forest.reference(), mesh.n_vertices);
      add_hosts(leaves, first, end, forest.reference(), mesh.n_vertices, is_needed);
      for (unsigned leaf = 0; leaf < leaves.size(); ++leaf)
        if (is_needed[leaf] && (leaf < first || leaf >= end))
        {
          local.push_back(leaf);
          owners.push_back(owner(leaf));
        }
    }

    mesh.cells.reserve(local.size());
    for (const unsigned leaf : local)
    {
      Cell &cell = mesh.cells.emplace_back(forest.cell(leaf));
      cell.vertices = leaves[leaf].own;
      cell.hanging = std::move(leaves[leaf].hanging);
    }
    return owners;
  }

  std::vector<unsigned> BoxSpace::leaves_at_singular_vertices(const TransferRecords &records) const
  {
    const auto shape = Shape(forest.reference().dim);
    std::vector<unsigned> vertices, leaves;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const auto &[state, refinement] = records.at(mesh.cells[c].address);
      if (const std::optional<unsigned> v = singular_vertex(shape, state.indicator, refinement))
        vertices.push_back(mesh.cells[c].vertices[*v]);
    }
    std::vector<bool> is_singular(mesh.n_vertices);
    for (const unsigned v : communicator.gather_values(vertices))
      is_singular[v] = true;

    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const auto &own = mesh.cells[c].vertices;
          mesh.cells[c].allowed_cuts == forest.reference().full_cut() &&
          std::any_of(own.begin(), own.begin() + n_modes(shape, 1),
                      [&](const unsigned v) { return bool(is_singular[v]); }))
        leaves.push_back(starts[communicator.rank()] + c);
    return communicator.gather_values(leaves);
  }

  void BoxSpace::split(const std::vector<Refinement> &refinements, TransferRecords &records)
  {
    std::vector<Plan> own(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const TransferRecord &record = records.at(mesh.cells[c].address);
      own[c] = {refinements[c].cut, record.highest_degree(), record.will_compete()};
    }
    const std::vector<Plan> plans = communicator.gather_values(own);
    std::vector<Cut> cuts;
    cuts.reserve(plans.size());
    for (const Plan &plan : plans)
      cuts.push_back(plan.cut);

    // Halvings would make slivers of the cells at a singular vertex, which cannot resolve it.
    const std::vector<unsigned> origins = forest.refine(cuts, leaves_at_singular_vertices(records));
    std::vector<unsigned> n_successors(plans.size());
    for (const unsigned origin : origins)
      ++n_successors[origin];
    Doubles weights;
    for (const unsigned origin : origins)
      weights.push_back(cell_weight(Shape(forest.reference().dim), plans[origin].degree,
                                    plans[origin].competes || n_successors[origin] > 1));
    const unsigned first = starts[communicator.rank()];
    partition(weights);

    // A record goes once to each other rank that gets a successor of its cell.
    std::vector<Bytes> messages(communicator.size());
    for (unsigned leaf = 0; leaf < origins.size(); ++leaf)
      if (const unsigned c = origins[leaf] - first, rank = owner(leaf);
          origins[leaf] >= first && c < mesh.n_owned && rank != communicator.rank() &&
          (leaf == starts[rank] || origins[leaf] != origins[leaf - 1]))
        put_record(messages[rank], mesh.cells[c].address, records.at(mesh.cells[c].address));
    for (const Bytes &message : communicator.exchange(std::move(messages)))
      read_records(message, records);
  }

  void BoxSpace::grow(const std::vector<std::string> &addresses)
  {
    Bytes bytes;
    for (const std::string &address : addresses)
      put_sequence(bytes, address);
    bytes = communicator.all_gather(std::move(bytes));
    std::vector<std::string> all;
    for (ByteReader reader(bytes); !reader.at_end();)
      all.push_back(reader.get_sequence<std::string>());

    forest.grow(all);
    partition(Doubles(forest.n_leaves(), 1.));
    start(1);
  }

  void BoxSpace::distribute_dofs()
  {
    dofs = {};
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      dofs.n_owned += mesh.cells[c].solution.coefficients.size();
    dofs.first_owned = communicator.sum_before(dofs.n_owned);
    dofs.n_dofs = std::uint64_t(communicator.sum(double(dofs.n_owned)));

    std::uint64_t next = dofs.first_owned;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Polynomial &u = mesh.cells[c].solution;
      std::vector<std::uint64_t> indices(u.coefficients.size());
      std::iota(indices.begin(), indices.end(), next);
      next += indices.size();
      dofs.cells.push_back({u.shape, u.degree, u.n_components, std::move(indices), {}});
    }
  }
} // namespace hpmin::internal
