#pragma once

// A minimisation problem, whether it came from formulas or from C++ functions.

#include <hpmin/detail/density_batch.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace hpmin::internal
{
  using detail::DensityBatch;

  class IntervalProgram;
  struct DensityFormula;

  /// A function of position and state, see DensityBatch. An empty one stands for "none".
  struct DensityFunction : detail::DensityFunction
  {
    DensityFunction(detail::DensityFunction function = {}) // NOLINT(google-explicit-constructor)
      : detail::DensityFunction(std::move(function))
    {
    }

    std::shared_ptr<const DensityFormula> formula; ///< a C++ function has none
  };

  /// What the formulas of some densities show. The defaults are those of C++ functions.
  struct DensityForm
  {
    void add(const DensityForm &other)
    {
      *this = {may_vary || other.may_vary, may_switch || other.may_switch,
               is_convex && other.is_convex, is_quadratic && other.is_quadratic};
    }

    bool may_vary = true;      ///< with the position, within a material or a part of the boundary
    bool may_switch = true;    ///< a term may act in some states alone, as a penalty does
    bool is_convex = false;    ///< for certain, in all states
    bool is_quadratic = false; ///< in the state, so the second derivatives do not depend on that
  };

  /// A scalar function of position. An empty one stands for "none".
  struct Field
  {
    /// x holds one field of n numbers for each coordinate. For a flux, those of the outward normal
    /// follow.
    std::function<void(std::size_t n, const double *x, double *values)> evaluate;
    bool constant = false;
    bool uses_normal = false;
    std::shared_ptr<const IntervalProgram> formula = {}; ///< a C++ function has none

    /// It stands for a divergence, so where its integral diverges, the finite part is meant.
    bool is_divergence = false;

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

    /// Whether a local minimiser is sure to be a global one. The solver checks a quadratic density.
    bool is_surely_convex() const { return form.is_convex || (form.is_quadratic && is_convex); }

    unsigned dim;
    unsigned n_components;
    ByPart<DensityFunction> density;
    std::vector<ByPart<Field>> source, dirichlet, flux; ///< by component
    std::vector<Field> initial_guess;
    std::vector<Bound> lower_bound, upper_bound; ///< by component

    /// If not, the densities need not be convex, and a local minimiser is wanted.
    bool is_convex = true;

    DensityForm form; ///< of all densities, those of the boundary too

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
    std::shared_ptr<const IntervalProgram> formula; ///< of that state
    unsigned n_components = 0;
    DensityFunction norm; ///< only values are asked for
    double exponent = 2;
    std::optional<double> energy;
  };
} // namespace hpmin::internal
