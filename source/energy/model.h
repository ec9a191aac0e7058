#pragma once

// A minimisation problem, whether it came from formulas or from C++ functions.

#include <hpmin/detail/density_batch.h>

#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

namespace hpmin::internal
{
  using detail::DensityBatch;
  using detail::DensityFunction;

  /// A scalar function of position. An empty one stands for "none".
  struct Field
  {
    /// x holds one field of n numbers for each coordinate.
    std::function<void(std::size_t n, const double *x, double *values)> evaluate;
    bool constant = false;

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

  /// Minimise the integral of density - source * u, less that of flux * u over the natural
  /// boundary.
  struct Model
  {
    Model(const unsigned dim, const unsigned n_components)
      : dim(dim), n_components(n_components), source(n_components), dirichlet(n_components),
        flux(n_components), initial_guess(n_components)
    {
    }

    /// The number of arguments of the density besides the position.
    unsigned n_variables() const { return n_components * (1 + dim); }

    unsigned dim;
    unsigned n_components;
    ByPart<DensityFunction> density;
    std::vector<ByPart<Field>> source, dirichlet, flux; ///< by component
    std::vector<Field> initial_guess;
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
