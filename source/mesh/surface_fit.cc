#include "mesh/surface_fit.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned highest_degree = 16;

    /// The shortest step that meets linear conditions, one after the other.
    class Step
    {
    public:
      /// Asks for a distance along a unit normal, unless the sine of its angle to those before is
      /// below `least`.
      void require(const Position &normal, const double distance, const double least)
      {
        Position free = normal;
        for (const Position &used : directions)
          free = free - dot(free, used) * used;
        const double sine = norm(free);
        if (sine < least)
          return;
        directions.push_back(1 / sine * free);
        step = step + (distance - dot(normal, step)) / sine * directions.back();
      }

      Position step{};

    private:
      std::vector<Position> directions;
    };

    /// NaN if an entry is.
    double largest_size(const Doubles &values)
    {
      double largest = 0 * sum(values);
      for (const double value : values)
        largest = std::max(largest, std::abs(value));
      return largest;
    }
  } // namespace

  Doubles Locus::project(Doubles x, const unsigned dim, const double size) const
  {
    const std::size_t n = x.size() / dim;
    const double small = 1e-13 * size + 1e-14 * largest_size(x);
    Doubles fields((1 + dim) * n), lengths(n, HUGE_VAL);
    for (unsigned n_steps = 0; n_steps < 60 && largest(lengths) > small; ++n_steps)
    {
      std::vector<Step> steps(n);
      for (const LevelSet *const surface : surfaces)
      {
        (*surface)(n, x.data(), fields.data());
        for (std::size_t q = 0; q < n; ++q)
        {
          const Position gradient = point_of(&fields[n], dim, n, q);
          steps[q].require(1 / norm(gradient) * gradient, -fields[q] / norm(gradient), 0.02);
        }
      }
      for (std::size_t q = 0; q < n; ++q)
      {
        const Position here = point_of(x.data(), dim, n, q);
        for (const auto &[point, normal] : planes)
          steps[q].require(normal, dot(normal, point - here), 0.3);
        lengths[q] = norm(steps[q].step);
        for (unsigned d = 0; d < dim; ++d)
          x[d * n + q] += steps[q].step[d] / std::max(1., 2 * lengths[q] / size);
      }
    }
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = lengths[i % n] <= 1e3 * small ? x[i] : NAN;
    return x;
  }

  double Locus::fit(Polynomial &geometry, const double tolerance) const
  {
    const double size = bounding_box(geometry).diameter();
    const auto misfit = [&](const Rule &rule)
    {
      const Doubles x = geometry.at(rule, false);
      Doubles steps = project(x, geometry.n_components, size);
      add_scaled(steps.data(), -1, x.data(), x.size());
      return steps;
    };

    const std::vector<unsigned> &inner_modes = basis(geometry.shape).own_modes.back();
    for (unsigned degree = 2;; ++degree)
    {
      const double distance =
        largest_size(misfit({geometry.shape, std::max(degree, geometry.degree) + 3}));
      if (!(distance > tolerance) || degree > highest_degree)
        return distance;
      const Polynomial change =
        interpolate(geometry.shape, degree, misfit(nodes(geometry.shape, degree)));
      geometry.set_degree(std::max(degree, geometry.degree));
      for (unsigned m = 0; m < n_interior_modes(geometry.shape, degree); ++m)
        for (unsigned d = 0; d < geometry.n_components; ++d)
          geometry(inner_modes[m], d) += change(inner_modes[m], d);
    }
  }
} // namespace hpmin::internal
