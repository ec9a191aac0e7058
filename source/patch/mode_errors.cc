#include "patch/mode_errors.h"

#include <numeric>

namespace hpmin::internal
{
  ModeErrors::ModeErrors(const ModeSet &largest, Doubles by_mode, const double rest)
    : largest(&largest), energies(std::move(by_mode)), by_degree(largest.degree + 1, rest)
  {
    for (unsigned degree = largest.degree; degree-- > 0;)
      by_degree[degree] =
        std::accumulate(energies.begin() + largest.sizes[degree],
                        energies.begin() + largest.sizes[degree + 1], by_degree[degree + 1]);
  }

  double ModeErrors::left_by(const ModeSet &set) const
  {
    double error = by_degree[set.degree];
    std::array<double, 4> sums{}; // one sum would wait for each addition
    std::size_t i = 0;
    for (; i + sums.size() <= set.dropped.size(); i += sums.size())
      for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += energies[set.dropped[i + k]];
    for (; i < set.dropped.size(); ++i)
      error += energies[set.dropped[i]];
    return std::accumulate(sums.begin(), sums.end(), error);
  }

  Position ModeErrors::by_direction(const ModeSet &set) const
  {
    Position errors{};
    const auto share_out = [&](const std::size_t place)
    {
      const Mode &mode = basis(set.shape).modes[largest->modes[place]];
      Position weights{};
      for (unsigned d = 0; d < 3; ++d)
        if (const double ratio = mode.index[d] / (set.degrees[d] + 1.); mode.index[d] > 1)
          weights[d] = ratio * ratio * ratio * ratio;
      const double factor = energies[place] / (weights[0] + weights[1] + weights[2]);
      for (unsigned d = 0; d < 3; ++d)
        errors[d] += factor * weights[d];
    };
    std::for_each(set.dropped.begin(), set.dropped.end(), share_out);
    for (std::size_t place = largest->sizes[set.degree]; place < energies.size(); ++place)
      share_out(place);
    return errors;
  }

  void ModeErrors::add(const ModeErrors &other)
  {
    add_scaled(energies.data(), 1, other.energies.data(), energies.size());
    add_scaled(by_degree.data(), 1, other.by_degree.data(), by_degree.size());
  }

  void ModeErrors::scale(const double factor)
  {
    for (Doubles *const errors : {&energies, &by_degree})
      for (double &error : *errors)
        error *= factor;
  }
} // namespace hpmin::internal
