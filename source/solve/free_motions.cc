#include "solve/free_motions.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    struct PinCandidate
    {
      Pin pin;
      double weight;
      Doubles values; ///< of the motions that the pins so far leave free
    };

    /// A value at the vertex of a tiny cell would hold the body only weakly. The position breaks
    /// ties.
    std::vector<PinCandidate> pin_candidates(const LocalMesh &mesh,
                                             const std::vector<Motion> &motions, const Box &domain)
    {
      std::vector<bool> hangs(mesh.n_vertices);
      for (const Cell &cell : mesh.cells)
        for (const HangingVertex &hanging : cell.hanging)
          hangs[hanging.vertex] = true;

      std::vector<PinCandidate> candidates;
      for (unsigned i = 0; i < mesh.n_owned; ++i)
      {
        const Cell &cell = mesh.cells[i];
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          for (unsigned c = 0; c < cell.solution.n_components && !hangs[cell.vertices[v]]; ++c)
          {
            const Position x = cell.geometry.at_vertex(v);
            double bias = 1e-7 * c;
            for (unsigned d = 0; d < 3; ++d)
              bias += 1e-4 * std::exp(0.3 * d) * (x[d] - domain.lower[d]) / domain.diameter();
            candidates.push_back({{mesh.global_vertex(cell.vertices[v]), c},
                                  (1 - bias) * std::pow(thickness(cell.geometry), 0.25),
                                  {}});
            for (const Motion &motion : motions)
              candidates.back().values.push_back(motion.value(c, x));
          }
      }
      return candidates;
    }

    /// Gaussian elimination with full pivoting, on the values of the motions.
    std::vector<Pin> choose_pins(const LocalMesh &mesh, const std::vector<Motion> &motions,
                                 const Box &domain, const Communicator &all)
    {
      std::vector<Pin> chosen;
      if (motions.empty())
        return chosen;
      std::vector<PinCandidate> candidates = pin_candidates(mesh, motions, domain);
      const auto score = [](const PinCandidate &candidate)
      { return candidate.weight * std::sqrt(dot(candidate.values, candidate.values)); };
      while (chosen.size() < motions.size())
      {
        const auto best =
          std::max_element(candidates.begin(), candidates.end(),
                           [&](const auto &a, const auto &b) { return score(a) < score(b); });
        const auto [pin, held] = best == candidates.end()
                                   ? all.of_best(-1, std::pair<Pin, Doubles>())
                                   : all.of_best(score(*best), std::pair(best->pin, best->values));
        chosen.push_back(pin);
        for (PinCandidate &candidate : candidates)
          add_scaled(candidate.values.data(), -dot(candidate.values, held) / dot(held, held),
                     held.data(), held.size());
      }
      return chosen;
    }

    Polynomial on_cell(const Motion &motion, const Polynomial &geometry,
                       const unsigned n_components)
    {
      Polynomial result(geometry.shape, geometry.degree, n_components);
      const std::size_t dim = geometry.n_components;
      for (unsigned c = 0; c < n_components; ++c)
      {
        for (std::size_t m = 0; m < n_modes(geometry.shape, geometry.degree); ++m)
          result(m, c) = dot(motion.gradient[c].data(), &geometry.coefficients[m * dim], dim);
        result.add_constant(c, motion.at_origin[c]);
      }
      return result;
    }

    /// The integrals of the products of each pair among the motions and u, which comes last.
    Doubles products_on(const Polynomial &geometry, const std::vector<Motion> &motions,
                        const Polynomial &u)
    {
      const unsigned n_points =
        std::min((u.degree + (geometry.n_components + 1) * geometry.degree) / 2 + 2, 16U);
      const MappedPoints points(geometry, {u.shape, std::max(n_points, u.degree + 1)});
      std::vector<Doubles> values;
      values.reserve(motions.size() + 1);
      for (const Motion &motion : motions)
        values.push_back(on_cell(motion, geometry, u.n_components).at(points.rule, false));
      values.push_back(u.at(points.rule, false));
      Doubles products;
      for (Doubles weighted : values)
      {
        for (std::size_t i = 0; i < weighted.size(); ++i)
          weighted[i] *= points.weights[i % points.size];
        for (const Doubles &other : values)
          products.push_back(dot(weighted, other));
      }
      return products;
    }
  } // namespace

  FreeMotions::FreeMotions(const LocalMesh &mesh, const Functional &functional,
                           const Communicator &communicator)
    : motions(find_free_motions(mesh, functional.model, functional.domain, communicator)),
      pins(choose_pins(mesh, motions, functional.domain, communicator))
  {
  }

  bool FreeMotions::has_rotation() const
  {
    return std::any_of(motions.begin(), motions.end(),
                       [](const Motion &motion) { return motion.turns(); });
  }

  double FreeMotions::remove_from(Function &u, const LocalMesh &mesh, const Communicator &all) const
  {
    const std::size_t k = motions.size(), n = k + 1;
    const Doubles products = all.sums(
      u.size(), n * n,
      [&](const std::size_t c) { return products_on(mesh.cells[c].geometry, motions, u[c]); });

    Doubles amounts(n); // of the motions and of u, in the sum that has the least norm
    amounts[k] = 1;
    Cholesky(products, n, k).backward(amounts.data());
    for (std::size_t c = 0; c < u.size(); ++c)
      for (std::size_t i = 0; i < k; ++i)
      {
        Polynomial motion = on_cell(motions[i], mesh.cells[c].geometry, u[c].n_components);
        motion.set_degree(u[c].degree);
        u[c].add(amounts[i], motion);
      }
    const double taken = -dot(amounts.data(), &products[k * n], k);
    return taken > 0 ? std::sqrt(taken / products.back()) : 0;
  }

  void FreeMotions::balance(Function &loads, const LocalMesh &mesh, const Communicator &all) const
  {
    const std::size_t k = motions.size(), n = k + 1;
    if (k == 0)
      return;

    // The last column has the work of the loads along each motion.
    const auto products_and_works = [&](const std::size_t c)
    {
      Doubles products = products_on(mesh.cells[c].geometry, motions, loads[c].zero());
      for (std::size_t i = 0; i < k; ++i)
      {
        Polynomial motion = on_cell(motions[i], mesh.cells[c].geometry, loads[c].n_components);
        motion.set_degree(loads[c].degree);
        products[i * n + k] = products[k * n + i] = dot(motion.coefficients, loads[c].coefficients);
      }
      return products;
    };
    Doubles amounts(n);
    amounts[k] = 1;
    Cholesky(all.sums(loads.size(), n * n, products_and_works), n, k).backward(amounts.data());

    const auto add_body_forces = [&](const std::size_t c)
    {
      const Polynomial &geometry = mesh.cells[c].geometry;
      Polynomial force(geometry.shape, 1, loads[c].n_components);
      for (std::size_t i = 0; i < k; ++i)
        force.add(amounts[i], on_cell(motions[i], geometry, force.n_components));
      const MappedPoints points(geometry,
                                {geometry.shape, energy_points(geometry, loads[c].degree)});
      Doubles values = force.at(points.rule, false);
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] *= points.weights[i % points.size];
      loads[c].add_integrals(points.rule, false, values);
    };
    all.for_each(loads.size(), add_body_forces);
  }
} // namespace hpmin::internal
