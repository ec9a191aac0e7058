#include "solve/fixed_point.h"

#include "solve/global_solve.h"

#include <cmath>
#include <deque>

namespace hpmin::internal
{
  namespace
  {
    constexpr unsigned max_minimisations = 200;

    /// The iterates that are mixed.
    constexpr std::size_t memory = 8;

    /// Changes of this share of a value, that have not fallen in so many iterations, are round-off.
    constexpr double share_of_noise = 1e-10;
    constexpr unsigned patience = 5;

    /// By component, the largest coefficient.
    Doubles largest_coefficients(const Function &u, const unsigned n, const Communicator &all)
    {
      Doubles sizes(n);
      for (const Polynomial &local : u)
        for (std::size_t i = 0; i < local.coefficients.size(); ++i)
          sizes[i % n] = std::max(sizes[i % n], std::abs(local.coefficients[i]));
      all.max(sizes);
      return sizes;
    }

    /// The same, without the offset that all cells have.
    Doubles ranges_of(Function u, const unsigned n, const Communicator &all)
    {
      for (unsigned k = 0; k < n; ++k)
      {
        const double offset = all.max(u.size(), [&](const std::size_t c) { return u[c](0, k); });
        for (Polynomial &local : u)
          local.add_constant(k, -offset);
      }
      return largest_coefficients(u, n, all);
    }

    class Anderson
    {
    public:
      explicit Anderson(const Communicator &communicator) : all(communicator) {}

      /// The mix of the images whose changes cancel best, with each component against its scale.
      Function next(Function image, Function change, const Doubles &scales)
      {
        const std::size_t n = std::min(images.size(), memory);
        images.push_front(std::move(image));
        changes.push_front(std::move(change));
        images.resize(n + 1);
        changes.resize(n + 1);

        std::vector<Function> columns(n);
        for (std::size_t i = 0; i < n; ++i)
          columns[i] = combined(changes[0], -1, changes[i + 1]);
        Doubles matrix(n * n), factors(n);
        for (std::size_t i = 0; i < n; ++i)
        {
          factors[i] = product(columns[i], changes[0], scales);
          for (std::size_t j = i; j < n; ++j)
            matrix[i * n + j] = product(columns[i], columns[j], scales) * (i == j ? 1 + 1e-12 : 1);
        }
        all.sum(matrix);
        all.sum(factors);
        Function mix = images[0];
        if (n > 0)
          Cholesky(std::move(matrix), n, n).solve(factors.data());
        for (std::size_t i = 0; i < n; ++i)
          mix = combined(std::move(mix), factors[i], combined(images[i + 1], -1, images[0]));
        return mix;
      }

      void forget()
      {
        images.clear();
        changes.clear();
      }

    private:
      static double product(const Function &u, const Function &v, const Doubles &scales)
      {
        double total = 0;
        for (std::size_t c = 0; c < u.size(); ++c)
          for (std::size_t i = 0; i < u[c].coefficients.size(); ++i)
            total += u[c].coefficients[i] * v[c].coefficients[i] *
                     std::pow(inverse_or_zero(scales[i % scales.size()]), 2);
        return total;
      }

      const Communicator all;
      std::deque<Function> images, changes; ///< the latest first
    };
  } // namespace

  void freeze(const Model &model, const LocalMesh &mesh, const Communicator &communicator)
  {
    if (model.frozen)
      model.frozen->function = KnownFunction::gather(mesh.cells, mesh.n_owned, communicator);
  }

  void find_fixed_point(const Model &model, LocalMesh &mesh, const double share,
                        const std::function<void()> &minimise, const Communicator &all)
  {
    if (!model.frozen)
      return minimise();
    const std::shared_ptr<const KnownMesh> places =
      KnownMesh::gather(mesh.cells, mesh.n_owned, all);
    const unsigned n = model.n_components;
    Anderson anderson(all);
    Function held = owned_solution(mesh), last_good;
    double least_change = HUGE_VAL;
    for (unsigned iteration = 0, n_idle = 0; iteration < max_minimisations; ++iteration)
    {
      model.frozen->function = KnownFunction::gather(places, held, all);
      for (Cell &cell : mesh.cells)
        cell.load = {};
      try
      {
        minimise();
      }
      catch (const SolveError &error) // a mix may leave the range in which the formulas make sense
      {
        if (iteration == 0)
          throw;
        if (++n_idle > 4 * patience)
          throw SolveError(
            concat("what frozen() holds has not settled, and has led to where ", error.what()));
        held = scaled(0.5, combined(std::move(held), 1, last_good));
        anderson.forget();
        continue;
      }

      Function image = owned_solution(mesh);
      Function change = combined(image, -1, held);
      const Doubles changes = largest_coefficients(change, n, all),
                    ranges = ranges_of(image, n, all), sizes = largest_coefficients(image, n, all);
      bool has_settled = true;
      double against_size = 0;
      for (unsigned k = 0; k < n; ++k)
      {
        has_settled &= changes[k] <= share * ranges[k];
        against_size = std::max(against_size, changes[k] * inverse_or_zero(sizes[k]));
      }
      n_idle = against_size < least_change ? 0 : n_idle + 1;
      least_change = std::min(least_change, against_size);
      if (has_settled || against_size < (n_idle < patience ? 1e-15 : share_of_noise))
        return;
      last_good = std::exchange(held, anderson.next(std::move(image), std::move(change), sizes));
    }
    throw SolveError(concat("what frozen() holds has not settled in ", max_minimisations,
                            " minimisations. Give a better initial guess, or reach the loads in "
                            "steps."));
  }
} // namespace hpmin::internal
