#include <hpmin/solve.h>

#include "api/access.h"
#include "dealii/dealii_space.h"
#include "dealii/inner_faces.h"
#include "dealii/versions.h"
#include "solve/global_solve.h"
#include "space/nodal_constraints.h"

#include <deal.II/fe/mapping_q.h>

namespace hpmin
{
  using namespace internal;

  namespace
  {
    template <int dim>
    DealiiSpace<dim> fixed_space(const dealii::DoFHandler<dim> &dof_handler,
                                 const dealii::Mapping<dim> &mapping,
                                 const std::optional<unsigned> n_components = {})
    {
      if (!dof_handler.has_active_dofs())
        throw InputError("the DoFHandler has no DoFs. Call distribute_dofs() first.");
      check_triangulation(dof_handler.get_triangulation());
      return {dof_handler, mapping,
              n_components.value_or(dof_handler.get_fe_collection().n_components())};
    }

    Constraints read_constraints(const dealii::AffineConstraints<double> &constraints,
                                 const DofMap &dofs)
    {
      Constraints lines;
      for (const CellDofs &cell : dofs.cells)
        for (const std::uint64_t dof : cell.indices)
        {
          if (!constraints.can_store_line(dof))
            throw InputError(
              concat("the constraints have no room for DoF ", dof,
                     " of a locally owned cell. Give them the locally relevant DoFs."));
          const auto *const terms = constraints.get_constraint_entries(dof);
          if (!terms)
            continue;
          Constraint &line =
            lines[dof] = {{terms->begin(), terms->end()}, constraints.get_inhomogeneity(dof)};
          double size = std::abs(line.offset);
          for (const auto &term : line.terms)
            size += term.first < dofs.n_dofs ? std::abs(term.second) : HUGE_VAL;
          if (!std::isfinite(size))
            throw InputError(concat("the constraint of DoF ", dof,
                                    " is not finite, or names a DoF that does not exist. "
                                    "Make the constraints anew after each distribute_dofs()."));
        }
      return lines;
    }
  } // namespace

  template <int dim, typename Vector>
  double solve(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
               const Problem<dim> &problem, const dealii::AffineConstraints<double> &constraints,
               Vector &solution, const Settings &settings)
  {
    const Model &model = *Access::model(problem);
    if (!model.periodic.empty())
      throw InputError(
        "solve() takes periodicity as constraints, and this problem's file has the key Periodic. "
        "Override that with \"Boundary/Periodic=\", or call minimise().");
    if (model.frozen)
      throw InputError("solve() is one minimisation, and frozen() needs several. Use a Solver or "
                       "minimise().");
    if (!model.constraints.empty() || model.n_eigenvalues > 0)
      throw InputError(
        "solve() takes no integral constraints, and finds no modes. Use a Solver or minimise().");
    if (model.needs_condensed_assembly())
      throw InputError(
        "solve() takes no interface, no sliding and no Dirichlet value in a material. "
        "State the last two as constraints, or use a Solver.");
    DealiiSpace<dim> space = fixed_space(dof_handler, mapping, model.n_components);
    space.follow(model, find_inner_ids(dof_handler.get_triangulation(), model));
    const Communicator &all = space.communicator;
    const bool is_empty = !all.any(solution.size() > 0);
    const DofView<dim> &view = space.users_view();
    space.read_solution(is_empty ? view.ghosted_vector() : view.ghosted_copy(solution));
    if (is_empty)
      interpolate_guess(space.mesh, model, all);

    const DofMap dofs = view.dof_map();
    Constraints lines;
    all.together([&] { lines = read_constraints(constraints, dofs); });
    Functional functional(model, space.mesh, all);
    SolverChoice choice(settings);
    const SolveReport report =
      GlobalSolve(space.mesh, functional, choice, {}, all, GlobalSolve::Holding::by_user)
        .nodal(dofs, lines);
    assign(solution, view.vector_of(space.mesh.cells), is_empty ? Ghosts::take : Ghosts::keep, all);
    return report.size.energy;
  }

  template <int dim>
  void make_continuity_constraints(const dealii::DoFHandler<dim> &dof_handler,
                                   dealii::AffineConstraints<double> &constraints)
  {
    DealiiSpace<dim> space = fixed_space(dof_handler, dealii::MappingQ<dim>(1));
    space.read_solution(space.users_view().ghosted_vector());
    const Skeleton skeleton(space.mesh, Model(dim, space.n_components), space.communicator);
    for (const auto &[dof, line] :
         nodal_constraints(skeleton, space.users_view().dof_map(), space.communicator))
      if (!constraints.is_constrained(dof))
      {
        constraints.add_line(dof);
        for (const auto &[master, weight] : line.terms)
          constraints.add_entry(dof, master, weight);
      }
  }

// NOLINTBEGIN(bugprone-macro-parentheses)
#define HPMIN_INSTANTIATE_FOR(dim, Vector)                                                         \
  template double solve(const dealii::DoFHandler<dim> &, const dealii::Mapping<dim> &,             \
                        const Problem<dim> &, const dealii::AffineConstraints<double> &, Vector &, \
                        const Settings &)
// NOLINTEND(bugprone-macro-parentheses)
#define HPMIN_INSTANTIATE(dim)                                                                     \
  HPMIN_INSTANTIATE_FOR(dim, dealii::Vector<double>);                                              \
  HPMIN_INSTANTIATE_FOR(dim, DistributedVector);                                                   \
  HPMIN_INSTANTIATE_FOR(dim, dealii::TrilinosWrappers::MPI::Vector);                               \
  template void make_continuity_constraints(const dealii::DoFHandler<dim> &,                       \
                                            dealii::AffineConstraints<double> &)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE_FOR
#undef HPMIN_INSTANTIATE
} // namespace hpmin
