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
    std::vector<PinCandidate> pin_candidates(const LocalMesh &mesh, const FloatingGroup &group,
                                             const std::vector<bool> &hangs)
    {
      const Box &domain = group.box;
      std::vector<PinCandidate> candidates;
      for (const FloatingGroup::Member &member : group.cells)
      {
        const Cell &cell = mesh.cells[member.cell];
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          for (unsigned c = 0; c < cell.solution.n_components && !hangs[cell.vertices[v]]; ++c)
          {
            const Position x = cell.geometry.at_vertex(v);
            double bias = 1e-7 * c;
            for (unsigned d = 0; d < 3; ++d)
              bias += 1e-4 * std::exp(0.3 * d) * (x[d] - domain.lower[d]) / domain.diameter();
            candidates.push_back({{mesh.global_vertex(cell.vertices[v]), cell.side(v), c},
                                  (1 - bias) * std::pow(thickness(cell.geometry), 0.25),
                                  {}});
            for (const Motion &motion : group.on(member))
              candidates.back().values.push_back(motion.value(c, x));
          }
      }
      return candidates;
    }

    /// Gaussian elimination with full pivoting, on the values of the motions.
    void choose_pins(std::vector<PinCandidate> candidates, const std::size_t n,
                     const Communicator &all, std::vector<Pin> &chosen)
    {
      const auto score = [](const PinCandidate &candidate)
      { return candidate.weight * std::sqrt(dot(candidate.values, candidate.values)); };
      for (std::size_t i = 0; i < n; ++i)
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

    double remove_group(const FloatingGroup &group, Function &u, const LocalMesh &mesh,
                        const Communicator &all)
    {
      const std::size_t k = group.n_motions(), n = k + 1;
      const auto products_of = [&](const std::size_t i)
      {
        const unsigned c = group.cells[i].cell;
        return products_on(mesh.cells[c].geometry, group.on(group.cells[i]), u[c]);
      };
      const Doubles products = all.sums(group.cells.size(), n * n, products_of);

      Doubles amounts(n); // of the motions and of u, in the sum that has the least norm
      amounts[k] = 1;
      Cholesky(products, n, k).backward(amounts.data());
      for (const FloatingGroup::Member &member : group.cells)
        for (std::size_t i = 0, c = member.cell; i < k; ++i)
        {
          Polynomial motion =
            on_cell(group.on(member)[i], mesh.cells[c].geometry, u[c].n_components);
          motion.set_degree(u[c].degree);
          u[c].add(amounts[i], motion);
        }
      const double taken = -dot(amounts.data(), &products[k * n], k);
      return taken > 0 ? std::sqrt(taken / products.back()) : 0;
    }

    void balance_group(const FloatingGroup &group, Function &loads, const LocalMesh &mesh,
                       const Communicator &all)
    {
      const std::size_t k = group.n_motions(), n = k + 1;

      // The last column has the work of the loads along each motion.
      const auto products_and_works = [&](const std::size_t member)
      {
        const unsigned c = group.cells[member].cell;
        const std::vector<Motion> &motions = group.on(group.cells[member]);
        Doubles products = products_on(mesh.cells[c].geometry, motions, loads[c].zero());
        for (std::size_t i = 0; i < k; ++i)
        {
          Polynomial motion = on_cell(motions[i], mesh.cells[c].geometry, loads[c].n_components);
          motion.set_degree(loads[c].degree);
          products[i * n + k] = products[k * n + i] =
            dot(motion.coefficients, loads[c].coefficients);
        }
        return products;
      };
      Doubles amounts(n);
      amounts[k] = 1;
      Cholesky(all.sums(group.cells.size(), n * n, products_and_works), n, k)
        .backward(amounts.data());

      const auto add_body_forces = [&](const std::size_t member)
      {
        const unsigned c = group.cells[member].cell;
        const std::vector<Motion> &motions = group.on(group.cells[member]);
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
      all.for_each(group.cells.size(), add_body_forces);
    }
  } // namespace

  FreeMotions::FreeMotions(const LocalMesh &mesh, const Functional &functional,
                           const Communicator &communicator)
    : groups(find_floating_groups(mesh, functional.model, functional.domain, communicator))
  {
    std::vector<bool> hangs(mesh.n_vertices);
    for (const Cell &cell : mesh.cells)
      for (const HangingVertex &hanging : cell.hanging)
        hangs[hanging.vertex] = true;
    for (const FloatingGroup &group : groups)
      choose_pins(pin_candidates(mesh, group, hangs), group.n_motions(), communicator, pins);
  }

  std::vector<Function> FreeMotions::on(const LocalMesh &mesh) const
  {
    std::vector<Function> functions;
    for (const FloatingGroup &group : groups)
      for (std::size_t i = 0; i < group.n_motions(); ++i)
      {
        Function &v = functions.emplace_back(mesh.n_owned);
        for (unsigned c = 0; c < mesh.n_owned; ++c)
          v[c] = mesh.cells[c].solution.zero();
        for (const FloatingGroup::Member &member : group.cells)
        {
          const Cell &cell = mesh.cells[member.cell];
          v[member.cell] = on_cell(group.on(member)[i], cell.geometry, cell.solution.n_components);
          v[member.cell].set_degree(cell.degree());
        }
      }
    return functions;
  }

  bool FreeMotions::has_rotation() const
  {
    for (const FloatingGroup &group : groups)
      for (const std::vector<Motion> &motions : group.motions)
        if (std::any_of(motions.begin(), motions.end(), std::mem_fn(&Motion::turns)))
          return true;
    return false;
  }

  double FreeMotions::remove_from(Function &u, const LocalMesh &mesh, const Communicator &all) const
  {
    double share = 0;
    for (const FloatingGroup &group : groups)
      share = std::max(share, remove_group(group, u, mesh, all));
    return share;
  }

  void FreeMotions::balance(Function &loads, const LocalMesh &mesh, const Communicator &all) const
  {
    for (const FloatingGroup &group : groups)
      balance_group(group, loads, mesh, all);
  }
} // namespace hpmin::internal
