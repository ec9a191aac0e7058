#include "strategy/mergers.h"

#include "element/joining.h"
#include "integrals/data_error.h"
#include "patch/separable_energy.h"
#include "strategy/best_splits.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    using Forms = std::vector<SeparableForm>;

    /// A cell of twice the width seldom pays if it needs more degrees than this on top. In 3D none
    /// are worth their time.
    constexpr int most_rise = 3;

    /// There are none if a merger has made the density infinite.
    Forms forms_of(const Functional &functional, const Cell &cell)
    {
      const CellEnergy energy(functional, cell);
      return std::isfinite(energy.evaluate(cell.solution).energy)
               ? energy.linearise(cell.solution).separable()
               : Forms();
    }

    /// Those of the cell that has a child with these forms.
    Forms widened(Forms forms, const Cut cut, const unsigned n_children)
    {
      for (SeparableForm &form : forms)
      {
        form.mass *= n_children;
        for (unsigned d = 0; d < 3; ++d)
          form.stiffness[d] *= n_children / (cut >> d & 1 ? 4. : 1.);
      }
      return forms;
    }

    TensorArray terms_of(const Polynomial &u, const Forms &forms)
    {
      const LineSpace &line = LineSpace::of(1, u.degree);
      const unsigned dim = dimension(u.shape);
      std::vector<TensorArray> function;
      function.reserve(u.n_components);
      for (unsigned c = 0; c < u.n_components; ++c)
        function.push_back(TensorArray(u, c).times_in_all(dim, line.from_whole, line.size));
      return energy_by_term(line, forms, function, dim, 0);
    }

    /// The larger of each coefficient.
    Forms stiffer_of(Forms forms, const Forms &others)
    {
      for (std::size_t c = 0; c < forms.size(); ++c)
      {
        forms[c].mass = std::max(forms[c].mass, others[c].mass);
        for (unsigned d = 0; d < 3; ++d)
          forms[c].stiffness[d] = std::max(forms[c].stiffness[d], others[c].stiffness[d]);
      }
      return forms;
    }

    /// Not if the neighbours would be four times finer.
    bool may_grow(const Cell &cell, const Cut cut)
    {
      for (const HangingVertex &hanging : cell.hanging)
        for (unsigned d = 0; d < 3; ++d)
          if ((cut >> d & 1) && hanging.position[d] == 0.5)
            return false;
      return true;
    }

    struct Family
    {
      Tile whole;
      Cut cut;
      std::vector<unsigned> members;
      double cost;
    };
  } // namespace

  /// The search on one mesh. Threads may use it at once.
  class MergerSearch::Round
  {
  public:
    Round(const MergerSearch &search, const LocalMesh &mesh)
      : search(search), mesh(mesh), dim(search.functional.model.dim), shape(Shape(dim)),
        forms(mesh.cells.size())
    {
      for (unsigned c = 0; c < mesh.cells.size(); ++c)
        cells[tiles.emplace_back(tile_at(mesh.cells[c].address, dim))] = c;
    }

    /// Those whose first cell is an owned one.
    std::vector<Family> families() const
    {
      std::vector<Family> found;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        for (Cut full = reference_cell(shape).full_cut(), cut = search.policy.halvings ? 1 : full;
             cut <= full; ++cut)
          if (std::optional<Family> family = family_of(c, cut))
            found.push_back(std::move(*family));
      return found;
    }

  private:
    std::optional<Family> family_of(const unsigned first, const Cut cut) const
    {
      const std::optional<Tile> whole = tiles[first].whole_under(cut);
      const Tile::Coordinate widest = Tile::one >> search.coarsest_level;
      if (!whole || std::max({whole->width(0), whole->width(1), whole->width(2)}) > widest)
        return std::nullopt;
      Family family{*whole, cut, {}, 0};
      for (unsigned child = 0; child < reference_cell(shape).children[cut].size(); ++child)
      {
        const auto member = cells.find(whole->child(cut, child));
        if (member == cells.end() || !search.policy.for_cell(mesh.cells[member->second]).merges ||
            !may_grow(mesh.cells[member->second], cut))
          return std::nullopt;
        family.members.push_back(member->second);
        family.cost += mesh.modes_of(member->second).cost;
      }
      return family;
    }

    /// The error that the merged cell would have from data that the members' faces follow.
    double lost_data(const Family &family, const CellState &state, const double negligible) const
    {
      Cell cell = mesh.cells[family.members[0]];
      static_cast<CellState &>(cell) = state;
      std::vector<Polynomial> parts;
      double known = 0;
      for (const unsigned c : family.members)
      {
        parts.push_back(mesh.cells[c].geometry);
        cell.geometry.degree = std::max(cell.geometry.degree, parts.back().degree);
        known += mesh.cells[c].indicator.error;
      }
      cell.geometry = joined(parts, family.cut, cell.geometry.degree);
      for (unsigned f = 1; f < 2 * dim; f += 2)
        cell.boundary[f] = mesh.cells[family.members.back()].boundary[f];
      return std::max(data_error(search.functional, cell, {{}, true}, negligible).energy - known,
                      0.);
    }

    const Forms &forms_on(const unsigned c) const
    {
      return forms[c].get([&] { return forms_of(search.functional, mesh.cells[c]); });
    }

    Degrees highest_degrees(const Family &family) const
    {
      Degrees low = mesh.cells[family.members[0]].degrees(), high = low;
      for (const unsigned c : family.members)
      {
        low = lower_of(low, mesh.cells[c].degrees());
        high = higher_of(high, mesh.cells[c].degrees());
      }
      for (unsigned d = 0; d < dim; ++d)
        if (family.cut >> d & 1)
          high[d] = dim < 3 ? high[d] + most_rise : low[d];

      // Without room to rise, it would soon be split again.
      return lower_of(high, degrees_of(shape, std::max(search.policy.max_degree, 3U) - 2));
    }

    /// What each set of modes loses, if any of them can pay. `whole` joins the parts.
    std::optional<ModeErrors> losses(const Family &family, std::vector<Polynomial> parts,
                                     const Polynomial &whole) const
    {
      double rest = 0;
      Forms stiffest = forms_on(family.members[0]);
      for (unsigned child = 0; child < parts.size(); ++child)
      {
        const Forms &own = forms_on(family.members[child]);
        if (own.empty())
          return std::nullopt;
        parts[child].add(-1, whole.restricted(reference_cell(shape).children[family.cut][child]));
        rest += sum(terms_of(parts[child], own).values);
        if (rest > search.price * family.cost)
          return std::nullopt;
        stiffest = stiffer_of(std::move(stiffest), own);
      }
      return errors_by_mode(terms_of(whole, widened(stiffest, family.cut, parts.size())),
                            mesh.family(shape, whole.degree), rest);
    }

  public:
    std::optional<Merger> merger_of(const Family &family) const
    {
      // Without their offset, the parts keep the digits of a small slope.
      const Polynomial &first = mesh.cells[family.members[0]].solution;
      std::vector<Polynomial> parts;
      for (const unsigned c : family.members)
      {
        parts.push_back(mesh.cells[c].solution);
        for (unsigned i = 0; i < first.n_components; ++i)
          parts.back().add_constant(i, -first(0, i));
      }
      const Degrees most = highest_degrees(family);
      unsigned degree = highest(most);
      for (const Polynomial &part : parts)
        degree = std::max(degree, part.degree);
      Polynomial whole = joined(parts, family.cut, degree);
      const std::optional<ModeErrors> errors = losses(family, std::move(parts), whole);
      if (!errors)
        return std::nullopt;

      const double price = search.price;
      const auto total = [&](const Candidate &candidate)
      { return candidate.error + price * candidate.cost; };
      Candidate best{{}, HUGE_VAL, 0};
      visit_best_splits(0, {*errors},
                        {mesh.family, shape, degrees_of(shape, search.policy.min_degree), most,
                         search.policy.for_cell(mesh.cells[family.members[0]]).directional},
                        tie_share * price,
                        [&](const Candidate &candidate)
                        {
                          if (total(candidate) < total(best))
                            best = candidate;
                          return price * candidate.cost < total(best);
                        });
      if (!(total(best) < price * family.cost))
        return std::nullopt;

      for (unsigned i = 0; i < first.n_components; ++i)
        whole.add_constant(i, first(0, i));
      Merger merger{family.members[0], family.cut, family.cost - best.cost, {std::move(whole)}};
      merger.state.set_degrees(best.refinement.of(0, shape));
      const double loss = best.error + lost_data(family, merger.state, negligible_share * price);
      return loss < price * merger.saving ? std::optional(std::move(merger)) : std::nullopt;
    }

  private:
    const MergerSearch &search;
    const LocalMesh &mesh;
    const unsigned dim;
    const Shape shape;
    std::vector<Tile> tiles; ///< by cell
    std::map<Tile, unsigned> cells;
    std::vector<Lazy<Forms>> forms;
  };

  std::vector<Merger> MergerSearch::operator()(const LocalMesh &mesh)
  {
    const auto key = [](const Family &family) {
      return Key{family.whole, family.cut, family.cost};
    };
    const Round round(*this, mesh);
    std::vector<Family> families = round.families();
    families.erase(std::remove_if(families.begin(), families.end(),
                                  [&](const Family &family)
                                  { return refused.count(key(family)) > 0; }),
                   families.end());

    std::vector<std::optional<Merger>> found = communicator.map(
      families.size(), [&](const std::size_t i) { return round.merger_of(families[i]); });
    std::vector<Merger> mergers;
    for (std::size_t i = 0; i < found.size(); ++i)
      if (found[i])
        mergers.push_back(std::move(*found[i]));
      else
        refused.insert(key(families[i]));
    return mergers;
  }
} // namespace hpmin::internal
