#include "solve/motion_search.h"

#include "integrals/density_values.h"
#include "integrals/survey.h"
#include "space/sliding.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    using Rows = MotionSearch::Rows;

    /// A shorter condition asks for nothing.
    constexpr double least_length = 1e-11;

    /// The normals of curved faces have only so many digits, and their error must not hold a
    /// motion.
    constexpr double weight_of_faces = 1e-5;

    /// Gram and Schmidt's method, which always takes the longest row that is left, or the first of
    /// nearly equal ones. Returns the places of those taken, and makes them orthonormal.
    std::vector<std::size_t> orthonormalise(Rows &rows)
    {
      std::vector<std::size_t> taken, left(rows.size());
      std::iota(left.begin(), left.end(), 0);
      while (!left.empty())
      {
        const auto best =
          std::max_element(left.begin(), left.end(),
                           [&](const std::size_t a, const std::size_t b)
                           { return 1.001 * dot(rows[a], rows[a]) < dot(rows[b], rows[b]); });
        Doubles &row = rows[*best];
        const double length = std::sqrt(dot(row, row));
        if (!(length > least_length) || taken.size() == row.size())
          break;
        for (double &entry : row)
          entry /= length;
        taken.push_back(*best);
        left.erase(best);
        for (const std::size_t other : left)
          add_scaled(rows[other].data(), -dot(rows[other], row), row.data(), row.size());
      }
      return taken;
    }
  } // namespace

  void Motion::add(const double factor, const Motion &other)
  {
    for (unsigned c = 0; c < max_components; ++c)
    {
      at_origin[c] += factor * other.at_origin[c];
      gradient[c] = gradient[c] + factor * other.gradient[c];
    }
  }

  Rows null_space(Rows rows, const std::size_t n)
  {
    Rows free(n, Doubles(n)), basis;
    for (std::size_t i = 0; i < n; ++i)
      free[i][i] = 1;
    const std::vector<std::size_t> held = orthonormalise(rows);
    for (const std::size_t k : held)
      for (Doubles &row : free)
        add_scaled(row.data(), -dot(row, rows[k]), rows[k].data(), n);
    for (const std::size_t k : orthonormalise(free))
      if (basis.size() + held.size() < n)
        basis.push_back(free[k]);
    return basis;
  }

  std::vector<Motion> MotionSearch::candidates_for(const Model &model, const Box &box)
  {
    std::vector<Motion> motions(model.n_components);
    for (unsigned c = 0; c < model.n_components; ++c)
      motions[c].at_origin[c] = 1;
    for (unsigned a = 0; a < model.dim && model.n_components == model.dim; ++a)
      for (unsigned b = 0; b < a; ++b)
      {
        Motion &rotation = motions.emplace_back();
        rotation.gradient[a][b] = 1 / box.diameter();
        rotation.gradient[b][a] = -1 / box.diameter();
        for (const auto &[c, d] : {std::pair(a, b), {b, a}})
          rotation.at_origin[c] = -rotation.gradient[c][d] * box.centre()[d];
      }
    return motions;
  }

  MotionSearch::MotionSearch(const Model &model, std::vector<Motion> candidates,
                             const double diameter)
    : candidates(std::move(candidates)), model(model), diameter(diameter)
  {
  }

  void MotionSearch::add_held_values(const Cell &cell)
  {
    Rows rows;
    for (const PlacedTerm &term : terms_on(cell, model))
      if (term->kind == Term::sliding)
        add_wall(cell, term);
      else if (term->is_held_value() || term->is_bound())
      {
        const MappedPoints points = term.points(term.geometry, 3);
        for (std::size_t q = 0; q < points.size; ++q)
        {
          Doubles &row = rows.emplace_back();
          for (const Motion &motion : candidates)
            row.push_back(motion.value(term->component, points.position(q)));
        }
      }
    add(std::move(rows));
  }

  // What the doubt in the normals could explain is too short to count.
  void MotionSearch::add_wall(const Cell &cell, const PlacedTerm &wall)
  {
    const WallsAt walls(cell, wall.entity);
    const double weight = std::min(weight_of_faces, least_length / walls[0].doubt);
    const MappedPoints points = wall.points(wall.geometry, 3);
    Rows rows(points.size, Doubles(candidates.size()));
    for (std::size_t q = 0; q < points.size; ++q)
    {
      const Position normal = walls.normal(0, quadrature(points.rule).points[q]);
      for (std::size_t i = 0; i < candidates.size(); ++i)
        for (unsigned d = 0; d < model.dim; ++d)
          rows[q][i] += weight * normal[d] * candidates[i].value(d, points.position(q));
    }
    add(std::move(rows));
  }

  void MotionSearch::add_period(const Position &period)
  {
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      Doubles row;
      row.reserve(candidates.size());
      for (const Motion &motion : candidates)
        row.push_back(dot(motion.gradient[c], period));
      for (double &entry : row) // a file's rounding must not hold a rotation
        entry = std::abs(entry) * diameter > 1e-5 * norm(period) ? entry : 0;
      add({row});
    }
  }

  void MotionSearch::add_densities(const Cell &cell)
  {
    for (const PlacedTerm &density : terms_on(cell, model, &Term::is_density))
      if (density.face || cell.material != Model::no_material)
      {
        add_forces(density->function, cell,
                   density.points(density.geometry, energy_points(cell.geometry, cell.degree())),
                   density.face ? weight_of_faces : 1);
        if (!density.face)
          add_stiffness(density->function, cell);
      }
  }

  // The most independent conditions are kept as they came, as orthogonal ones lose digits.
  void MotionSearch::add(Rows rows)
  {
    if (rows.empty())
      return;
    rows.insert(rows.begin(), conditions.begin(), conditions.end());
    Rows copy = rows;
    conditions.clear();
    for (const std::size_t i : orthonormalise(copy))
      conditions.push_back(rows[i]);
  }

  // Appends the condition that some forces on the state do no work, unless round-off in
  // forces of these sizes could explain their work.
  void MotionSearch::require_no_work(const Doubles &forces, const Doubles &sizes, const Position &x,
                                     Rows &rows) const
  {
    Doubles row(candidates.size());
    double scale = 0;
    for (std::size_t k = 0; k < forces.size(); ++k)
      for (std::size_t i = 0, c = k / (1 + model.dim), d = k % (1 + model.dim);
           i < row.size() && sizes[k] != 0; ++i)
      {
        const double state = candidates[i].state(c, d, x);
        row[i] += forces[k] * state;
        scale = std::max(scale, std::abs(sizes[k] * state));
      }
    for (double &entry : row)
      entry /= scale;
    if (const double square = dot(row, row); square > 1e-24 && std::isfinite(square))
      rows.push_back(std::move(row));
  }

  // Arbitrary values of a size around the cell's own, and gradients of a slope, at n points.
  Doubles MotionSearch::trial_state(const Cell &cell, const double size, const double slope,
                                    const unsigned seed, const std::size_t n) const
  {
    Doubles state;
    for (unsigned k = 0; k < model.n_variables(); ++k)
    {
      const unsigned c = k / (1 + model.dim);
      const double factor = (c + 1 == seed ? -1 : 1) * (1 + 0.3 * std::sin(1 + k * k + seed));
      state.insert(state.end(), n,
                   k % (1 + model.dim) == 0 ? cell.solution(0, c) + size * factor : slope * factor);
    }
    return state;
  }

  // The derivative by the values must not change along a motion, at any point of a solve.
  void MotionSearch::add_forces(const DensityFunction &density, const Cell &cell,
                                const MappedPoints &points, const double weight)
  {
    const std::size_t n = points.size;
    const auto derivatives = [&](const double size, const unsigned seed) {
      return DensityValues(density, n, points.x, trial_state(cell, size, 1e-30, seed, n), 1).first;
    };
    const Doubles base = derivatives(1e-30, 0);
    Doubles forces(model.n_variables()), sizes = forces;
    unsigned seed = 0;
    for (const double size : {1., -1., 1e-6, -1e-6, 1e3, -1e3, 1e12, -1e12})
    {
      const Doubles moved = derivatives(size, seed++ / 2);
      Rows rows;
      for (std::size_t q = 0; q < n; ++q)
      {
        bool differs = false;
        for (std::size_t k = 0; k < forces.size(); k += 1 + model.dim)
        {
          forces[k] = weight * (moved[k * n + q] - base[k * n + q]);
          sizes[k] = std::abs(moved[k * n + q]) + std::abs(base[k * n + q]);
          if (!std::isfinite(moved[k * n + q]) && std::isfinite(base[k * n + q]))
            forces[k] = sizes[k] = 1; // a barrier, or an overflow
          differs |= forces[k] != 0;
        }
        if (differs)
          require_no_work(forces, sizes, points.position(q), rows);
      }
      add(std::move(rows));
      if (conditions.size() == candidates.size())
        return;
    }
  }

  // Each row of the Hessian must vanish on a motion. This is what tells a rotation.
  void MotionSearch::add_stiffness(const DensityFunction &density, const Cell &cell)
  {
    const std::size_t m = model.n_variables();
    const Position x = centre(cell.geometry);
    Rows rows;
    for (const double slope : {1e-6, 1.})
    {
      const DensityValues values(density, 1, {x.begin(), x.end()},
                                 trial_state(cell, slope * diameter, slope, 0, 1), 2);
      for (std::size_t i = 0; i < m; ++i)
      {
        Doubles row;
        for (std::size_t j = 0; j < m; ++j)
          row.push_back(*values.second_by(i, j));
        require_no_work(row, row, x, rows);
      }
    }
    add(std::move(rows));
  }
} // namespace hpmin::internal
