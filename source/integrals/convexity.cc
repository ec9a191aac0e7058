#include "integrals/convexity.h"

#include "element/tensor.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Variables = std::vector<std::size_t>;

    /// The symmetric matrices of n points, which are worked on side by side.
    struct Matrices
    {
      double *entry(const std::size_t i, const std::size_t j)
      {
        return &upper[packed_entry(i, j, size) * n];
      }

      void add_to_diagonal(const Variables &variables, const double factor, const Doubles &amounts)
      {
        for (const std::size_t i : variables)
          add_scaled(entry(i, i), factor, amounts.data(), amounts.size());
      }

      /// The sums of the absolute values in a block, or of those on its diagonal.
      Doubles sizes(const Variables &variables, const bool of_diagonal)
      {
        Doubles sums(n, 1e-280);
        for (const std::size_t i : variables)
          for (const std::size_t j : variables)
            if (const double *const values = entry(i, j); i == j || !of_diagonal)
              for (std::size_t q = 0; q < n; ++q)
                sums[q] += std::abs(values[q]);
        return sums;
      }

      /// Leaves the Schur complement in the block of the `others`. Returns by point the least
      /// pivot, or if there is one, a pivot that is not positive.
      Doubles eliminate(const Variables &variables, const Variables &others = {})
      {
        Variables order(variables.size() + others.size());
        std::copy(others.begin(), others.end(),
                  std::copy(variables.begin(), variables.end(), order.begin()));
        Doubles least(n, HUGE_VAL), inverse(n);
        for (std::size_t k = 0; k < variables.size(); ++k)
        {
          const double *const pivot = entry(order[k], order[k]);
          for (std::size_t q = 0; q < n; ++q)
          {
            least[q] = std::min(least[q], pivot[q]);
            inverse[q] = least[q] > 0 ? 1 / pivot[q] : 0;
          }
          for (std::size_t i = k + 1; i < order.size(); ++i)
            for (std::size_t j = i; j < order.size(); ++j)
            {
              const double *const left = entry(order[k], order[i]);
              const double *const right = entry(order[k], order[j]);
              double *__restrict const target = entry(order[i], order[j]);
              for (std::size_t q = 0; q < n; ++q)
                target[q] -= left[q] * inverse[q] * right[q];
            }
        }
        return least;
      }

      Doubles upper;
      std::size_t n, size;
    };

    /// Values and gradients have different units, so each kind is treated on its own.
    struct Kinds
    {
      explicit Kinds(const Model &model)
      {
        for (std::size_t i = 0; i < model.n_variables(); ++i)
        {
          all.push_back(i);
          (i % (1 + model.dim) == 0 ? values : gradients).push_back(i);
        }
      }

      Variables all, values, gradients;
    };

    /// Whether each entry on the diagonals outweighs the rest of its row. By Gershgorin's theorem
    /// no eigenvalue is negative then, and most densities need no dearer proof.
    bool is_dominant(const Doubles &second, const std::size_t size, const std::size_t n)
    {
      double *const margins = scratch(size * n);
      for (std::size_t i = 0; i < size; ++i)
        std::copy_n(&second[packed_row(i, size) * n], n, margins + i * n);
      for (std::size_t i = 0; i < size; ++i)
        for (std::size_t j = i + 1; j < size; ++j)
        {
          const double *const entry = &second[(packed_row(i, size) + j - i) * n];
          for (double *const margin : {margins + i * n, margins + j * n})
            for (std::size_t q = 0; q < n; ++q)
              margin[q] -= std::abs(entry[q]);
        }
      const auto is_safe = [](const double margin) { return margin >= 0; };
      return std::size_t(std::count_if(margins, margins + size * n, is_safe)) == size * n;
    }

    /// By variable of a block and point, its share of a shift. That is 1, unless the rows of its
    /// component are far smaller than those of another. A shift of their size would drown it.
    Doubles shares_of_shift(Matrices &matrices, const Variables &block, const unsigned n_components)
    {
      constexpr double faint = 1e-3, faintest = 1e-60;
      const std::size_t n = matrices.n, per_component = block.size() / n_components;
      Doubles rows(n_components * n), largest(n), shares(block.size() * n);
      for (std::size_t k = 0; k < block.size(); ++k)
        for (const std::size_t j : block)
        {
          const double *const entry = matrices.entry(block[k], j);
          double *const row = &rows[k / per_component * n];
          for (std::size_t q = 0; q < n; ++q)
            largest[q] = std::max(largest[q], row[q] += std::abs(entry[q]));
        }
      for (std::size_t k = 0; k < block.size(); ++k)
        for (std::size_t q = 0; q < n; ++q)
        {
          const double row = rows[k / per_component * n + q];
          shares[k * n + q] = row < faint * largest[q] ? std::max(row / largest[q], faintest) : 1;
        }
      return shares;
    }

    /// By variable of a block and point, about twice the least shift that makes the block definite.
    /// It is found by bisecting its exponent.
    Doubles shifts_for(Matrices matrices, const Variables &block, const unsigned n_components)
    {
      const std::size_t n = matrices.n;
      Doubles shares = shares_of_shift(matrices, block, n_components), factors = shares;
      for (double &factor : factors)
        factor = 1 / std::sqrt(factor);
      for (std::size_t k = 0; k < block.size(); ++k)
        for (std::size_t l = k; l < block.size(); ++l)
        {
          double *const entry = matrices.entry(block[k], block[l]);
          for (std::size_t q = 0; q < n; ++q)
            entry[q] *= factors[k * n + q] * factors[l * n + q];
        }

      const Doubles sizes = matrices.sizes(block, false);
      Matrices trial = matrices;
      const auto pivots_with = [&](const double factor, const Doubles &amounts)
      {
        trial.upper = matrices.upper;
        trial.add_to_diagonal(block, factor, amounts);
        return trial.eliminate(block);
      };

      Doubles enough = pivots_with(-1e-11, sizes);
      for (std::size_t q = 0; q < n; ++q)
        enough[q] = enough[q] > 0 || sizes[q] < 1e-270 ? 0 : 1.03 * sizes[q];
      for (double ratio = 1e-5; ratio < 0.8 && sum(enough) > 0; ratio = std::sqrt(ratio))
      {
        const Doubles pivots = pivots_with(ratio, enough);
        for (std::size_t q = 0; q < n; ++q)
          enough[q] *= pivots[q] > 0 ? ratio : 1;
      }
      for (std::size_t k = 0; k < block.size(); ++k)
        for (std::size_t q = 0; q < n; ++q)
          shares[k * n + q] *= 1.7 * enough[q];
      return shares;
    }
  } // namespace

  std::size_t first_indefinite(const Model &model, const Doubles &second, const std::size_t n)
  {
    if (is_dominant(second, model.n_variables(), n))
      return n;
    const Kinds kinds(model);
    Matrices matrices{second, n, model.n_variables()};
    for (const Variables *const kind : {&kinds.values, &kinds.gradients})
      matrices.add_to_diagonal(*kind, 1e-8, matrices.sizes(*kind, true));
    const Doubles pivots = matrices.eliminate(kinds.all);
    return std::find_if(pivots.begin(), pivots.end(), [](const double p) { return !(p > 0); }) -
           pivots.begin();
  }

  void make_convex(const Model &model, Doubles &second, const std::size_t n)
  {
    const Kinds kinds(model);
    Matrices matrices{std::move(second), n, model.n_variables()};
    const auto shift = [&](const Variables &block, Matrices judged)
    {
      const Doubles shifts = shifts_for(std::move(judged), block, model.n_components);
      for (std::size_t k = 0; k < block.size(); ++k)
        add_scaled(matrices.entry(block[k], block[k]), 1, &shifts[k * n], n);
    };
    shift(kinds.gradients, matrices);
    Matrices complement = matrices;
    complement.eliminate(kinds.gradients, kinds.values);
    shift(kinds.values, std::move(complement));
    second = std::move(matrices.upper);
  }

  // With the flux in the place of the first value's row, this is a Schur complement.
  Doubles flux_squares(const Model &model, const DensityValues &values)
  {
    const Variables gradients = Kinds(model).gradients;
    const std::size_t n = values.value.size();
    Matrices matrices{values.second, n, model.n_variables()};
    std::fill_n(matrices.entry(0, 0), n, 0.);
    for (const std::size_t i : gradients)
      for (std::size_t q = 0; q < n; ++q)
      {
        matrices.entry(0, i)[q] = values.first[i * n + q];
        matrices.entry(i, i)[q] *= 1 + 1e-7; // the block may be nearly singular
      }
    matrices.eliminate(gradients, {0});
    Doubles squares(n);
    std::transform(matrices.entry(0, 0), matrices.entry(0, 0) + n, squares.begin(),
                   std::negate<>());
    return squares;
  }
} // namespace hpmin::internal
