// Baseline in three dimensions: what a deal.II user writes after step-6.
// One degree, the Kelly estimator, and CG from the transferred solution.
//
//   stock_h PROBLEM DEGREE ERROR [FRACTION]
//
//   PROBLEM   vertex: u = sqrt(r) on the Fichera domain
//             edges:  -Laplace u = 1 there, and u = 0 on the boundary
//   ERROR     the true relative error in the energy norm at which it stops
//   FRACTION  of the estimate that the marked cells hold (default 0.5)
//
// One CSV row is printed for each cycle. "dofs" leaves out the hanging ones.
// "cpu" runs to the end of that cycle's solve, without measuring the error.

#include "dealii/versions.h"

#include <deal.II/base/function.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/tria.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/solution_transfer.h>
#include <deal.II/numerics/vector_tools.h>

#include <cstdio>
#include <ctime>

using namespace dealii;

namespace
{
  constexpr double edges_energy = -0.198984424;

  struct Root : Function<3>
  {
    double value(const Point<3> &x, unsigned int) const override { return std::sqrt(x.norm()); }

    Tensor<1, 3> gradient(const Point<3> &x, unsigned int) const override
    {
      return x / (2 * std::pow(x.norm(), 1.5));
    }
  };

  double cpu_seconds()
  {
    return double(std::clock()) / CLOCKS_PER_SEC;
  }

  // All cells are cubes, so one stiffness matrix serves them, scaled by the side.
  FullMatrix<double> unit_stiffness(const FE_Q<3> &fe)
  {
    const QGauss<3> rule(fe.degree + 1);
    FullMatrix<double> matrix(fe.n_dofs_per_cell());
    std::vector<Tensor<1, 3>> gradients(matrix.m());
    for (unsigned int q = 0; q < rule.size(); ++q)
    {
      for (unsigned int i = 0; i < matrix.m(); ++i)
        gradients[i] = fe.shape_grad(i, rule.point(q));
      for (unsigned int i = 0; i < matrix.m(); ++i)
        for (unsigned int j = 0; j < matrix.m(); ++j)
          matrix(i, j) += gradients[i] * gradients[j] * rule.weight(q);
    }
    return matrix;
  }

  double vertex_error(const DoFHandler<3> &dofs, const Vector<double> &u)
  {
    const QGauss<3> rule(dofs.get_fe().degree + 3);
    Vector<double> errors, sizes;
    VectorTools::integrate_difference(dofs, u, Root(), errors, rule, VectorTools::H1_seminorm);
    VectorTools::integrate_difference(dofs, Vector<double>(u.size()), Root(), sizes, rule,
                                      VectorTools::H1_seminorm);
    return errors.l2_norm() / sizes.l2_norm();
  }
} // namespace

int main(int argc, char **argv)
try
{
  if (argc < 4)
    return std::puts("usage: stock_h vertex|edges DEGREE ERROR [FRACTION]"), 2;
  const bool vertex = std::string(argv[1]) == "vertex";
  const double target = std::stod(argv[3]), fraction = argc > 4 ? std::stod(argv[4]) : 0.5;
  MultithreadInfo::set_thread_limit(1);
  double excluded = cpu_seconds();

  Triangulation<3> triangulation;
  GridGenerator::hyper_L(triangulation, -1, 1);
  const FE_Q<3> fe(std::stoi(argv[2]));
  const FullMatrix<double> stiffness = unit_stiffness(fe);
  DoFHandler<3> dofs(triangulation);
  dofs.distribute_dofs(fe);
  Vector<double> u(dofs.n_dofs());
  FEValues<3> values(fe, QGauss<3>(fe.degree + 2),
                     update_values | update_quadrature_points | update_JxW_values);

  std::puts("cycle,dofs,relative_error,cpu");
  for (unsigned int cycle = 0;; ++cycle)
  {
    AffineConstraints<double> constraints;
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    const unsigned int n_dofs = dofs.n_dofs() - constraints.n_constraints();
    if (vertex)
      VectorTools::interpolate_boundary_values(dofs, 0, Root(), constraints);
    else
      DoFTools::make_zero_boundary_constraints(dofs, constraints);
    constraints.close();

    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    Vector<double> load(dofs.n_dofs()), cell_load(stiffness.m());
    FullMatrix<double> cell_matrix(stiffness.m());
    std::vector<types::global_dof_index> indices(stiffness.m());
    for (const auto &cell : dofs.active_cell_iterators())
    {
      values.reinit(cell);
      cell_matrix.equ(cell->extent_in_direction(0), stiffness);
      cell_load = 0;
      for (const unsigned int q : values.quadrature_point_indices())
      {
        const double f = vertex ? -0.75 * std::pow(values.quadrature_point(q).norm(), -1.5) : 1;
        for (const unsigned int i : values.dof_indices())
          cell_load[i] += f * values.shape_value(i, q) * values.JxW(q);
      }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
    }

    constraints.set_zero(u);
    ReductionControl control(10000, 1e-14, 1e-3);
    PreconditionSSOR<SparseMatrix<double>> ssor;
    ssor.initialize(matrix, 1.2);
    SolverCG<Vector<double>>(control).solve(matrix, u, load, ssor);
    const double now = cpu_seconds(), cpu = now - excluded;

    const double energy = matrix.matrix_norm_square(u) / 2 - load * u;
    constraints.distribute(u);
    const double error = vertex ? vertex_error(dofs, u) : std::sqrt(1 - energy / edges_energy);
    std::printf("%u,%u,%.4e,%.3f\n", cycle, n_dofs, error, cpu);
    std::fflush(stdout);
    if (error <= target)
      return 0;
    excluded += cpu_seconds() - now;

    Vector<float> estimates(triangulation.n_active_cells());
    KellyErrorEstimator<3>::estimate(dofs, QGauss<2>(fe.degree + 1), {}, u, estimates);
    GridRefinement::refine_and_coarsen_fixed_fraction(triangulation, estimates, fraction, 0);
    triangulation.prepare_coarsening_and_refinement();
    SolutionTransfer<3> transfer(dofs);
    const Vector<double> old = u;
    transfer.prepare_for_coarsening_and_refinement(old);
    triangulation.execute_coarsening_and_refinement();
    dofs.distribute_dofs(fe);
    u.reinit(dofs.n_dofs());
    hpmin::internal::finish_transfer(transfer, old, u);
  }
}
catch (const std::exception &error)
{
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
