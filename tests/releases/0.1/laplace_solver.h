#pragma once

// An hp solver for Laplace's equation on the L-shape in plain deal.II. It knows nothing of hpmin.

#include <deal.II/base/function_lib.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

struct LaplaceSolver
{
  static double exact(const dealii::Point<2> &x)
  {
    const double phi = std::atan2(-x[0] - x[1], x[1] - x[0]) + 0.75 * dealii::numbers::PI;
    return std::cbrt(x.square()) * std::sin(2 * phi / 3);
  }

  explicit LaplaceSolver(const MPI_Comm communicator) : triangulation(communicator)
  {
    dealii::GridGenerator::subdivided_hyper_L(triangulation, {2, 2}, {-1, -1}, {1, 1}, {-1, 1});
    triangulation.refine_global(1);
    for (unsigned int degree = 1; degree <= 12; ++degree)
    {
      elements.push_back(dealii::FE_Q<2>(degree));
      quadratures.push_back(dealii::QGauss<2>(degree + 1));
    }
    dof_handler.distribute_dofs(elements);
  }

  void solve()
  {
    using namespace dealii;
    const MPI_Comm communicator = triangulation.get_communicator();
    const IndexSet &owned = dof_handler.locally_owned_dofs();

    AffineConstraints<double> constraints(DoFTools::extract_locally_relevant_dofs(dof_handler));
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    VectorTools::interpolate_boundary_values(
      dof_handler, 0, ScalarFunctionFromFunctionObject<2>(exact), constraints);
    constraints.close();

    TrilinosWrappers::SparsityPattern pattern(owned, communicator);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    pattern.compress();
    TrilinosWrappers::SparseMatrix matrix(pattern);
    TrilinosWrappers::MPI::Vector right_hand_side(owned, communicator);

    hp::FEValues<2> hp_values(elements, quadratures, update_gradients | update_JxW_values);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
      {
        hp_values.reinit(cell);
        const FEValues<2> &values = hp_values.get_present_fe_values();
        FullMatrix<double> local(values.dofs_per_cell, values.dofs_per_cell);
        for (const unsigned int i : values.dof_indices())
          for (const unsigned int j : values.dof_indices())
            for (const unsigned int q : values.quadrature_point_indices())
              local(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
        std::vector<types::global_dof_index> indices(values.dofs_per_cell);
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(local, Vector<double>(indices.size()), indices,
                                               matrix, right_hand_side);
      }
    matrix.compress(VectorOperation::add);
    right_hand_side.compress(VectorOperation::add);

    SolverControl control;
    solution.reinit(owned, communicator);
    TrilinosWrappers::SolverDirect(control).solve(matrix, solution, right_hand_side);
    constraints.distribute(solution);
  }

  dealii::parallel::distributed::Triangulation<2> triangulation;
  dealii::hp::FECollection<2> elements;
  dealii::hp::QCollection<2> quadratures;
  dealii::MappingQ<2> mapping{1};
  dealii::DoFHandler<2> dof_handler{triangulation};
  dealii::TrilinosWrappers::MPI::Vector solution;
};
