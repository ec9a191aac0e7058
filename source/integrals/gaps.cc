#include "integrals/gaps.h"

#include <queue>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned max_splits = 100;

    /// The gap to one bound on a part of a cell.
    struct GapRegion
    {
      GapRegion(const Functional &functional, const PlacedTerm &limit, Region part,
                const Embedding &place = {})
        : region(std::move(part)), place(place), size(thickness(region.geometry))
      {
        const auto &[geometry, u] = region;
        const unsigned degree = std::min(u.degree + 3, max_basis_degree);
        const Rule rule = nodes(u.shape, degree);
        const Doubles bound = limit.values(geometry.at(rule, false));
        Doubles gaps = u.at(rule, false);
        for (std::size_t q = 0; q < gaps.size(); ++q)
          gaps[q] = limit->side() * (gaps[q] - bound[q]);
        const auto [low, high] = std::minmax_element(gaps.begin(), gaps.end());
        least = *low;
        greatest = *high;
        worst = place(quadrature(rule).points[low - gaps.begin()]);

        // Where the bound is tame, the gap is as good as its interpolant.
        const Enclosure smooth = enclose(interpolate(u.shape, degree, gaps), 0);
        Hint hint;
        if (const auto &formula = limit->field.formula)
        {
          const Enclosure range = formula->evaluate(enclose_position(geometry), degree / 2)[0];
          const Enclosure values = enclose(u, 0);
          hint = hint_from(range, u.shape);
          lowest =
            std::max(smooth.lower - range.wildness(),
                     limit->side() > 0 ? values.lower - range.upper : range.lower - values.upper);
        }
        else
        {
          const Guide guide = functional.survey.guide(limit, degree);
          hint = guide ? guide(region) : Hint{};
          lowest = smooth.lower - hint.size;
        }
        lowest = std::isinf(least) && hint.size == 0 ? least : lowest;
        bow = smooth.bow;
        cut = hint.size > bow ? hint.cut : main_directions(smooth.change, u.shape);
      }

      /// Of two regions that promise the same, the smaller one is looked at first.
      bool operator<(const GapRegion &other) const
      {
        return std::tie(lowest, size) > std::tie(other.lowest, other.size);
      }

      Region region;
      Embedding place; ///< in the cell
      double size;
      double least, greatest; ///< at some points
      Position worst;         ///< where in the cell the least one is
      double lowest;          ///< that it can be anywhere
      double bow;             ///< see Enclosure
      Cut cut;
    };

    /// The search for the place at which a function is furthest beyond one bound.
    class GapSearch
    {
    public:
      GapSearch(const Functional &functional, const PlacedTerm &limit, const Region &cell)
        : functional(functional), limit(limit), whole(functional, limit, cell),
          depth(std::max(-whole.least, 0.)), worst(whole.worst)
      {
      }

      Gaps run(const double negligible)
      {
        std::priority_queue<GapRegion> open;
        open.push(whole);
        for (unsigned n_splits = 0; n_splits < max_splits && !open.empty();)
        {
          const GapRegion next = open.top();
          open.pop();
          if (!(may_add(next) > negligible) || round_off(next.region.geometry) > 1e-4)
            continue;
          ++n_splits;
          for (const Embedding &child :
               reference_cell(next.region.geometry.shape).children[next.cut])
          {
            GapRegion part(
              functional, limit,
              {next.region.geometry.restricted(child), next.region.function.restricted(child)},
              next.place * child);
            if (-part.least > depth)
              std::tie(depth, worst) = std::pair(-part.least, part.worst);
            open.push(std::move(part));
          }
        }
        return {whole.greatest, depth > 0 ? passing() : 0, whole.cut};
      }

    private:
      /// To Gaps::passing. Under a given curvature, a shallow dip is narrow.
      double may_add(const GapRegion &part) const
      {
        const Polynomial &cell = whole.region.geometry;
        const double deeper = -part.lowest - 2 * depth;
        const double side = std::pow(bounding_box(cell).diameter(), dimension(cell.shape) - 1.);
        return deeper > 0
                 ? deeper * std::sqrt(deeper * std::max(part.bow, deeper)) * side / part.size
                 : 0;
      }

      double depth_at(const Position &unit) const
      {
        const auto &[geometry, u] = whole.region;
        const Position x = geometry.at(unit);
        const Doubles bound = limit.values({x.begin(), x.begin() + geometry.n_components});
        return limit->side() * (bound[0] - u.at(unit)[0]);
      }

      /// How far the dip reaches from the worst point, in units of a vector of the reference cell,
      /// and its depth there, which is zero if it ends before the cell does.
      std::pair<double, double> reach(const Position &way) const
      {
        const Shape shape = whole.region.geometry.shape;
        double room = 1;
        for (unsigned d = 0; d < dimension(shape); ++d)
          room = std::min(room, way[d] > 0 ? 1 - worst[d] : way[d] < 0 ? worst[d] : 1);
        if (is_simplex(shape) && way[0] + way[1] + way[2] > 0)
          room = 1 - worst[0] - worst[1] - worst[2];
        room = std::max(room, 0.);

        const auto depth_after = [&](const double length)
        { return depth_at(worst + length * way); };
        std::optional<double> end;
        for (double length = room; length > 1e-12; length /= 2)
          if (!(depth_after(length) > 0.05 * depth))
            end = length;
          else if (end || length < room / 64)
            break;
        return {end.value_or(room), end ? 0 : std::min(depth, depth_after(room))};
      }

      /// That of a parabolic cap with the dip's depth and widths. The contact forces then act at
      /// the wrong place. What is as deep at a face takes no more than to lift the cell.
      double passing() const
      {
        const Polynomial &cell = whole.region.geometry;
        const unsigned dim = dimension(cell.shape);
        std::vector<Position> ways(dim);
        std::copy_n(Embedding().axes.begin(), dim, ways.begin());
        for (unsigned d = 0; d < dim && is_simplex(cell.shape); ++d) // along all its edges
          for (unsigned other = 0; other < d; ++other)
            ways.push_back(ways[other] - ways[d]);
        Doubles widths(std::max<std::size_t>(ways.size(), 3), 1), inverses(widths.size());
        for (unsigned d = 0; d < ways.size(); ++d)
        {
          const auto [back, behind] = reach(-1 * ways[d]);
          const auto [forth, ahead] = reach(ways[d]);
          widths[d] = (back + forth) * edge_length(cell, d % dim);
          inverses[d] =
            std::pow(1 - std::max(behind, ahead) / depth, 2) * inverse_or_zero(widths[d]);
        }

        constexpr double of_parabola = 16. / 3;
        double factor = std::pow(bounding_box(cell).diameter(), dim - 2.);
        for (unsigned d = 0; d < widths.size(); ++d)
        {
          Doubles others = widths;
          others.erase(others.begin() + d);
          factor = std::max(factor, of_parabola * inverses[d] *
                                      (is_simplex(cell.shape) ? std::pow(largest(others), dim - 1)
                                                              : others[0] * others[1]));
        }
        return factor * depth * depth;
      }

      const Functional &functional;
      const PlacedTerm &limit;
      const GapRegion whole;
      double depth;
      Position worst;
    };

    /// Compares a bound with other data, at a lattice of points. A curved cell is slightly off the
    /// true boundary, so the bound may cut the data by as much as the gap changes nearby.
    void require_gap(const Functional &functional, const PlacedTerm &limit, const PlacedTerm &other)
    {
      const unsigned dim = functional.model.dim, most = dim == 3 ? 17 : 39;
      const double share = bounding_box(limit.geometry).diameter() / functional.diameter;
      const Doubles x = other.geometry.at(
        {other.geometry.shape, std::min(unsigned(most * share) + 4, most), Rule::lattice}, false);
      Doubles nearby = x;
      const Position middle = centre(limit.geometry);
      for (std::size_t i = 0; i < x.size(); ++i)
        nearby[i] += std::min(1e-6 / share, 0.1) * (middle[i / (x.size() / dim)] - x[i]);

      // A Dirichlet value need not be finite at a vertex.
      const auto values_at = [&](const Doubles &where)
      {
        Doubles values(where.size() / dim);
        other->field.evaluate(values.size(), where.data(), values.data());
        return values;
      };
      const Doubles bound = limit.values(x), values = values_at(x);
      const Doubles bound_nearby = limit.values(nearby), values_nearby = values_at(nearby);
      for (std::size_t q = 0; q < bound.size(); ++q)
      {
        const double gap = limit->side() * (values[q] - bound[q]);
        const double change = limit->side() * (values_nearby[q] - bound_nearby[q]) - gap;
        if (gap + std::abs(change) + 1e-13 * std::abs(bound[q]) < 0)
          fail_at(limit->place,
                  concat("the ", limit->name(),
                         functional.model.n_components > 1 ? concat(" of u", limit->component) : "",
                         " is ", bound[q], " at ",
                         describe(point_of(x.data(), dim, bound.size(), q), dim), ", which is ",
                         limit->side() > 0 ? "above" : "below", " the ", other->name(), ' ',
                         values[q], ". No function obeys both, so change one of them."));
      }
    }
  } // namespace

  void check_bounds(const Functional &functional, const Cell &cell)
  {
    for (const PlacedTerm &limit : terms_on(cell, functional.model, &Term::is_bound))
      for (const PlacedTerm &other : terms_on(cell, functional.model))
        if (other->component == limit->component && other->kind > limit->kind &&
            (other->is_bound() || other->is_held_value()))
          require_gap(functional, limit, other);
  }

  double least_gap(const Functional &functional, const Cell &cell, const Polynomial &u)
  {
    double least = HUGE_VAL;
    for (const PlacedTerm &limit : terms_on(cell, functional.model, &Term::is_bound))
      least = std::min(
        least,
        GapRegion(functional, limit, {cell.geometry, components(u, limit->component, 1)}).lowest);
    return least;
  }

  Gaps gaps_of(const Functional &functional, const Cell &cell, const Polynomial &u,
               const double negligible)
  {
    Gaps all;
    for (const PlacedTerm &limit : terms_on(cell, functional.model, &Term::is_bound))
    {
      const Gaps one =
        GapSearch(functional, limit, {cell.geometry, components(u, limit->component, 1)})
          .run(negligible);
      all = {std::min(all.greatest, one.greatest), all.passing + one.passing,
             one.passing > all.passing ? one.directions : all.directions};
    }
    return all;
  }
} // namespace hpmin::internal
