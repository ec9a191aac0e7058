#include "solve/constraint_surface.h"

namespace hpmin::internal
{
  namespace
  {
    /// A gap is closed at this share of its terms. Up to the second, it may be round-off.
    constexpr double closed_share = 4e-16, noisy_share = 1e-12;

    constexpr unsigned max_restoring_steps = 20;

    /// A gradient is a sum of others if they leave less than this share of its square.
    constexpr double independent_share = 1e-9;

    /// One of those takes part if it has this share of the length.
    constexpr double notable_part = 1e-4;

    /// The work of a gradient is round-off if its terms cancel to this share.
    constexpr double cancelled_share = 1e-13;
  } // namespace

  bool ConstraintSurface::Reading::is_met(const std::size_t i, const double share) const
  {
    return std::abs(gaps[i]) <= share * sizes[i];
  }

  ConstraintSurface::ConstraintSurface(const Model &model, const std::vector<CellEnergy> &energies,
                                       const Function &u, const Communicator &communicator)
    : model(&model), energies(&energies), all(communicator)
  {
    here = read(u);
  }

  ConstraintSurface::Reading ConstraintSurface::read(const Function &v) const
  {
    Reading reading;
    for (std::size_t i = 0; i < model->constraints.size(); ++i)
    {
      Function &gradient = reading.gradients.emplace_back(v.size());
      const auto on_cell = [&](const std::size_t c)
      {
        CellEnergy::Evaluation found = (*energies)[c].constraint(i, v[c]);
        gradient[c] = std::move(found.residual);
        for (std::size_t j = 0; j < v[c].coefficients.size(); ++j)
          found.magnitude += std::abs(gradient[c].coefficients[j] * v[c].coefficients[j]);
        return Doubles{found.energy, found.magnitude};
      };
      const Doubles totals = all.sums(v.size(), 2, on_cell);
      const double value = model->constraints[i].value;
      reading.gaps.push_back(value - totals[0]);
      reading.sizes.push_back(std::isfinite(totals[0]) ? std::abs(value) + totals[1] : 0);
    }
    return reading;
  }

  double ConstraintSurface::work(const Function &forces, const Function &v) const
  {
    double total = 0;
    for (std::size_t c = 0; c < v.size(); ++c)
      total += dot(v[c].coefficients, forces[c].coefficients);
    return all.sum(total);
  }

  // Such is the gradient of a derivative's integral, if the boundary is held.
  bool ConstraintSurface::is_round_off(const std::size_t i, const double square) const
  {
    const auto terms_on_cell = [&](const std::size_t c)
    {
      const Doubles &forces = here.gradients[i][c].coefficients, &v = normals[i][c].coefficients;
      return std::sqrt(dot(forces, forces)) * std::sqrt(dot(v, v));
    };
    return !(square > cancelled_share * all.sum(normals[i].size(), terms_on_cell));
  }

  bool ConstraintSurface::find_normals(
    const std::function<std::optional<Function>(const Function &)> &respond)
  {
    const std::size_t n = here.gaps.size();
    Doubles products(n * n);
    for (std::size_t j = 0; j < n; ++j)
    {
      std::optional<Function> normal = respond(here.gradients[j]);
      if (!normal)
        return false;
      normals.push_back(std::move(*normal));
      for (std::size_t i = 0; i <= j; ++i)
        products[i * n + j] = work(here.gradients[i], normals[j]);
    }
    find_dependent(products);
    return true;
  }

  void ConstraintSurface::find_dependent(const Doubles &products)
  {
    const std::size_t n = normals.size();
    Doubles kept = products;
    for (std::size_t j = 0; j < n; ++j)
    {
      const Cholesky earlier(kept, n, j);
      const double square = products[j * (n + 1)];
      const bool is_zero = is_round_off(j, square);
      if (!is_zero && earlier.diagonal(j) > independent_share * square)
        continue;
      if (dependent.empty())
      {
        dependent.push_back(j);
        Doubles factors(n);
        factors[j] = 1;
        earlier.backward(factors.data());
        for (std::size_t i = 0; i < j && !is_zero; ++i)
          if (std::abs(factors[i]) * std::sqrt(products[i * (n + 1)] / square) > notable_part)
            dependent.push_back(i);
      }
      for (std::size_t i = 0; i < n; ++i)
        kept[i * n + j] = kept[j * n + i] = 0;
    }
    gram = {std::move(kept), n, n};
  }

  Function ConstraintSurface::plus_normals(Function v, const Doubles &factors) const
  {
    for (std::size_t i = 0; i < normals.size(); ++i)
      v = combined(std::move(v), factors[i], normals[i]);
    return v;
  }

  Doubles ConstraintSurface::reactions_to(const Function &forces) const
  {
    Doubles factors(normals.size());
    for (std::size_t i = 0; i < factors.size(); ++i)
      factors[i] = work(forces, normals[i]);
    gram.solve(factors.data());
    return factors;
  }

  Function ConstraintSurface::without_reactions(Function forces) const
  {
    const Doubles factors = reactions_to(forces);
    for (std::size_t i = 0; i < factors.size(); ++i)
      forces = combined(std::move(forces), -factors[i], here.gradients[i]);
    return forces;
  }

  Function ConstraintSurface::step_for(Doubles changes) const
  {
    gram.solve(changes.data());
    return plus_normals(scaled(0, normals[0]), changes);
  }

  double ConstraintSurface::square_of_step(const Doubles &changes) const
  {
    Doubles factors = changes;
    gram.solve(factors.data());
    return dot(factors, changes);
  }

  Function ConstraintSurface::tangential(Function step) const
  {
    Doubles factors(normals.size());
    for (std::size_t i = 0; i < factors.size(); ++i)
      factors[i] = -work(here.gradients[i], step);
    gram.solve(factors.data());
    return plus_normals(std::move(step), factors);
  }

  // Newton's method for the factors of the normals.
  std::optional<Function> ConstraintSurface::restored(Function v) const
  {
    const std::size_t n = normals.size();
    Doubles sizes(n);
    double last = HUGE_VAL;
    for (unsigned step = 0; step < max_restoring_steps; ++step)
    {
      Reading reading = read(v);
      double share = 0;
      for (std::size_t i = 0; i < n; ++i)
      {
        sizes[i] = std::max(sizes[i], reading.sizes[i]);
        share = std::max(share, reading.gaps[i] == 0 ? 0 : std::abs(reading.gaps[i]) / sizes[i]);
      }
      const double square = square_of_step(reading.gaps);
      if (share <= closed_share || !(square < std::exchange(last, square) / 2))
        return share <= noisy_share && std::isfinite(square) ? std::optional(std::move(v))
                                                             : std::nullopt;
      Doubles slopes(n * n);
      for (std::size_t i = 0; i < n * n; ++i)
        slopes[i] = work(reading.gradients[i / n], normals[i % n]);
      solve_general(std::move(slopes), reading.gaps);
      v = plus_normals(std::move(v), reading.gaps);
    }
    return std::nullopt;
  }
} // namespace hpmin::internal
