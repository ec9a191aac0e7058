#include "element/mode_set.h"

#include <algorithm>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// The lowest degree whose lean set has a hypercube's mode: the Euclidean norm of its factors'
    /// degrees, in which the linear ones do not count.
    unsigned lean_degree(const Mode &mode)
    {
      unsigned square = 0, degree = mode.degree;
      for (const unsigned factor : mode.index)
        square += factor > 1 ? factor * factor : 0;
      while (degree * degree < square)
        ++degree;
      return degree;
    }

    bool is_within(const Mode &mode, const Degrees &degrees, const unsigned full_degree)
    {
      double square = 0;
      for (unsigned d = 0; d < 3; ++d)
        if (mode.index[d] > degrees[d])
          return false;
        else if (mode.index[d] > 1)
          square += double(mode.index[d] * mode.index[d]) / (degrees[d] * degrees[d]);
      return mode.degree <= full_degree || square < 1 + 1e-12;
    }
  } // namespace

  ModeSet::ModeSet(const Shape shape, const Degrees &degrees, const unsigned full_degree)
    : shape(shape), degrees(degrees), degree(std::max(highest(degrees), 1U)), sizes(degree + 1),
      skeleton_place(n_modes(shape, degree))
  {
    std::vector<unsigned> levels; // by mode, the lowest degree without lags that has it
    std::vector<unsigned> candidates;
    for (unsigned m = 0; m < n_modes(shape, degree); ++m)
    {
      const Mode &mode = basis(shape).modes[m];
      levels.push_back(mode.degree <= full_degree ? mode.degree : lean_degree(mode));
      if (levels[m] <= degree)
        candidates.push_back(m);
    }
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](const unsigned a, const unsigned b) { return levels[a] < levels[b]; });
    for (unsigned i = 0; i < candidates.size(); ++i)
      if (is_within(basis(shape).modes[candidates[i]], degrees, full_degree))
        modes.push_back(candidates[i]);
      else
        dropped.push_back(i);

    const Basis &all = basis(shape);
    const std::vector<unsigned> &inner = all.own_modes.back();
    unsigned n_skeleton = 0;
    for (const unsigned m : modes)
    {
      ++sizes[levels[m]];
      if (all.modes[m].entity != reference_cell(shape).interior())
        skeleton_place[m] = n_skeleton++;
      else
        interior.push_back(std::lower_bound(inner.begin(), inner.end(), m) - inner.begin());
    }
    std::partial_sum(sizes.begin(), sizes.end(), sizes.begin());

    // A hypercube counts the modes of its first vertex, and of the entities that meet there.
    for (const unsigned m : modes)
      cost += std::count(all.modes[m].index.begin(), all.modes[m].index.end(), 1) == 0;
    if (is_simplex(shape))
      cost = shape == Shape::triangle ? degree * degree / 2. : degree * degree * degree / 6.;

    for (unsigned i = 0; i < interior.size() && shape == Shape::quadrilateral; ++i)
    {
      auto swapped = all.modes[inner[interior[i]]].index;
      std::swap(swapped[0], swapped[1]);
      mirrored.push_back(std::find_if(inner.begin(), inner.end(),
                                      [&](const unsigned m)
                                      { return all.modes[m].index == swapped; }) -
                         inner.begin());
    }
  }

  ModeSet::ModeSet(const std::array<unsigned, 15> &by_entity)
    : shape(Shape::tetrahedron), degrees(degrees_of(shape, by_entity.back())),
      degree(largest(by_entity)), interior(n_interior_modes(shape, by_entity.back())),
      skeleton_place(n_modes(shape, degree))
  {
    std::iota(interior.begin(), interior.end(), 0);
    const std::vector<Mode> &all = basis(shape).modes;
    modes.reserve(skeleton_place.size());
    for (unsigned m = 0, n_skeleton = 0; m < skeleton_place.size(); ++m)
      if (all[m].degree <= by_entity[all[m].entity])
      {
        modes.push_back(m);
        skeleton_place[m] = all[m].entity + 1U < by_entity.size() ? n_skeleton++ : 0;
      }
  }

  ModeSet::ModeSet(const ModeSet &whole, const unsigned face)
    : shape(whole.shape), degrees(whole.degrees), degree(whole.degree),
      skeleton_place(whole.skeleton_place.size())
  {
    const ReferenceCell &reference = reference_cell(shape);
    for (const unsigned m : whole.modes)
      if (reference.face(face).contains(reference.entities[basis(shape).modes[m].entity]))
      {
        skeleton_place[m] = modes.size();
        modes.push_back(m);
      }
  }

  const std::vector<unsigned> &ModeSet::order(const unsigned n_components,
                                              const bool condensed) const
  {
    return orders.at(n_components)[condensed].get(
      [&]
      {
        const std::vector<Mode> &all = basis(shape).modes;
        const unsigned inside = reference_cell(shape).interior();
        std::vector<unsigned> places;
        places.reserve(modes.size() * n_components);
        for (const bool is_first : {true, false})
          for (const unsigned m : modes)
            for (unsigned c = 0;
                 c < n_components && is_first == (condensed && all[m].entity == inside); ++c)
              places.push_back(m * n_components + c);
        return places;
      });
  }

  Doubles ModeSet::gather(const Polynomial &u, const bool condensed) const
  {
    const std::vector<unsigned> &places = order(u.n_components, condensed);
    Doubles coefficients(places.size());
    for (std::size_t i = 0; i < places.size(); ++i)
      coefficients[i] = u.coefficients[places[i]];
    return coefficients;
  }

  void ModeSet::assign(const Doubles &coefficients, const bool condensed, Polynomial &u) const
  {
    std::fill(u.coefficients.begin(), u.coefficients.end(), 0.);
    const std::vector<unsigned> &places = order(u.n_components, condensed);
    for (std::size_t i = 0; i < places.size(); ++i)
      u.coefficients[places[i]] = coefficients[i];
  }

  const ModeSet &ModeFamily::operator()(const Shape shape, const Degrees &degrees) const
  {
    constexpr std::size_t n = max_basis_degree + 1;
    using ByFirst = std::array<Lazy<ModeSet>, n>;
    using BySecond = std::array<Lazy<ByFirst>, n>;
    static const std::array<std::array<std::array<Lazy<BySecond>, n>, n>, n_shapes> sets;
    const unsigned degree = std::max(highest(degrees), 1U);
    const unsigned whole = is_simplex(shape) ? degree : std::min(full_degree, degree);
    return sets[unsigned(shape)][whole][degrees[2]]
      .get([] { return BySecond(); })[degrees[1]]
      .get([] { return ByFirst(); })[degrees[0]]
      .get([&] { return ModeSet(shape, degrees, whole); });
  }
} // namespace hpmin::internal
