#include "strategy/candidates.h"

#include "base/memo.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// An entity of a split cell, with the children that have it, one bit each.
    struct ChildEntity
    {
      Shape shape;
      unsigned children;
    };

    std::vector<ChildEntity> find_child_entities(const Shape shape, const Cut cut)
    {
      const ReferenceCell &reference = reference_cell(shape);
      std::map<std::set<Position>, ChildEntity> by_corners;
      for (unsigned child = 0; child < reference.children[cut].size(); ++child)
        for (const Entity &entity : reference.entities)
        {
          std::set<Position> corners;
          for (const unsigned v : entity.vertices)
            corners.insert(reference.children[cut][child](reference.vertices[v]));
          by_corners.try_emplace(corners, ChildEntity{entity.shape, 0}).first->second.children |=
            1U << child;
        }
      std::vector<ChildEntity> entities;
      entities.reserve(by_corners.size());
      for (const auto &entry : by_corners)
        entities.push_back(entry.second);
      return entities;
    }

    const std::vector<ChildEntity> &child_entities(const Shape shape, const Cut cut)
    {
      static const std::array<std::array<Lazy<std::vector<ChildEntity>>, 8>, n_shapes> tables;
      return tables[unsigned(shape)][cut].get([&] { return find_child_entities(shape, cut); });
    }

    /// Appends the splits for the degree p that differ from `split` only from a child on.
    void enumerate(const Shape shape, Refinement split, const unsigned child, const unsigned p,
                   std::vector<Refinement> &found)
    {
      const unsigned n_children = reference_cell(shape).children[split.cut].size();
      const unsigned target = n_modes(shape, p + 1);
      for (unsigned n = 0;
           split.degrees[child] <= p + 1 && (n = count_dofs(shape, split)) <= target;
           ++split.degrees[child])
        if (child + 1 < n_children)
          enumerate(shape, split, child + 1, p, found);
        else if (n == target)
          found.push_back(split);
    }

    Refinement draw_hexahedral_split(const unsigned p, std::mt19937_64 &random)
    {
      Refinement split = uniform_refinement(Shape::hexahedron, 7, 1);
      std::vector<unsigned> open(8);
      std::iota(open.begin(), open.end(), 0);
      while (!open.empty())
      {
        const auto child = open.begin() + long(random() % open.size());
        ++split.degrees[*child];
        if (count_dofs(Shape::hexahedron, split) > n_modes(Shape::hexahedron, p + 1))
        {
          --split.degrees[*child];
          open.erase(child);
        }
      }
      return split;
    }
  } // namespace

  unsigned count_dofs(const Shape shape, const Refinement &refinement)
  {
    unsigned n = 0;
    for (const ChildEntity &entity : child_entities(shape, refinement.cut))
    {
      unsigned degree = max_basis_degree + 1;
      for (unsigned child = 0; entity.children >> child; ++child)
        if (entity.children >> child & 1)
          degree = std::min<unsigned>(degree, refinement.degrees[child]);
      n += n_interior_modes(entity.shape, degree);
    }
    return n;
  }

  const std::vector<Refinement> &equal_cost_splits(const Shape shape, const unsigned p)
  {
    using ByDegree = std::array<Lazy<std::vector<Refinement>>, max_cell_degree + 1>;
    static const std::array<ByDegree, n_shapes> tables;
    return tables[unsigned(shape)][p].get(
      [&]
      {
        std::vector<Refinement> found;
        enumerate(shape, uniform_refinement(shape, reference_cell(shape).full_cut(), 1), 0, p,
                  found);
        return found;
      });
  }

  std::vector<Refinement> affordable_halvings(const Shape shape, const Cut cut, const unsigned p)
  {
    const auto fits = [&](const Refinement &split)
    { return count_dofs(shape, split) <= n_modes(shape, p + 1); };
    if (reference_cell(shape).children[cut].size() > 2)
    {
      unsigned degree = 1;
      while (fits(uniform_refinement(shape, cut, degree + 1)))
        ++degree;
      return {uniform_refinement(shape, cut, degree)};
    }

    const auto affordable = [&](const std::uint8_t a, const std::uint8_t b) {
      return fits({cut, {a, b}});
    };
    std::vector<Refinement> found;
    for (std::uint8_t a = 1; a <= std::uint8_t(p); ++a)
      for (std::uint8_t b = 1; b <= std::uint8_t(p); ++b)
        if (affordable(a, b) && !affordable(a + 1, b) && !affordable(a, b + 1))
          found.push_back({cut, {a, b}});
    return found;
  }

  std::vector<Refinement> sample_splits(const Shape shape, const unsigned p, const unsigned n,
                                        std::mt19937_64 &random)
  {
    std::vector<Refinement> splits;
    if (shape == Shape::hexahedron)
    {
      std::set<std::array<std::uint8_t, 8>> seen;
      for (std::size_t draw = 0; draw < std::size_t(4) * std::min(n, 10000U) && splits.size() < n;
           ++draw)
        if (const Refinement split = draw_hexahedral_split(p, random);
            seen.insert(split.degrees).second)
          splits.push_back(split);
      return splits;
    }

    // The standard library's shuffle differs between platforms, so a seed would not repeat a run.
    splits = equal_cost_splits(shape, p);
    for (std::size_t i = 0; i < n && i < splits.size(); ++i)
      std::swap(splits[i], splits[i + random() % (splits.size() - i)]);
    splits.resize(std::min<std::size_t>(n, splits.size()));
    return splits;
  }
} // namespace hpmin::internal
