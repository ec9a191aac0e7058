#include "integrals/hint.h"

#include "element/projection.h"

#include <limits>

namespace hpmin::internal
{
  void Hint::add(const Hint &other)
  {
    constexpr double alike = 0.01;
    const auto counts = [&](const Hint &part) { return part.size >= alike * (size + other.size); };
    *this = {size + other.size, (counts(*this) ? cut : 0) | (counts(other) ? other.cut : 0)};
  }

  Hint hint_from(const Enclosure &function, const Shape shape, const double factor,
                 const bool squared)
  {
    const double distance = function.wildness();
    if (!(distance > 0 && factor > 0))
      return {};
    return {factor * function.share * distance * (squared ? distance : 1),
            main_directions(function.wild, shape, 0.01)};
  }

  Cut main_directions(const Position &by_direction, const Shape shape, const double share)
  {
    const double least = share * largest(by_direction);
    Cut cut = 0;
    for (unsigned d = 0; d < dimension(shape); ++d)
      cut |= Cut(is_simplex(shape) || !(by_direction[d] < least)) << d;
    return cut;
  }

  Enclosure enclose(const Polynomial &function, const unsigned component)
  {
    Enclosure result{-HUGE_VAL, HUGE_VAL};
    double size = 0;
    for (unsigned v = 0; v < result.corners.size(); ++v)
    {
      result.corners[v] = function(v % n_modes(function.shape, 1), component);
      size = std::max(size, std::abs(result.corners[v]));
    }

    // A vertex that round-off has moved off a pole or a jump must still count as lying on it.
    const auto [bow, change] = unevenness(function, component);
    result.bow = bow + 8 * std::numeric_limits<double>::epsilon() * size;
    result.change = change;
    result.tighten();
    return result;
  }

  std::vector<Enclosure> enclose_position(const Polynomial &geometry, const double sign)
  {
    const unsigned degree = geometry.degree + 1;
    const Polynomial all =
      sign == 0 ? geometry
                : interpolate(geometry.shape, degree,
                              with_normals(geometry, sign, nodes(geometry.shape, degree)));
    std::vector<Enclosure> variables(ExpressionGraph::first_state);
    for (unsigned d = 0; d < all.n_components; ++d)
      variables[d] = enclose(all, d);
    return variables;
  }
} // namespace hpmin::internal
