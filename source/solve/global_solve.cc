#include "solve/global_solve.h"

#include "assembly/condensed_assembler.h"
#include "assembly/nodal_assembler.h"
#include "assembly/skeleton_system.h"
#include "base/serial_libraries.h"
#include "base/text.h"
#include "solve/balance.h"
#include "space/data.h"
#include "space/nodal_constraints.h"
#include "space/user_constraints.h"

namespace hpmin::internal
{
  namespace
  {
    Function owned_solution(const LocalMesh &mesh)
    {
      Function u;
      u.reserve(mesh.n_owned);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        u.push_back(mesh.cells[c].solution);
      return u;
    }

    void update_load(Cell &cell, const Functional &functional)
    {
      if (cell.load.moments.n_components == 0 || cell.load.moments.degree != cell.degree())
        cell.load = functional.accurate_load(cell);
    }

    /// One thread builds the skeleton while the others start on the loads.
    Skeleton skeleton_and_loads(LocalMesh &mesh, const Functional &functional,
                                const std::vector<Pin> &pins, const Communicator &communicator)
    {
      communicator.report("integrating the loads");
      std::optional<Skeleton> skeleton;
      communicator.for_each(
        mesh.n_owned, [&](const std::size_t c) { update_load(mesh.cells[c], functional); },
        [&] { skeleton.emplace(mesh, functional.model, communicator, pins); });
      return std::move(*skeleton);
    }

    void explain_failure(Newton &newton, const Newton::Report &report, const bool is_first,
                         const double acceptable, const unsigned dim)
    {
      using Outcome = Newton::Outcome;
      const bool solved = report.outcome == Outcome::converged ||
                          (report.outcome == Outcome::stalled && report.decrement <= acceptable);
      if (solved && !is_first)
        return;
      if (report.outcome == Outcome::unbounded)
        throw SolveError(
          concat("the energy is not bounded below: it falls without end as u changes "
                 "near ",
                 describe(newton.place_of_step(), dim),
                 ", so there is no unique minimiser. Check the density's growth, the "
                 "size of the source, and that there are Dirichlet values."));
      if (const auto place = newton.find_flat_direction())
        throw SolveError(concat("the problem has no unique minimiser: the energy is flat or not "
                                "bounded below as u changes near ",
                                describe(*place, dim),
                                ". Give Dirichlet values for every component on every piece of the "
                                "domain, or a density that is strictly convex."));
      if (!solved)
        throw SolveError(concat("Newton's method did not converge in ", report.n_steps,
                                " steps. Its last step was largest near ",
                                describe(newton.place_of_step(), dim),
                                ". Check that the density is twice differentiable and the energy "
                                "bounded below, or give a better initial guess."));
    }
  } // namespace

  std::vector<CellEnergy> cell_energies(const LocalMesh &mesh, const Functional &functional,
                                        const Communicator &communicator)
  {
    std::vector<std::optional<CellEnergy>> made(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c) {
                            made[c].emplace(functional, mesh.cells[c], mesh.cells[c].load.moments);
                          });
    std::vector<CellEnergy> energies;
    energies.reserve(made.size());
    for (std::optional<CellEnergy> &energy : made)
      energies.push_back(std::move(*energy));
    return energies;
  }

  void update_loads(LocalMesh &mesh, const Functional &functional, const Communicator &communicator)
  {
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c) { update_load(mesh.cells[c], functional); });
  }

  SolutionSize measure_solution(const LocalMesh &mesh, Functional &functional,
                                const double tolerance, const Communicator &communicator)
  {
    return measure_size(owned_solution(mesh), cell_energies(mesh, functional, communicator),
                        functional, tolerance, communicator);
  }

  void interpolate_guess(LocalMesh &mesh, const Model &model, const Communicator &communicator)
  {
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t i)
                          {
                            Cell &cell = mesh.cells[i];
                            for (unsigned c = 0; c < model.n_components; ++c)
                              if (model.initial_guess[c])
                              {
                                const Polynomial guess =
                                  interpolate_data(model.initial_guess[c], "initial guess",
                                                   cell.geometry, cell.degree());
                                for (unsigned m = 0; m < guess.coefficients.size(); ++m)
                                  cell.solution(m, c) = guess(m, 0);
                              }
                          });
  }

  GlobalSolve::GlobalSolve(LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                           const std::optional<double> last_error, const Communicator &communicator,
                           const Holding holding)
    : mesh(mesh), functional(functional), choice(choice), last_error(last_error),
      communicator(communicator),
      free(holding == Holding::by_user ? FreeMotions()
                                       : FreeMotions(mesh, functional, communicator)),
      skeleton(skeleton_and_loads(mesh, functional, free.pins, communicator))
  {
    if (!last_error && !free.motions.empty())
      check_balance(free.motions, mesh, functional, communicator);
  }

  SolveReport GlobalSolve::condensed()
  {
    const auto system = make_skeleton_system(mesh, skeleton, functional.model,
                                             make_solver(Assembly::condensed), communicator);
    CondensedAssembler assembler(mesh, skeleton, *system);
    return minimise(assembler, conforming_start());
  }

  SolveReport GlobalSolve::nodal(const DofMap &dofs)
  {
    communicator.report("constraining the DoFs");
    const auto assembler =
      make_nodal_assembler(dofs, nodal_constraints(skeleton, dofs, communicator),
                           make_solver(Assembly::nodal), communicator);
    return minimise(*assembler, conforming_start());
  }

  SolveReport GlobalSolve::nodal(const DofMap &dofs, const Constraints &users)
  {
    const Constraints constraints =
      complete_constraints(users, mesh, skeleton, functional.model, dofs, communicator);
    Function start = owned_solution(mesh);
    distribute(constraints, dofs, start, communicator);
    const auto assembler =
      make_nodal_assembler(dofs, constraints, make_solver(Assembly::nodal), communicator);
    return minimise(*assembler, std::move(start));
  }

  Function GlobalSolve::conforming_start() const
  {
    Function start = owned_solution(mesh);
    skeleton.conform(mesh, start, &functional.model);
    return start;
  }

  std::unique_ptr<SparseSolver> GlobalSolve::make_solver(const Assembly assembly) const
  {
    return choice.make(assembly, functional.model.dim, skeleton.dimension(), communicator);
  }

  // Curved cells do not have the rotations exactly. Taking one out then moves the pins, and the
  // minimiser for their new values has less of it.
  Function GlobalSolve::without_free_motions(Newton &newton, const Newton::Goal &goal) const
  {
    const bool is_exact =
      !free.has_rotation() ||
      !communicator.any(std::any_of(mesh.cells.begin(), mesh.cells.end(),
                                    [](const Cell &cell) { return cell.geometry.degree > 1; }));
    for (unsigned pass = 0;; ++pass)
    {
      Function u = std::move(newton.u);
      const double share = free.remove_from(u, mesh, communicator);
      skeleton.conform(mesh, u, &functional.model);
      if (is_exact || share < 1e-6 || pass == 4)
        return u;
      newton.move_to(std::move(u));
      newton.minimise(goal);
    }
  }

  SolveReport GlobalSolve::minimise(Assembler &assembler, Function start)
  {
    const SerialLibraries serial;
    const std::vector<CellEnergy> energies = cell_energies(mesh, functional, communicator);
    Newton newton({mesh, energies, assembler, communicator, &functional}, std::move(start));
    const Newton::Goal goal{1e-6 * last_error.value_or(0), 0, 300};
    const Newton::Report report = newton.minimise(goal);
    explain_failure(newton, report, !last_error,
                    1e-2 * last_error.value_or(0) + 1e-10 * report.size, functional.model.dim);

    if (!free.motions.empty())
      newton.u = without_free_motions(newton, goal);

    communicator.report("measuring the energy");
    const SolutionSize size =
      measure_size(newton.u, energies, functional, 1e-4 * last_error.value_or(0), communicator);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      mesh.cells[c].solution = std::move(newton.u[c]);
    return {skeleton.dimension(), report.n_steps, report.linear_iterations, size, free};
  }
} // namespace hpmin::internal
