#include "space/nodal_constraints.h"

#include "base/dictionary.h"
#include "element/tensor.h"

#include <deal.II/lac/full_matrix.h>

#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// An unknown as a sum of DoFs, and of the unknowns of entities of lower dimension.
    using Summands = std::vector<std::pair<std::uint64_t, double>>;
    using Recipe = std::pair<Summands, Summands>;
    using Recipes = Dictionary<std::uint64_t, Recipe>;

    class Translator
    {
    public:
      Translator(const Skeleton &skeleton, const DofMap &dofs)
        : skeleton(skeleton), cells(dofs.cells)
      {
      }

      /// Collective. Finds the recipes of the owned cells' entities, and fetches those that they
      /// need.
      void share_recipes(const Communicator &communicator)
      {
        Recipes::Entries own;
        std::set<unsigned> seen;
        const std::vector<Skeleton::Use> &uses = skeleton.uses_by_owned_cells();
        communicator.in_turn(uses.size(),
                             [&](const std::size_t i)
                             {
                               const SharedEntity &entity = skeleton.entity(uses[i]);
                               if (entity.n_modes() == 0 || !seen.insert(uses[i].entity).second)
                                 return;
                               std::uint64_t first_unknown = entity.first_unknown;
                               for (unsigned c = 0; c < cells[uses[i].cell].n_components; ++c)
                                 if (entity.fixed_by[c] == Demand::free)
                                   publish(uses[i], c, first_unknown++, own);
                             });
        for (auto &[unknown, recipe] : Recipes(own, communicator).find(skeleton.global_numbers()))
        {
          for (const auto &term : recipe.first)
            free_dofs.insert(term.first);
          recipe_of[unknown] = std::move(recipe);
        }
      }

      void constrain(const unsigned cell, Constraints &constraints)
      {
        const std::vector<std::uint64_t> &dofs = cells[cell].indices;
        const ReferenceCell &reference = reference_cell(cells[cell].shape);
        const std::vector<Position> &points = nodes_of(cell);
        for (std::size_t i = 0; i < dofs.size(); ++i)
          if (const std::size_t node = i % points.size();
              reference.common_face(&points[node], 1) &&
              free_dofs.count(dofs[i]) + constraints.count(dofs[i]) == 0)
          {
            Combination sum;
            for (const auto &[unknown, weight] : value_at(cell, node, i / points.size()))
              add(sum, weight, in_dofs(unknown));
            Combination &terms = constraints[dofs[i]].terms;
            std::copy_if(sum.begin(), sum.end(), std::inserter(terms, terms.end()),
                         [](const auto &term) { return std::abs(term.second) > 1e-14; });
          }
      }

    private:
      const std::vector<Position> &nodes_of(const unsigned cell) const
      {
        return quadrature(nodes(cells[cell].shape, cells[cell].degree)).points;
      }

      /// A component at a node on a cell's boundary, by the global unknowns.
      Combination value_at(const unsigned cell, const std::size_t node,
                           const unsigned component) const
      {
        const Shape shape = cells[cell].shape;
        const unsigned n_components = cells[cell].n_components;
        const Doubles modes = evaluate_modes(shape, cells[cell].degree, nodes_of(cell)[node]);
        const Skeleton::Coupling &coupling = skeleton.coupling(cell);
        Combination sum;
        for (const Skeleton::Link &link : coupling.links)
          if (const double mode = modes[basis(shape).skeleton_modes[link.row / n_components]];
              mode != 0 && link.row % n_components == component)
            sum[skeleton.global_numbers()[coupling.unknowns[link.column]]] += mode * link.weight;
        return sum;
      }

      /// The i-th of a set of the cell's nodes inside an entity that is spread evenly over it.
      std::size_t pick_node(const Skeleton::Use &use, unsigned i) const
      {
        const CellDofs &cell = cells[use.cell];
        const std::vector<unsigned> &vertices =
          reference_cell(cell.shape).entities[use.local_entity].vertices;
        const unsigned m = highest(skeleton.entity(use).degrees), p = cell.degree;
        std::size_t node = 0;
        for (unsigned d = 0; d < dimension(cell.shape); ++d)
          if ((vertices.front() ^ vertices.back()) >> d & 1)
            node +=
              power(p + 1, d) * (((1 + std::exchange(i, i / (m - 1)) % (m - 1)) * p + m / 2) / m);
          else
            node += power(p + 1, d) * p * (vertices.front() >> d & 1);
        return node;
      }

      void publish(const Skeleton::Use &use, const unsigned component,
                   const std::uint64_t first_unknown, Recipes::Entries &recipes) const
      {
        const std::vector<std::uint64_t> &dofs = cells[use.cell].indices;
        const unsigned n = skeleton.entity(use).n_modes();
        const unsigned stride = skeleton.entity(use).n_unknowns(cells[use.cell].n_components) / n;
        const auto unknown = [&](const std::uint64_t mode)
        { return first_unknown + mode * stride; };

        dealii::FullMatrix<double> inverse(n, n);
        std::vector<Combination> rests;
        for (unsigned i = 0; i < n; ++i)
        {
          Combination &rest = rests.emplace_back(value_at(use.cell, pick_node(use, i), component));
          for (unsigned j = 0; j < n; ++j)
          {
            inverse(i, j) = rest[unknown(j)];
            rest.erase(unknown(j));
          }
        }
        inverse.gauss_jordan();

        for (unsigned j = 0; j < n; ++j)
        {
          Summands picked;
          Combination others;
          for (unsigned i = 0; i < n; ++i)
          {
            picked.emplace_back(dofs[component * nodes_of(use.cell).size() + pick_node(use, i)],
                                inverse(j, i));
            add(others, -inverse(j, i), rests[i]);
          }
          recipes.push_back({unknown(j), {picked, {others.begin(), others.end()}}});
        }
      }

      const Combination &in_dofs(const std::uint64_t unknown)
      {
        const auto [entry, is_new] = resolved.try_emplace(unknown);
        if (!is_new)
          return entry->second;
        const auto &[dofs, others] = recipe_of.at(unknown);
        entry->second.insert(dofs.begin(), dofs.end());
        for (const auto &[other, weight] : others)
          add(entry->second, weight, in_dofs(other));
        return entry->second;
      }

      const Skeleton &skeleton;
      const std::vector<CellDofs> &cells;
      std::map<std::uint64_t, Recipe> recipe_of;
      std::map<std::uint64_t, Combination> resolved;
      std::set<std::uint64_t> free_dofs;
    };

    /// Triangles do not hang, and their DoFs are modes. So a DoF is either an unknown or zero.
    void constrain_triangle(const Skeleton::Coupling &coupling, const CellDofs &cell,
                            Constraints &constraints)
    {
      const unsigned n = cell.n_components;
      std::vector<bool> is_unknown(n_skeleton_modes(cell.shape, cell.degree) * n);
      for (const Skeleton::Link &link : coupling.links)
        is_unknown[link.row] = true;
      for (unsigned row = 0; row < is_unknown.size(); ++row)
        if (!is_unknown[row])
          constraints[cell.indices[basis(cell.shape).skeleton_modes[row / n] * n + row % n]] = {};
    }
  } // namespace

  Constraints nodal_constraints(const Skeleton &skeleton, const DofMap &dofs,
                                const Communicator &communicator)
  {
    Constraints constraints;
    if (communicator.any(!dofs.cells.empty() && dofs.cells[0].shape == Shape::triangle))
    {
      for (unsigned cell = 0; cell < dofs.cells.size(); ++cell)
        constrain_triangle(skeleton.coupling(cell), dofs.cells[cell], constraints);
      return constraints;
    }

    Translator translator(skeleton, dofs);
    translator.share_recipes(communicator);
    communicator.in_turn(dofs.cells.size(),
                         [&](const std::size_t cell) { translator.constrain(cell, constraints); });
    return constraints;
  }
} // namespace hpmin::internal
