#pragma once

// A minimisation problem, whether it came from formulas or from C++ functions.

#include <hpmin/detail/density_batch.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace hpmin::internal
{
  using detail::DensityBatch;
  using detail::DensityFunction;

  /// A scalar function of position. An empty one stands for "none".
  struct Field
  {
    /// x holds one field of n numbers for each coordinate. For a flux, those of the outward normal
    /// follow.
    std::function<void(std::size_t n, const double *x, double *values)> evaluate;
    bool constant = false;
    bool uses_normal = false;

    explicit operator bool() const { return bool(evaluate); }
  };

  /// Something that is given by material or by boundary id.
  template <typename T>
  struct ByPart
  {
    T elsewhere{};
    std::map<unsigned, T> parts;

    const T &operator()(const unsigned id) const
    {
      const auto part = parts.find(id);
      return part == parts.end() ? elsewhere : part->second;
    }

    /// Parts that hold only until something is set for them or for all others, as those of a
    /// problem file do for a C++ program.
    std::set<unsigned> presets;

    /// The place to set for one part, or for all others.
    T &slot(const std::optional<unsigned> id)
    {
      if (id)
      {
        presets.erase(*id);
        return parts[*id];
      }
      for (const unsigned preset : std::exchange(presets, {}))
        parts.erase(preset);
      return elsewhere;
    }
  };

  /// A limit on the values of one component.
  struct Bound
  {
    Field field;

    /// Throws an InputError with a message, and with the place in the problem file if there is one.
    std::function<void(const std::string &)> refuse;
  };

  /// Two parts of the boundary, by their ids, that differ by a translation and are joined.
  struct PeriodicPair
  {
    std::set<unsigned> first, second;
  };

  /// Minimise the integral of density - source * u, plus that of boundary_density - flux * u over
  /// the natural boundary.
  struct Model
  {
    Model(const unsigned dim, const unsigned n_components)
      : dim(dim), n_components(n_components), source(n_components), dirichlet(n_components),
        flux(n_components), initial_guess(n_components), lower_bound(n_components),
        upper_bound(n_components)
    {
    }

    /// The number of arguments of the density besides the position.
    unsigned n_variables() const { return n_components * (1 + dim); }

    /// Whether some component has no Dirichlet value on a part of the boundary.
    bool is_natural(const unsigned part) const
    {
      return std::any_of(dirichlet.begin(), dirichlet.end(),
                         [&](const ByPart<Field> &value) { return !value(part); });
    }

    bool is_periodic(const unsigned part) const
    {
      return std::any_of(periodic.begin(), periodic.end(),
                         [&](const PeriodicPair &pair)
                         { return pair.first.count(part) + pair.second.count(part) > 0; });
    }

    /// Whether the boundary's density counts on a face with this Cell::boundary.
    bool has_density_on(const int part) const
    {
      return part >= 0 && boundary_density(part) && is_natural(part);
    }

    bool has_bounds() const
    {
      for (unsigned c = 0; c < n_components; ++c)
        if (lower_bound[c].field || upper_bound[c].field)
          return true;
      return false;
    }

    unsigned dim;
    unsigned n_components;
    ByPart<DensityFunction> density;
    std::vector<ByPart<Field>> source, dirichlet, flux; ///< by component
    std::vector<Field> initial_guess;
    std::vector<Bound> lower_bound, upper_bound; ///< by component

    /// If not, the densities need not be convex, and a local minimiser is wanted.
    bool is_convex = true;

    /// If not, no density depends on the position, but for its material or part of the boundary.
    bool densities_may_vary = true;

    /// The outward normal follows the coordinates in its batches, whose gradients are zero.
    ByPart<DensityFunction> boundary_density;

    std::vector<PeriodicPair> periodic;

    /// The absolute paths of the files that it was read from. A run must not write over them.
    std::vector<std::string> files;
  };

  /// What is known of the minimiser. It serves to measure errors, and the solver never sees it.
  struct ExactSolution
  {
    /// Writes the state (see DensityBatch) at n points. It may be empty.
    std::function<void(std::size_t n, const double *x, double *state)> state;
    std::vector<Field> values; ///< by component, if there is a state
    DensityFunction norm;      ///< only values are asked for
    double exponent = 2;
    std::optional<double> energy;
  };
} // namespace hpmin::internal
