#pragma once

/** @file
 * The density W(x, u, grad u) of an energy. It must be convex in u and its gradient together,
 * unless you call Problem::set_convex().
 *
 * Write it once as a generic lambda, and Sacado differentiates it twice:
 * @snippet own_energy.cc density
 *
 * With one component, `u` is a number and `grad_u` a Tensor<1, dim>. With `dim` components they
 * are a Tensor<1, dim> and a Tensor<2, dim>, whose rows are the components' gradients. With any
 * other number n, they are a Tensor<1, n> and a Tensor<1, n, Tensor<1, dim>>.
 *
 * Arithmetic, comparisons, tensor algebra, and the functions `sqrt`, `pow`, `exp`, `log`, `abs`
 * and the trigonometric and hyperbolic ones work on them, with or without `std::`. Write
 * `sqrt(grad_u.norm_square())` for a length, as deal.II's `norm()` does not know these numbers.
 * Derivatives that are infinite or undefined at a zero gradient need no regularisation.
 *
 * A density is called from several threads at once.
 */

#include <hpmin/detail/density_batch.h>
#include <hpmin/detail/dual.h>
#include <hpmin/problem.h>

#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor.h>

#include <array>
#include <type_traits>
#include <utility>

namespace hpmin
{
  /**
   * The value and the derivatives of a density, written by hand. The variables are, for each
   * component in turn, its value and then the entries of its gradient. All start as zero.
   */
  template <int dim, int n_components = 1>
  struct Derivatives
  {
    /** The number of variables. */
    static constexpr unsigned int n_variables = n_components * (1 + dim);

    /** The variable that is the value of a component. */
    static constexpr unsigned int u(const unsigned int component = 0)
    {
      return component * (1 + dim);
    }

    /** The variable that is a component's derivative in a direction. */
    static constexpr unsigned int grad(const unsigned int direction,
                                       const unsigned int component = 0)
    {
      return u(component) + 1 + direction;
    }

    /** The density. */
    double value = 0;

    /** Its derivative by each variable. */
    std::array<double, n_variables> first{};

    /** Its second derivatives. Only the entries [i][j] with i <= j are read. */
    std::array<std::array<double, n_variables>, n_variables> second{};
  };

  namespace detail
  {
    /// Calls w(x, u, grad_u) at point q of a batch. seed(i, value) makes variable i.
    template <int dim, int n, typename Function, typename Seed>
    auto call(const Function &w, const DensityBatch &batch, const std::size_t q, const Seed &seed)
    {
      using Number = decltype(seed(0, 0.));
      const auto variable = [&](const int i) { return seed(i, batch.state[i * batch.size + q]); };
      dealii::Point<dim> x;
      dealii::Tensor<1, n, Number> u;
      std::conditional_t<n == dim, dealii::Tensor<2, dim, Number>,
                         dealii::Tensor<1, n, dealii::Tensor<1, dim, Number>>>
        gradient;
      for (int d = 0; d < dim; ++d)
        x[d] = batch.x[d * batch.size + q];
      for (int c = 0; c < n; ++c)
      {
        u[c] = variable(c * (1 + dim));
        for (int d = 0; d < dim; ++d)
          gradient[c][d] = variable(c * (1 + dim) + 1 + d);
      }
      if constexpr (n == 1)
        return w(std::as_const(x), std::as_const(u[0]), std::as_const(gradient[0]));
      else
        return w(std::as_const(x), std::as_const(u), std::as_const(gradient));
    }

    template <int dim>
    dealii::Tensor<1, dim> normal_at(const DensityBatch &batch, const std::size_t q)
    {
      dealii::Tensor<1, dim> normal;
      for (int d = 0; d < dim; ++d)
        normal[d] = batch.x[(dim + d) * batch.size + q];
      return normal;
    }

    /// The values of f(x, normal, u, grad_u).
    template <int dim, int n, bool has_normal = false, typename Function>
    DensityFunction of_numbers(Function f)
    {
      return [f](const DensityBatch &batch)
      {
        for (std::size_t q = 0; q < batch.size; ++q)
        {
          const auto normal = has_normal ? normal_at<dim>(batch, q) : dealii::Tensor<1, dim>();
          const auto with_normal = [&](const auto &x, const auto &...state)
          { return f(x, normal, state...); };
          batch.value[q] =
            call<dim, n>(with_normal, batch, q, [](int, const double value) { return value; });
        }
      };
    }

    /// Stores what the batch asks for, from first(i) and second(i, j).
    template <typename First, typename Second>
    void store(const DensityBatch &batch, const std::size_t q, const int n_variables,
               const double value, const First &first, const Second &second)
    {
      batch.value[q] = value;
      for (int i = 0; batch.first && i < n_variables; ++i)
        batch.first[i * batch.size + q] = first(i);
      for (int i = 0, pair = 0; batch.second && i < n_variables; ++i)
        for (int j = i; j < n_variables; ++j)
          batch.second[pair++ * batch.size + q] = second(i, j);
    }

    template <int dim, int n, typename Function>
    void differentiate(const Function &w, const DensityBatch &batch, const std::size_t q)
    {
      constexpr int size = n * (1 + dim);
      using Inner = Sacado::Fad::SFad<double, size>;
      using Outer = Sacado::Fad::SFad<Inner, size>;
      if (batch.second)
      {
        const Dual<Outer> result =
          call<dim, n>(w, batch, q,
                       [](const int i, const double value)
                       { return Dual<Outer>::from(Outer(size, i, Inner(size, i, value))); });
        store(
          batch, q, size, result.value(), [&](const int i) { return result.fad.val().dx(i); },
          [&](const int i, const int j) { return result.fad.dx(i).dx(j); });
      }
      else
      {
        const Dual<Inner> result = call<dim, n>(
          w, batch, q,
          [](const int i, const double value) { return Dual<Inner>::from(Inner(size, i, value)); });
        store(
          batch, q, size, result.value(), [&](const int i) { return result.fad.dx(i); },
          [](int, int) { return 0.; });
      }
    }
  } // namespace detail

  /** A density from a generic function `(x, u, grad_u)` that returns its value. */
  template <int dim, int n_components = 1, typename Function>
  Density<dim> make_density(Function w)
  {
    return {n_components, [w = std::move(w)](const detail::DensityBatch &batch)
            {
              for (std::size_t q = 0; q < batch.size; ++q)
                detail::differentiate<dim, n_components>(w, batch, q);
            }};
  }

  /**
   * A density on the boundary, from a generic function `(x, normal, u)` that returns its value. The
   * outward normal is a Tensor<1, dim>. It must be convex in u, unless you call
   * Problem::set_convex().
   */
  template <int dim, int n_components = 1, typename Function>
  BoundaryDensity<dim> make_boundary_density(Function w)
  {
    const auto evaluate = [w = std::move(w)](const detail::DensityBatch &batch)
    {
      for (std::size_t q = 0; q < batch.size; ++q)
      {
        const auto normal = detail::normal_at<dim>(batch, q);
        detail::differentiate<dim, n_components>(
          [&](const auto &x, const auto &u, const auto &) { return w(x, normal, u); }, batch, q);
      }
    };
    return BoundaryDensity<dim>({n_components, evaluate});
  }

  /**
   * A density from a function `(x, u, grad_u)` of plain numbers that returns its Derivatives. For
   * several components this is much the faster.
   */
  template <int dim, int n_components = 1, typename Function>
  Density<dim> make_density_by_hand(Function w)
  {
    return {n_components, [w = std::move(w)](const detail::DensityBatch &batch)
            {
              for (std::size_t q = 0; q < batch.size; ++q)
              {
                const Derivatives<dim, n_components> d = detail::call<dim, n_components>(
                  w, batch, q, [](int, const double value) { return value; });
                detail::store(
                  batch, q, d.n_variables, d.value, [&](const int i) { return d.first[i]; },
                  [&](const int i, const int j) { return d.second[i][j]; });
              }
            }};
  }
} // namespace hpmin
