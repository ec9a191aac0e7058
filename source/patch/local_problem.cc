#include "patch/local_problem.h"

#include "assembly/condensed_assembler.h"
#include "patch/patch_solver.h"
#include "solve/newton.h"

namespace hpmin::internal
{
  namespace
  {
    /// What a patch may leave of its first step's saving: for an estimate, for one behind a
    /// penalty, whose first step saves far more than the error, and for the paper's candidates.
    constexpr Minimiser::Goal rough_goal = {0, 1e-2, 30}, fine_goal = {0, 1e-6, 30},
                              exact_goal = {0, 1e-12, 50};

    /// One step of Newton's method is not enough if its energy is off by this factor.
    constexpr double most_misjudgement = 4;
  } // namespace

  LocalProblem::LocalProblem(const PatchContext &context, Patch extracted, const unsigned degree)
    : context(context), patch(std::move(extracted)),
      cells(patch.mesh, context.functional.model), largest_space{{}, degree}
  {
    largest_space.children.fill(degree);
    energies.reserve(cells.size());
    restricted_solution.reserve(cells.size());
    for (unsigned i = 0; i < n_pieces(); ++i)
    {
      own_degrees.push_back(piece(i).degree());
      energies.emplace_back(context.functional, piece(i),
                            context.functional.piece_load(piece(i), degree_of(i, highest())));
      restricted_solution.emplace_back(piece(i).solution).set_degree(energies[i].degree());
    }
    for (std::size_t j = n_pieces(); j < cells.size(); ++j)
    {
      restricted_solution.emplace_back(cells[j].solution)
        .set_degree(energies[cells.cell_of(j)].degree());
      energies.emplace_back(context.functional, cells[j], restricted_solution[j].zero());
    }
  }

  double LocalProblem::excess_in_joints(const Solution &other) const
  {
    double excess = 0;
    for (std::size_t j = n_pieces(); j < cells.size() && cells.cell_of(j) < n_children(); ++j)
      excess += std::max(energies[j].excess(current()[j], other.u[j]), 0.);
    return excess;
  }

  unsigned LocalProblem::degree_of(const unsigned piece, const PieceDegrees &degrees) const
  {
    if (piece < n_children())
      return degrees.children[piece];
    return std::max(degrees.neighbours, context.safeguards ? own_degrees[piece] : 0);
  }

  template <typename Run>
  LocalProblem::Solution LocalProblem::run_newton(const PieceDegrees &degrees, Function start,
                                                  const Run &run)
  {
    const Model &model = context.functional.model;
    Bytes kind;
    bool is_of_a_kind = piece(0).shape() != Shape::tetrahedron;
    for (unsigned i = 0; i < n_pieces(); ++i)
    {
      Cell &cell = patch.mesh.cells[i];
      cell.solution.set_degree(degree_of(i, degrees));
      put(kind, std::tuple(std::uint8_t(cell.degree()), cell.is_full, cell.vertices[0],
                           cell.vertices[n_modes(cell.shape(), 1) - 1], cell.boundary));
      put(kind, model.has(Term::held_material) ? cell.material : 0);
      is_of_a_kind &= !cell.lineage;
    }
    const auto make = [&] { return std::make_shared<const Skeleton>(patch.mesh, model); };
    const auto skeleton = is_of_a_kind ? context.skeletons.get(kind, make) : make();

    skeleton->conform(patch.mesh, start, context.safeguards ? &model : nullptr);
    PatchSolver solver(patch, *skeleton);
    CondensedAssembler assembler(*skeleton, solver);
    Newton newton({context.functional, cells, energies, assembler}, std::move(start));
    run(newton);
    return {std::move(newton.u), std::move(newton.hessians)};
  }

  LocalProblem::Solution LocalProblem::solve_linearised()
  {
    const auto iterate = [&](const Function &start, const Minimiser::Goal &goal = rough_goal)
    {
      Solution result =
        run_newton(highest(), start, [&](Newton &newton) { newton.minimise(goal); });
      result.is_iterated = true;
      return result;
    };
    if (context.functional.kink > 0 || context.functional.has_bounds)
      return iterate(current());

    bool switches_on = false;
    Solution stepped = run_newton(highest(), current(),
                                  [&](Newton &newton)
                                  {
                                    newton.step();
                                    switches_on = newton.switches_on;
                                  });

    if (switches_on)
      return iterate(current(), fine_goal);

    if (!context.functional.model.is_convex)
      return stepped;

    // Where the gradient vanishes, the Hessian of a power of it is far too stiff or too soft.
    for (unsigned child = 0; child < n_children(); ++child)
    {
      const Polynomial step = stepped.u[child] - current()[child];
      if (step.variation() <= current()[child].variation())
        continue;
      const Hessian &hessian = *stepped.hessians[child];
      const double promised = hessian.energy(step),
                   noise = above_noise * hessian.noise(stepped.u[child]),
                   found = energies[child].excess(stepped.u[child], current()[child]);
      if (promised > most_misjudgement * found + noise)
        return iterate(stepped.u);
      if (found > most_misjudgement * promised + noise)
        return iterate(current());
    }
    return stepped;
  }

  LocalProblem::Solution LocalProblem::solve(const PieceDegrees &degrees, const Solution *larger)
  {
    return run_newton(degrees, larger ? larger->u : current(),
                      [&](Newton &newton)
                      {
                        if (larger && !context.functional.has_bounds)
                          newton.adopt(larger->hessians);
                        newton.minimise(exact_goal);
                      });
  }
} // namespace hpmin::internal
