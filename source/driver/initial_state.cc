#include "driver/initial_state.h"

#include "driver/readings.h"
#include "integrals/cell_fit.h"
#include "integrals/density_values.h"
#include "solve/fixed_point.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// By dimension. An initial value that jumps is never resolved.
    constexpr std::array<unsigned, 4> degree_of_initial_value = {0, 8, 6, 3};
    constexpr std::array<unsigned, 4> levels_of_initial_value = {0, 20, 8, 4};
    constexpr double cells_of_initial_value = 1000;

    double gradient_square(const Cell &cell, const Polynomial &v)
    {
      const MappedPoints points(cell.geometry, {cell.shape(), v.degree + 1});
      const Doubles state = state_at(points, v);
      double square = 0;
      for (std::size_t i = 0; i < state.size(); ++i)
        if (i / points.size % (1 + points.space_dim) > 0)
          square += points.weights[i % points.size] * state[i] * state[i];
      return square;
    }
  } // namespace

  Snapshot initial_state(const RunMesh &mesh, const Statement &statement, const double tolerance)
  {
    AdaptiveSpace &space = *mesh.space;
    const Communicator &all = space.communicator;
    const Model &model = statement.model;
    const CellFit fit(model.initial_value, model.n_components, space.mesh,
                      domain_box(space.mesh, all).diameter(), all);
    const unsigned degree = degree_of_initial_value[model.dim];
    const Cut full = reference_cell(space.shape()).full_cut();
    Function error;
    Cycle cycle;
    for (std::vector<Refinement> next(space.mesh.n_owned,
                                      uniform_refinement(space.shape(), 0, degree));
         ; ++cycle.number)
    {
      space.refine(next, Smoothing::none);
      std::vector<Cell> &cells = space.mesh.cells;
      const std::size_t n = space.mesh.n_owned;
      Function u = fit.on(space.mesh, 0, tolerance / 100);
      error = combined(fit.on(space.mesh, 2, tolerance / 100), -1, u);
      for (std::size_t c = 0; c < n; ++c) // a constant has the lowest degree
        error[c].set_degree(cells[c].degree() + 2);
      const Doubles errors =
        all.map(n, [&](const std::size_t c) { return gradient_square(cells[c], error[c]); });
      double size = 0;
      for (std::size_t c = 0; c < n; ++c)
      {
        u[c].set_degree(cells[c].degree());
        cells[c].solution = u[c];
        size +=
          gradient_square(cells[c], u[c]) +
          1e-16 * std::pow(u[c](0, 0), 2) * std::pow(thickness(cells[c].geometry), model.dim - 2.);
      }
      const double total = all.sum(sum(errors));
      cycle.n_cells = std::uint64_t(all.sum(double(n)));
      cycle.estimate = std::sqrt(total * inverse_or_zero(all.sum(size) + total));
      if (cycle.estimate <= tolerance / 4 || cycle.number == levels_of_initial_value[model.dim] ||
          double(cycle.n_cells) > cells_of_initial_value)
        break;
      next.clear();
      for (std::size_t c = 0; c < n; ++c)
      {
        const bool splits =
          errors[c] > total / double(cycle.n_cells) / 10 && cells[c].allowed_cuts == full;
        next.push_back(uniform_refinement(cells[c].shape(), splits ? full : 0, degree));
      }
    }

    space.update_ghosts();
    freeze(model, space.mesh, all);
    Model unchecked = model;
    unchecked.is_convex = false;
    const Functional functional(unchecked, space.mesh, all);
    cycle.n_dofs = std::uint64_t(all.sum(space.mesh.cost())) * model.n_components;
    cycle.max_degree = degree;
    cycle.energy = energy_of(model, functional, space.mesh, all);
    cycle.quantities =
      read_quantities(statement.requests, functional, space.mesh, cycle.estimate, all);
    for (auto &entry : cycle.quantities)
      entry.second.estimate = 0;
    widen_error_bars(statement.requests, functional, space.mesh, error, cycle, all);
    Snapshot result = Snapshot::of(mesh);
    result.cycle = cycle;
    return result;
  }
} // namespace hpmin::internal
