#include "solve/global_solve.h"

#include "assembly/condensed_assembler.h"
#include "assembly/nodal_assembler.h"
#include "assembly/skeleton_system.h"
#include "base/serial_libraries.h"
#include "base/text.h"
#include "integrals/gaps.h"
#include "solve/balance.h"
#include "solve/kink_narrowing.h"
#include "solve/load_steps.h"
#include "solve/newton.h"
#include "space/nodal_constraints.h"
#include "space/user_constraints.h"

namespace hpmin::internal
{
  namespace
  {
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
        mesh.n_owned,
        [&](const std::size_t c)
        {
          check_bounds(functional, mesh.cells[c]);
          update_load(mesh.cells[c], functional);
        },
        [&] { skeleton.emplace(mesh, functional.model, communicator, pins); });
      return std::move(*skeleton);
    }

    /// A load may have an infinite integral only where the value is held. How singular it may be
    /// depends on the density, and is known for one like the Laplacian's.
    void check_loads(const LocalMesh &mesh, const Cell &loaded, const Functional &functional)
    {
      const Model &model = functional.model;
      const auto is_held = [&](const unsigned vertex, const unsigned component)
      {
        for (const Cell &cell : mesh.cells)
          for (const PlacedTerm &datum : terms_on(cell, model, &Term::is_held_value))
            for (const unsigned v : reference_cell(cell.shape()).entities[datum.entity].vertices)
              if (datum->component == component && cell.vertices[v] == vertex)
                return true;
        return false;
      };
      const auto refuse = [&](const char *what, const Position &place)
      {
        throw SolveError(
          concat("the source or the flux has ", what, " near ", describe(place, model.dim),
                 ", so the energy is not bounded below and there is no minimiser. Weaken its "
                 "singularity, or write a source -div F as the term -F . grad u of the density."));
      };
      for (unsigned k = 0; k < model.n_components; ++k)
        for (unsigned v = 0; v < n_modes(loaded.shape(), 1); ++v)
          if (loaded.load.infinite_at[k][v] && !is_held(loaded.vertices[v], k))
            refuse("an infinite integral", loaded.geometry.at_vertex(v));
      const auto is_plain = [](const PlacedTerm &term)
      { return term->form.is_quadratic && !term->form.may_vary && !term->is_bound(); };
      if (loaded.load.is_too_singular)
        if (const std::vector<PlacedTerm> terms = terms_on(loaded, model);
            std::all_of(terms.begin(), terms.end(), is_plain))
          refuse("an infinite energy", centre(loaded.geometry));
    }

    void explain_failure(Minimiser &minimiser, const Minimiser::Report &report,
                         const bool must_be_unique, const std::optional<double> last_error,
                         const unsigned dim)
    {
      using Outcome = Minimiser::Outcome;
      const double acceptable = 1e-2 * last_error.value_or(0) + 1e-10 * report.size;
      const bool solved = report.outcome == Outcome::converged ||
                          (report.outcome == Outcome::stalled && report.decrement <= acceptable);
      if (solved && !must_be_unique)
        return;
      if (report.outcome == Outcome::unbounded)
        throw Unbounded(concat("the energy is not bounded below: it falls without end as u changes "
                               "near ",
                               describe(minimiser.place_of_step(), dim),
                               ", so there is no unique minimiser. Check the density's growth, the "
                               "size of the source, and that there are Dirichlet values."));
      if (const auto place = minimiser.find_flat_direction())
        throw SolveError(concat("the problem has no unique minimiser: the energy is flat or not "
                                "bounded below as u changes near ",
                                describe(*place, dim),
                                ". Give Dirichlet values for every component on every piece of the "
                                "domain, or a density that is strictly convex."));
      if (!solved)
        throw SolveError(concat("Newton's method did not converge in ", report.n_steps,
                                " steps. Its last step was largest near ",
                                describe(minimiser.place_of_step(), dim),
                                ". Check that the density is twice differentiable and the energy "
                                "bounded below, or give a better initial guess."));
    }
  } // namespace

  Function owned_solution(const LocalMesh &mesh)
  {
    Function u;
    u.reserve(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      u.push_back(mesh.cells[c].solution);
    return u;
  }

  std::vector<CellEnergy> cell_energies(const CellsAndJoints &cells, const Functional &functional,
                                        const Communicator &communicator)
  {
    std::vector<std::optional<CellEnergy>> made(cells.size());
    communicator.for_each(cells.size(), [&](const std::size_t c)
                          { made[c].emplace(functional, cells[c], cells[c].load.moments); });
    std::vector<CellEnergy> energies;
    energies.reserve(made.size());
    for (std::optional<CellEnergy> &energy : made)
      energies.push_back(std::move(*energy));
    return energies;
  }

  void find_jumps(LocalMesh &mesh, const Model &model, const Communicator &communicator)
  {
    if (!model.has(Term::interface))
      return;
    Function u = owned_solution(mesh);
    Skeleton(mesh, model, communicator).conform(mesh, u, nullptr);
    CellsAndJoints(mesh, model).store_jumps(u, mesh);
  }

  SolutionSize measure_solution(LocalMesh &mesh, Functional &functional,
                                const Communicator &communicator)
  {
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c) { update_load(mesh.cells[c], functional); });
    find_jumps(mesh, functional.model, communicator);
    const CellsAndJoints cells(mesh, functional.model);
    return measure_size(cells.solution(), cell_energies(cells, functional, communicator),
                        functional, HUGE_VAL, communicator);
  }

  void interpolate_guess(LocalMesh &mesh, const Model &model, const Communicator &communicator)
  {
    const auto interpolate_on = [&](const std::size_t i)
    {
      Cell &cell = mesh.cells[i];
      for (unsigned c = 0; c < model.n_components; ++c)
        if (model.initial_guess[c])
        {
          const Polynomial guess =
            interpolate_data(model.initial_guess[c], "initial guess", cell.geometry, cell.degree());
          for (unsigned m = 0; m < guess.coefficients.size(); ++m)
            cell.solution(m, c) = guess(m, 0);
        }
    };
    communicator.for_each(mesh.n_owned, interpolate_on);
  }

  GlobalSolve::GlobalSolve(LocalMesh &mesh, Functional &functional, SolverChoice &choice,
                           const std::optional<double> last_error, const Communicator &communicator,
                           const Holding holding)
    : mesh(mesh), functional(functional), choice(choice), last_error(last_error),
      communicator(communicator), free(holding == Holding::by_user || functional.model.multipliers
                                         ? FreeMotions()
                                         : FreeMotions(mesh, functional, communicator)),
      skeleton(skeleton_and_loads(mesh, functional, free.pins, communicator)),
      cells(mesh, functional.model)
  {
    communicator.in_turn(mesh.n_owned, [&](const std::size_t c)
                         { check_loads(mesh, mesh.cells[c], functional); });
    functional.look_for_kink(mesh, communicator);
    for (std::size_t g = 0; g < free.groups.size() && !last_error; ++g)
      check_balance(free.groups[g], mesh, functional, communicator);
  }

  SolveReport GlobalSolve::condensed()
  {
    system = make_skeleton_system(mesh, skeleton, functional.model,
                                  make_solver(Assembly::condensed), communicator);
    assembler = std::make_unique<CondensedAssembler>(skeleton, *system);
    return minimise(conforming_start());
  }

  void GlobalSolve::roughly()
  {
    is_rough = true;
    condensed();
  }

  SolveReport GlobalSolve::repeat(const bool has_same_hessian)
  {
    is_rough = is_repeated = true;
    if (!minimiser)
      return condensed();
    if (!has_same_hessian || !functional.model.is_convex || functional.has_bounds ||
        functional.kink > 0)
      return minimise(conforming_start());
    energies = cell_energies(cells, functional, communicator);
    minimiser->move_to(conforming_start());
    return descend(0);
  }

  SolveReport GlobalSolve::nodal(DofMap numbers)
  {
    const DofMap &dofs = own_dofs = std::move(numbers);
    communicator.report("constraining the DoFs");
    assembler = make_nodal_assembler(dofs, nodal_constraints(skeleton, dofs, communicator),
                                     make_solver(Assembly::nodal), communicator);
    return minimise(conforming_start());
  }

  SolveReport GlobalSolve::nodal(const DofMap &dofs, const Constraints &users)
  {
    const Constraints constraints =
      complete_constraints(users, mesh, skeleton, functional.model, dofs, communicator);
    Function start = owned_solution(mesh);
    distribute(constraints, dofs, start, communicator);
    assembler = make_nodal_assembler(dofs, constraints, make_solver(Assembly::nodal), communicator);
    return minimise(std::move(start));
  }

  std::optional<Function> GlobalSolve::deflection(Function forces, const double share)
  {
    const SerialLibraries serial;
    if (!is_shifted && !std::exchange(is_settled, true))
      minimiser->settle();
    while (forces.size() < cells.size())
      forces.push_back(cells[forces.size()].solution.zero());
    return is_shifted ? minimiser->Minimiser::deflection(forces, share)
                      : minimiser->deflection(forces, share);
  }

  bool GlobalSolve::shift_by(const double eigenvalue)
  {
    const SerialLibraries serial;
    const auto hessian_on = [&](const std::size_t c)
    {
      const MappedPoints &points = energies[c].points();
      Doubles added;
      for (unsigned k = 0; k < functional.model.n_components && c < mesh.n_owned; ++k)
        for (const double mass : evaluate_data(functional.model.mass.in(cells[c].material)->at(k),
                                               "mass", points.space_dim, points.size, points.x))
          added.push_back(-eigenvalue * mass);
      return energies[c].true_hessian(minimiser->u[c], added);
    };
    is_settled = false;
    return is_shifted = minimiser->factor_instead(hessian_on);
  }

  std::optional<GlobalSolve::Response> GlobalSolve::respond(Function &loads, const Doubles &changes,
                                                            const double share)
  {
    drop_shift();
    free.balance(loads, mesh, communicator);
    Function forces = loads;
    for (unsigned c = 0; c < cells.size(); ++c)
      forces[c].set_degree(cells[c].degree());
    std::optional<Function> found = deflection(std::move(forces), share);
    for (std::size_t i = 0; i < changes.size() && found; ++i)
      if (changes[i] != 0)
      {
        const SerialLibraries serial;
        const std::optional<Function> more = minimiser->sensitivity(i, share);
        found = more ? std::optional(combined(std::move(*found), changes[i], *more)) : std::nullopt;
      }
    if (!found)
      return std::nullopt;
    const double slope = minimiser->slope_along(*found);
    return Response{std::move(*found), slope};
  }

  Doubles GlobalSolve::reactions_to(const Function &forces) const
  {
    return minimiser->surface ? minimiser->surface->reactions_to(forces) : Doubles();
  }

  Function GlobalSolve::tangential(Function step) const
  {
    return minimiser->surface ? minimiser->surface->tangential(std::move(step)) : step;
  }

  Function GlobalSolve::conforming(Function v) const
  {
    skeleton.conform(mesh, v, nullptr);
    return v;
  }

  // With bounds the last digits are dear, as they only decide which of many nodes touch. An
  // instability starts with tiny steps, and so does a release from a penalty.
  Minimiser::Goal GlobalSolve::goal() const
  {
    const bool is_plain =
      functional.model.is_convex && functional.penalties == 0 && functional.kink == 0;
    return {(functional.has_bounds || (is_rough && is_plain) ? 1e-2 : 1e-6) *
              last_error.value_or(0),
            0, functional.model.is_convex ? 300U : 1000U};
  }

  Function GlobalSolve::conforming_start() const
  {
    Function start = owned_solution(mesh);
    skeleton.conform(mesh, start, &functional.model);
    return start;
  }

  std::unique_ptr<SparseSolver> GlobalSolve::make_solver(const Assembly assembly) const
  {
    using Solves = SolverChoice::Solves;
    const Model &model = functional.model;
    choice.solves = !model.is_convex || is_repeated || model.n_eigenvalues > 0 || model.multipliers
                      ? Solves::many
                    : last_error ? Solves::once
                                 : Solves::few;
    return choice.make(assembly, functional.model.dim, skeleton.dimension(), communicator);
  }

  // Curved cells do not have the rotations exactly. Taking one out then moves the pins, and the
  // minimiser for their new values has less of it.
  Function GlobalSolve::without_free_motions() const
  {
    const bool is_exact =
      !free.has_rotation() ||
      !communicator.any(std::any_of(mesh.cells.begin(), mesh.cells.end(),
                                    [](const Cell &cell) { return cell.geometry.degree > 1; }));
    for (unsigned pass = 0;; ++pass)
    {
      Function u = std::move(minimiser->u);
      const double share = free.remove_from(u, mesh, communicator);
      skeleton.conform(mesh, u, &functional.model);
      if (is_exact || share < 1e-6 || pass == 4)
        return u;
      minimiser->move_to(std::move(u));
      minimiser->minimise(goal());
    }
  }

  // A later cycle's start is the last solution, and its held values have hardly changed.
  unsigned GlobalSolve::prepare(TrustRegion &descent) const
  {
    if (last_error && descent.admits(descent.u))
      return 0;
    const Function target = std::exchange(descent.u, owned_solution(mesh));
    skeleton.conform(mesh, descent.u, nullptr);
    if (!descent.admits(descent.u))
    {
      LocalMesh anchor = mesh;
      for (Cell &cell : anchor.cells)
        cell.solution = cell.solution.zero();
      const Function zero = scaled(0, descent.u);
      interpolate_guess(anchor, functional.model, communicator);
      Function guess = owned_solution(anchor);
      skeleton.conform(mesh, guess, nullptr);
      if (!retreat_towards(descent, guess) && !(last_error && retreat_towards(descent, zero)))
      {
        descent.u = target; // its first linearisation tells if that fails too
        return 0;
      }
    }
    return move_held_values(descent, target, functional.model.dim);
  }

  unsigned GlobalSolve::start_minimiser(Function start)
  {
    const SerialLibraries serial;
    const Model &model = functional.model;
    energies = cell_energies(cells, functional, communicator);
    unsigned n_first_steps = 0;
    if (model.is_convex)
      minimiser = std::make_unique<Newton>(problem(), std::move(start));
    else
    {
      auto descent =
        std::make_unique<TrustRegion>(problem(), std::move(start), 0.1 * last_error.value_or(0));
      n_first_steps = prepare(*descent);
      minimiser = std::move(descent);
    }
    return n_first_steps;
  }

  SolveReport GlobalSolve::descend(const unsigned n_first_steps)
  {
    const SerialLibraries serial;
    const Model &model = functional.model;

    const Minimiser::Report first = minimiser->minimise(goal());
    explain_failure(*minimiser, first, !last_error && model.is_convex, last_error, model.dim);
    const auto [report, saving] =
      functional.kink > 0 ? narrow_kink(*minimiser, problem(), first) : Narrowing{first};
    explain_failure(*minimiser, report, false, last_error, model.dim);

    if (!free.groups.empty())
      minimiser->u = without_free_motions();

    communicator.report("measuring the energy");
    SolutionSize size = is_rough ? SolutionSize()
                                 : measure_size(minimiser->u, energies, functional,
                                                1e-4 * last_error.value_or(0), communicator);
    size.noise += 100 * report.slack;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      mesh.cells[c].solution = minimiser->u[c];
    cells.store_jumps(minimiser->u, mesh);
    return {skeleton.dimension(),
            n_first_steps + report.n_steps,
            report.linear_iterations,
            size,
            free,
            saving};
  }
} // namespace hpmin::internal
