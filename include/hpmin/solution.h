#pragma once

/** @file
 * The result of a solve.
 */

#include <hpmin/density.h>
#include <hpmin/exceptions.h>
#include <hpmin/settings.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/hp/q_collection.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace hpmin
{
  /**
   * The discrete minimiser of one cycle. It is a value: copies are cheap, and it stays valid
   * whatever becomes of the solver and the triangulation. With several ranks each holds a part, so
   * all must call a function that evaluates it.
   */
  template <int dim>
  class Solution
  {
  public:
    /** The figures of the cycle that computed it. */
    const Cycle &cycle() const;

    /** Why the loop ended. It is empty in a callback. */
    std::optional<StopReason> stop_reason() const;

    /** What the program would tell of this solve, in sentences. */
    const std::vector<std::string> &notices() const;

    /**
     * A component at some points, which may differ from rank to rank. Collective.
     * @throws InputError if a point lies outside the mesh.
     */
    std::vector<double> values(const std::vector<dealii::Point<dim>> &points,
                               unsigned int component = 0) const;

    /** The same for its gradient. A point that several cells share gets their mean. */
    std::vector<dealii::Tensor<1, dim>> gradients(const std::vector<dealii::Point<dim>> &points,
                                                  unsigned int component = 0) const;

    /** At one point. Collective, unless the solution is replicated(). */
    double value(const dealii::Point<dim> &x, unsigned int component = 0) const;

    /** Likewise. */
    dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &x, unsigned int component = 0) const;

    /**
     * The same solution, with all cells on each rank. Any thread of any rank can then call value()
     * and gradient() alone, so they serve in the densities and the data of another problem. Its
     * cells may be others, and may reach a two-hundredth of the domain further. Collective.
     */
    Solution replicated() const;

    /**
     * The mode that goes with Cycle::eigenvalues[k], in the place of the minimiser. The integral of
     * its square times the mass is 1.
     * @throws InputError if there is no such eigenvalue.
     */
    Solution mode(unsigned int k) const;

    /** The value of the parameter, if it is a step of Solver::follow(). */
    std::optional<double> parameter() const;

    /**
     * The integral of a function `(x, u, grad_u)` of plain numbers, over the domain or some
     * materials. See density.h for their types. It is taken adaptively, and is no number if it
     * diverges. Collective.
     */
    template <int n_components = 1, typename Function>
    double integral(const Function &f, const Parts &materials = {}) const
    {
      return integrate(
        detail::of_numbers<dim, n_components>([&](const auto &x, const auto &, const auto &...state)
                                              { return f(x, state...); }),
        n_components, false, materials);
    }

    /** The same for a function `(x, normal, u, grad_u)` over the boundary, or some parts of it. */
    template <int n_components = 1, typename Function>
    double boundary_integral(const Function &f, const Parts &boundaries = {}) const
    {
      return integrate(detail::of_numbers<dim, n_components, true>(f), n_components, true,
                       boundaries);
    }

    /**
     * Its elements are FE_Q, or hpmin's own triangles or tetrahedra, or systems of these. For a
     * Solver it is on a triangulation of the solution's own, which is made by the first call of
     * this or the next three functions. That call is collective.
     * @throws InputError if deal.II cannot hold the cells, such as thin hexahedra, or if the
     * triangulation that minimise() has refined has changed since.
     */
    const dealii::DoFHandler<dim> &dof_handler() const;

    /** It follows the manifolds: closely for hypercubes, and to second order for simplices. */
    const dealii::Mapping<dim> &mapping() const;

    /** A Gauss rule for each element, with p + 2 points in each direction. */
    dealii::hp::QCollection<dim> quadratures() const;

    /**
     * The values of the DoFs, ghosts included. Collective.
     * @throws InputError if the problem has an interface, as the elements are continuous.
     */
    dealii::LinearAlgebra::distributed::Vector<double> vector() const;

    /** In a callback, on any rank: ends the loop after this cycle or step. */
    void stop();

    /** It is called on all ranks in each cycle. */
    using Callback = std::function<void(Solution &)>;

  private:
    friend internal::Access;
    struct State;
    Solution() = default;
    double integrate(const detail::DensityFunction &f, unsigned int n_components, bool on_boundary,
                     const Parts &parts) const;
    std::shared_ptr<State> state;
  };
} // namespace hpmin
