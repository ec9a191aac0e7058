#include "solve/global_solve.h"
#include "strategy/candidates.h"
#include "strategy/strategy.h"
#include "support/fixtures.h"
#include "support/plain_problem.h"

namespace hpmin::internal
{
  namespace
  {
    using State = PlainProblem::State;

    /// A cell's solution at a point.
    State state_of(const Cell &cell, const Position &x)
    {
      const Position unit = find_in_cell(cell.geometry, x).value();
      const auto derivatives = [&](const Polynomial &p, const unsigned c)
      {
        const Doubles modes = evaluate_modes(p.shape, p.degree, unit);
        State sums{};
        for (std::size_t i = 0, n = modes.size() / 3; i < modes.size(); ++i)
          sums[i / n] += modes[i] * p(i % n, c);
        return sums;
      };
      const State u = derivatives(cell.solution, 0), a = derivatives(cell.geometry, 0),
                  b = derivatives(cell.geometry, 1);
      const double determinant = a[1] * b[2] - a[2] * b[1];
      return {u[0], (u[1] * b[2] - u[2] * b[1]) / determinant,
              (u[2] * a[1] - u[1] * a[2]) / determinant};
    }

    /// The paper's contest on one cell, to the letter of its formulas.
    class PlainContest
    {
    public:
      PlainContest(const LocalMesh &mesh, const unsigned cell, const Model &model)
        : mesh(mesh), cell(cell), model(model), p(mesh.cells[cell].degree()),
          patch(extract_patch(mesh, cell, 3)),
          reference(solve(patch, uniform_refinement(patch.mesh.cells[0].shape(), 3, p + 1), p + 1))
      {
      }

      double reduction(const Refinement &candidate) const
      {
        const Patch own = extract_patch(mesh, cell, candidate.cut);
        const auto problem = solve(own, candidate, candidate.cut == 0 ? p + 1 : p);
        return corrected_energy([&](unsigned, const Position &x)
                                { return state_of(mesh.cells[cell], x); }) -
               corrected_energy([&](const unsigned child, const Position &x)
                                { return problem->state(child_index(candidate.cut, child), x); });
      }

      /// The excess energy of the mesh's solution over the reference solution.
      double excess() const
      {
        double sum = 0;
        for (unsigned child = 0; child < 4; ++child)
          for (const PlainProblem::Point &point : reference->points(child))
          {
            const State base = reference->state(child, point.x),
                        current = state_of(mesh.cells[cell], point.x);
            const auto tangent = plain_integrand(model, point.x, base);
            sum += point.weight * (plain_integrand(model, point.x, current)[0] - tangent[0]);
            for (unsigned k = 0; k < 3; ++k)
              sum -= point.weight * tangent[1 + k] * (current[k] - base[k]);
          }
        return sum;
      }

    private:
      std::unique_ptr<PlainProblem> solve(const Patch &on, const Refinement &centre,
                                          const unsigned around) const
      {
        std::vector<unsigned> degrees, n_points;
        for (const Cell &piece : on.mesh.cells)
        {
          n_points.push_back(std::max(piece.degree(), p + 1) + 2);
          degrees.push_back(degrees.size() < on.n_children ? centre.degrees[degrees.size()]
                                                           : std::max(piece.degree(), around));
        }
        auto problem = std::make_unique<PlainProblem>(on.mesh.cells, degrees, n_points, model);
        problem->solve(
          [&](unsigned, const Position &x)
          {
            for (const Cell &source : mesh.cells)
              if (find_in_cell(source.geometry, x))
                return state_of(source, x)[0];
            return double(NAN);
          });
        return problem;
      }

      template <typename Function>
      double corrected_energy(const Function &v) const
      {
        double sum = 0;
        for (unsigned child = 0; child < 4; ++child)
        {
          for (const PlainProblem::Point &point : reference->points(child))
            sum += point.weight * plain_integrand(model, point.x, v(child, point.x))[0];

          // The faces between children cancel, as both take the same average.
          for (const PlainProblem::Point &point : reference->face_points(child))
          {
            double flux = 0, n_sides = 0;
            for (unsigned piece = 0; piece < patch.mesh.cells.size(); ++piece)
              if (find_in_cell(patch.mesh.cells[piece].geometry, point.x))
              {
                const auto w = plain_integrand(model, point.x, reference->state(piece, point.x));
                flux += w[2] * point.normal[0] + w[3] * point.normal[1];
                ++n_sides;
              }
            sum -= point.weight * flux / n_sides * v(child, point.x)[0];
          }
        }
        return sum;
      }

      const LocalMesh &mesh;
      const unsigned cell;
      const Model &model;
      const unsigned p;
      const Patch patch;
      const std::unique_ptr<PlainProblem> reference;
    };

    /// The boundary values are linear, so that every space takes them exactly.
    ProblemInput problem_with(const std::string &density)
    {
      return make_problem(
        {"Energy/Density=" + density, "Energy/Source=4 + 3*x - 5*y", "Boundary/Dirichlet=x - y/2"});
    }

    const std::string nonlinear = "(1 + x) * grad2/2 + sqrt(1 + grad2) + u^4/4 + ux*uy/4";
  } // namespace

  class Oracle : public testing::TestWithParam<std::tuple<Shape, bool>>
  {
  protected:
    std::shared_ptr<AdaptiveSpace> solved_space(const ProblemInput &problem, const unsigned seed,
                                                const unsigned n_rounds = 2)
    {
      Random random(seed);
      const auto [shape, anisotropic] = GetParam();
      auto space =
        random_space(scrambled_box(shape, 3, 0.2, random), {n_rounds, 3, anisotropic}, seed);
      functional.emplace(problem.model, space->mesh, Communicator());
      SolverChoice solver;
      GlobalSolve(space->mesh, *functional, solver, std::nullopt, {}).condensed();
      return space;
    }

    std::optional<Functional> functional;
  };

  INSTANTIATE_TEST_SUITE_P(Patch, Oracle,
                           testing::Values(std::tuple(Shape::quadrilateral, false),
                                           std::tuple(Shape::quadrilateral, true),
                                           std::tuple(Shape::triangle, false)));

  TEST_P(Oracle, TheFastKernelAndThePlainRouteGiveTheSameReductions)
  {
    const ProblemInput problem = problem_with(nonlinear);
    const auto space = solved_space(problem, 11);
    const LocalMesh &mesh = space->mesh;
    const PatchContext context{*functional, true};
    for (unsigned cell = 0; cell < mesh.n_owned; cell += 1 + mesh.n_owned / 14)
    {
      const Shape shape = mesh.cells[cell].shape();
      const unsigned p = mesh.cells[cell].degree();
      std::vector<Refinement> candidates = {uniform_refinement(shape, 0, p + 1),
                                            equal_cost_splits(shape, p).back()};
      if (shape == Shape::quadrilateral)
        candidates.push_back(affordable_halvings(shape, 1 + cell % 2, p).front());

      LocalEstimate estimate;
      const Doubles fast = predicted_reductions(context, mesh, cell, candidates, estimate);
      const PlainContest plain(mesh, cell, problem.model);
      EXPECT_NEAR(estimate.error / plain.excess(), 1, 1e-5) << cell;
      for (unsigned i = 0; i < candidates.size(); ++i)
        EXPECT_NEAR(fast[i], plain.reduction(candidates[i]),
                    1e-5 * (estimate.error + std::abs(fast[i])))
          << "cell " << cell << ", cut " << candidates[i].cut;
    }
  }

  TEST_P(Oracle, SoDoesTheLinearisedReferenceOfAQuadraticEnergy)
  {
    const ProblemInput problem = problem_with("grad2/2 + ux*uy/2 + u^2");
    const auto space = solved_space(problem, 12);
    const PatchContext context{*functional, true};
    for (unsigned cell = 0; cell < space->mesh.n_owned; cell += 5)
      EXPECT_NEAR(ReferenceSolution(context, space->mesh, cell).estimate().error /
                    PlainContest(space->mesh, cell, problem.model).excess(),
                  1, 1e-6);
  }

  // The plain route takes the patch as given, so its pieces must be seen to fit together.
  TEST_P(Oracle, OnDeepRandomMeshesPatchesFitTogetherAndAgree)
  {
    const ProblemInput problem = problem_with("grad2/2 + ux*uy/2 + u^2");
    for (unsigned seed = 20; seed < 23; ++seed)
    {
      const auto space = solved_space(problem, seed, 4);
      const LocalMesh &mesh = space->mesh;
      const PatchContext context{*functional, true};
      for (unsigned cell = 0; cell < mesh.n_owned; ++cell)
      {
        std::map<unsigned, Position> places;
        for (const Cell &piece : extract_patch(mesh, cell, 3).mesh.cells)
          for (unsigned v = 0; v < n_modes(piece.shape(), 1); ++v)
          {
            const Position x = piece.geometry.at_vertex(v);
            ASSERT_LT((Box{places.try_emplace(piece.vertices[v], x).first->second, x}.diameter()),
                      1e-12)
              << "seed " << seed << ", cell " << cell;
          }
        if (cell % (1 + mesh.n_owned / 6) == 0)
        {
          EXPECT_NEAR(ReferenceSolution(context, mesh, cell).estimate().error /
                        PlainContest(mesh, cell, problem.model).excess(),
                      1, 1e-6);
        }
      }
    }
  }

  // deal.II's own elements and constraints span the same space as the skeleton.
  TEST_P(Oracle, TheGlobalSolveEqualsThePlainOne)
  {
    const ProblemInput problem = problem_with(nonlinear);
    Random random(13);
    const auto space =
      random_space(scrambled_box(std::get<0>(GetParam()), 3, 0.2, random), {0}, 13);
    std::vector<unsigned> degrees, n_points;
    for (Cell &cell : space->mesh.cells)
    {
      cell.solution.set_degree(degrees.emplace_back(1 + random() % 6));
      n_points.push_back(cell.degree() + 2);
    }
    Functional whole(problem.model, space->mesh, {});
    SolverChoice solver;
    const SolveReport fast = GlobalSolve(space->mesh, whole, solver, std::nullopt, {}).condensed();

    PlainProblem plain(space->mesh.cells, degrees, n_points, problem.model);
    plain.solve([](unsigned, const Position &x) { return x[0] - x[1] / 2; });
    EXPECT_EQ(fast.n_dofs, plain.n_dofs());
    for (unsigned c = 0; c < degrees.size(); ++c)
    {
      const Position x = centre(space->mesh.cells[c].geometry);
      EXPECT_NEAR(state_of(space->mesh.cells[c], x)[1], plain.state(c, x)[1], 1e-9);
    }
  }
} // namespace hpmin::internal
