#include "integrals/bounds.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace hpmin::internal
{
  namespace
  {
    const char *name_of(const Limit &limit)
    {
      return limit.sign > 0 ? "lower bound" : "upper bound";
    }

    /// Compares a bound with other data, at a lattice of points on one entity of a cell.
    class Comparison
    {
    public:
      Comparison(const Functional &functional, const Cell &cell, const unsigned entity)
        : model(functional.model)
      {
        const double share = bounding_box(cell.geometry).diameter() / functional.diameter;
        const Polynomial part = cell.geometry.trace(entity);
        const unsigned most = model.dim == 3 ? 17 : 39;
        x = part.at({part.shape, std::min(unsigned(most * share) + 4, most), Rule::lattice}, false);
        nearby = x;
        const Position middle = centre(cell.geometry);
        for (std::size_t i = 0; i < x.size(); ++i)
          nearby[i] += std::min(1e-6 / share, 0.1) * (middle[i / (x.size() / model.dim)] - x[i]);
      }

      /// `other` gives the values at some coordinates. A curved cell is slightly off the true
      /// boundary, so the bound may cut them by as much as the gap changes nearby.
      template <typename Other>
      void require(const Limit &limit, const char *other_name, const Other &other) const
      {
        const Doubles bound = limit.values(model.dim, x), values = other(x);
        const Doubles bound_nearby = limit.values(model.dim, nearby), values_nearby = other(nearby);
        for (std::size_t q = 0; q < bound.size(); ++q)
        {
          const double gap = limit.sign * (values[q] - bound[q]);
          const double change = limit.sign * (values_nearby[q] - bound_nearby[q]) - gap;
          if (gap + std::abs(change) + 1e-13 * std::abs(bound[q]) < 0)
            limit.bound.refuse(concat(
              "the ", name_of(limit),
              model.n_components > 1 ? concat(" of u", limit.component) : "", " is ", bound[q],
              " at ", describe(point_of(x.data(), model.dim, bound.size(), q), model.dim),
              ", which is ", limit.sign > 0 ? "above" : "below", " the ", other_name, ' ',
              values[q], ". No function obeys both, so change one of them."));
        }
      }

    private:
      const Model &model;
      Doubles x, nearby;
    };

    /// The gap to one bound on a part of a cell.
    struct GapRegion
    {
      GapRegion(const Functional &functional, const Limit &limit, Region part)
        : region(std::move(part)), size(thickness(region.geometry))
      {
        const auto &[geometry, u] = region;
        const unsigned degree = std::min(u.degree + 3, max_basis_degree);
        const Rule rule = nodes(u.shape, degree);
        const Doubles bound = limit.values(functional.model.dim, geometry.at(rule, false));
        Doubles gaps = u.at(rule, false);
        for (std::size_t q = 0; q < gaps.size(); ++q)
        {
          gaps[q] = limit.sign * (gaps[q] - bound[q]);
          seen = {std::min(seen.least, gaps[q]), std::max(seen.greatest, gaps[q])};
        }

        // Where the bound is tame, the gap is as good as its interpolant.
        const Enclosure smooth = enclose(interpolate(u.shape, degree, gaps), 0);
        Hint hint;
        if (const auto &formula = limit.bound.field.formula)
        {
          const Enclosure range = formula->evaluate(enclose_position(geometry), degree / 2)[0];
          const Enclosure values = enclose(u, 0);
          hint = hint_from(range, u.shape);
          lowest =
            std::max(smooth.lower - range.wildness(),
                     limit.sign > 0 ? values.lower - range.upper : range.lower - values.upper);
        }
        else
        {
          const Guide guide = functional.survey.guide(limit.bound.field, geometry, 0, degree);
          hint = guide ? guide(region) : Hint{};
          lowest = smooth.lower - hint.size;
        }
        lowest = std::isinf(seen.least) && hint.size == 0 ? seen.least : lowest;
        cut = hint.size > smooth.bow ? hint.cut : main_directions(smooth.change, u.shape);
      }

      /// Of two regions that promise the same, the smaller one is looked at first.
      bool operator<(const GapRegion &other) const
      {
        return std::tie(lowest, size) > std::tie(other.lowest, other.size);
      }

      Region region;
      double size;
      Gaps seen;     ///< at some points
      double lowest; ///< that it can be anywhere
      Cut cut;
    };
  } // namespace

  Doubles Limit::values(const unsigned dim, const Doubles &x) const
  {
    Doubles result(x.size() / dim);
    bound.field.evaluate(result.size(), x.data(), result.data());
    for (std::size_t q = 0; q < result.size(); ++q)
      if (!(sign * result[q] < HUGE_VAL))
        bound.refuse(concat("the ", name_of(*this), " is not finite at ",
                            describe(point_of(x.data(), dim, result.size(), q), dim),
                            ". Where it is not to act, give it a distant value with if()."));
    return result;
  }

  std::vector<Limit> limits_of(const Model &model)
  {
    std::vector<Limit> limits;
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      if (model.lower_bound[c].field)
        limits.push_back({model.lower_bound[c], c, 1});
      if (model.upper_bound[c].field)
        limits.push_back({model.upper_bound[c], c, -1});
    }
    return limits;
  }

  void check_bounds(const Functional &functional, const Cell &cell)
  {
    const Model &model = functional.model;
    const ReferenceCell &reference = reference_cell(cell.shape());
    for (const Limit &limit : limits_of(model))
    {
      if (const Limit upper{model.upper_bound[limit.component], limit.component, -1};
          limit.sign > 0 && upper.bound.field)
        Comparison(functional, cell, reference.interior())
          .require(limit, name_of(upper),
                   [&](const Doubles &x) { return upper.values(model.dim, x); });

      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (cell.boundary[f] >= 0)
          if (const Field &data = model.dirichlet[limit.component](cell.boundary[f]))
            Comparison(functional, cell, reference.faces[f])
              .require(limit, "Dirichlet value",
                       [&](const Doubles &x)
                       {
                         Doubles values(x.size() / model.dim);
                         data.evaluate(values.size(), x.data(), values.data());
                         return values;
                       });
    }
  }

  double least_gap(const Functional &functional, const Polynomial &geometry, const Polynomial &u)
  {
    double least = HUGE_VAL;
    for (const Limit &limit : limits_of(functional.model))
      least = std::min(
        least, GapRegion(functional, limit, {geometry, components(u, limit.component, 1)}).lowest);
    return least;
  }

  Gaps gaps_of(const Functional &functional, const Polynomial &geometry, const Polynomial &u,
               const double negligible)
  {
    constexpr unsigned max_splits = 100;
    Gaps gaps{HUGE_VAL, HUGE_VAL};
    for (const Limit &limit : limits_of(functional.model))
    {
      std::priority_queue<GapRegion> open;
      open.emplace(functional, limit, Region{geometry, components(u, limit.component, 1)});
      const double before = gaps.least;
      gaps.least = std::min(gaps.least, open.top().seen.least);
      gaps.greatest = std::min(gaps.greatest, open.top().seen.greatest);
      const Cut directions = open.top().cut;
      const auto may_be_lower = [&]
      { return !open.empty() && open.top().lowest < 2 * std::min(gaps.least, 0.) - negligible; };
      for (unsigned n_splits = 0; n_splits < max_splits && may_be_lower(); ++n_splits)
      {
        const GapRegion worst = open.top();
        open.pop();
        if (round_off(worst.region.geometry) > 1e-4)
          continue;
        for (const Embedding &child : reference_cell(u.shape).children[worst.cut])
        {
          GapRegion part(
            functional, limit,
            {worst.region.geometry.restricted(child), worst.region.function.restricted(child)});
          gaps.least = std::min(gaps.least, part.seen.least);
          open.push(std::move(part));
        }
      }
      gaps.directions = gaps.least < before ? directions : gaps.directions;
    }
    return gaps;
  }
} // namespace hpmin::internal
