// Those named Parallel run on 1, 2 and 3 ranks.

#include "support/api.h"
#include "support/fixtures.h"

#include <hpmin/solver.h>

#include <deal.II/grid/grid_generator.h>

namespace hpmin::internal
{
  namespace
  {
    double bump(const dealii::Point<2> &x)
    {
      return std::sin(M_PI * x[0]) * std::sin(M_PI * x[1]);
    }

    Solver<2> solver_on_square(const Problem<2> &problem, const double tolerance,
                               MPI_Comm communicator = MPI_COMM_WORLD)
    {
      dealii::parallel::distributed::Triangulation<2> square(communicator);
      dealii::GridGenerator::hyper_cube(square);
      Settings settings;
      settings.tolerance = tolerance;
      return {square, problem, settings};
    }

    Problem<2> held_membrane()
    {
      Problem<2> problem = laplace<2>();
      problem.set_dirichlet(0.);
      return problem;
    }

    TEST(ParallelSteps, FollowASourceThatChangesInTime)
    {
      Problem<2> heat = held_membrane();
      heat.set_capacity(3.);
      heat.set_initial_value(bump);
      heat.set_quantity("middle", Quantity<2>::at(make_density<2>([](const auto &, const auto &u,
                                                                     const auto &) { return u; }),
                                                  {0.5, 0.5}));
      Steps<2> steps;
      steps.values = {0, 0.5, 2};
      steps.problem = [&](const double t, const auto &)
      {
        Problem<2> problem = heat;
        problem.set_source([t](const dealii::Point<2> &x)
                           { return (2 * M_PI * M_PI * std::cos(t) - 3 * std::sin(t)) * bump(x); });
        return problem;
      };
      std::vector<double> seen;
      const auto check = [&](const Solution<2> &now)
      {
        const Measurement middle = now.cycle().quantities.at("middle");
        EXPECT_NEAR(middle.value, std::cos(seen.emplace_back(now.parameter().value_or(NAN))),
                    middle.estimate + 1e-12);
        EXPECT_LT(middle.estimate, 1e-4);
      };
      const Solution<2> last = solver_on_square(heat, 1e-5).follow(steps, {}, check);
      EXPECT_EQ(seen, steps.values);
      EXPECT_EQ(last.stop_reason(), StopReason::tolerance);
    }

    TEST(ParallelSteps, ThePreviousSolutionServesInADensity)
    {
      constexpr double length = 0.01;
      Steps<2> steps;
      steps.values = {1, 2, 3};
      steps.problem = [](double, const std::optional<Solution<2>> &previous)
      {
        Problem<2> problem(make_density<2>(
          [previous](const auto &x, const auto &u, const auto &grad_u)
          {
            const auto change = u - (previous ? previous->value(x) : bump(x));
            return grad_u * grad_u / 2 + change * change / (2 * length);
          }));
        problem.set_dirichlet(0.);
        return problem;
      };
      const Solution<2> last = solver_on_square(held_membrane(), 1e-5).follow(steps);
      EXPECT_NEAR(last.value({0.5, 0.5}), std::pow(1 + 2 * M_PI * M_PI * length, -3), 1e-5);
    }

    TEST(ParallelSteps, AReplicaHasTheSameValuesOnAnyRankAlone)
    {
      Problem<2> torsion = held_membrane();
      torsion.set_source(1.);
      const Solution<2> solution = solver_on_square(torsion, 1e-3).solve(),
                        replica = solution.replicated();
      Random random(Communicator(MPI_COMM_WORLD).rank());
      std::vector<dealii::Point<2>> points = {{0, 0.3}, {1, 1}};
      for (unsigned i = 0; i < 20; ++i)
        points.emplace_back(uniform(random, 0, 1), uniform(random, 0, 1));
      const std::vector<double> values = solution.values(points);
      const std::vector<dealii::Tensor<1, 2>> gradients = solution.gradients(points);
      for (std::size_t i = 0; i < points.size(); ++i)
      {
        EXPECT_NEAR(replica.value(points[i]), values[i], 1e-14);
        EXPECT_LT((replica.gradient(points[i]) - gradients[i]).norm(), 1e-11);
      }
      EXPECT_CONTAINS(message_of([&] { replica.value({1.1, 0.5}); }), "outside the mesh");
      EXPECT_CONTAINS(message_of([&] { replica.value({0.5, 0.5}, 1); }), "only 1 components");
    }

    TEST(ParallelSteps, ACallbackStopsThemAndACheckpointResumesThem)
    {
      const TemporaryFolder folder;
      Problem<2> heat = held_membrane();
      heat.set_capacity(1.);
      heat.set_initial_value(bump);
      Steps<2> steps;
      steps.values = {0.05, 0.1, 0.15};
      RunOptions options;
      options.output.folder = folder.path;
      options.output.resume = true;
      Solver<2> solver = solver_on_square(heat, 1e-4);
      const Solution<2> begun = solver.follow(steps, options, [](Solution<2> &now) { now.stop(); });
      EXPECT_EQ(begun.parameter(), 0.05);
      EXPECT_EQ(begun.stop_reason(), StopReason::interrupted);
      const double resumed = solver.follow(steps, options).value({0.5, 0.5});
      EXPECT_NEAR(resumed, solver.follow(steps).value({0.5, 0.5}), 1e-13);
      EXPECT_NEAR(resumed / std::exp(-0.3 * M_PI * M_PI), 1, 1e-4);
      EXPECT_CONTAINS(message_of([&] { solver.solve(options); }), "a problem with steps");
    }

    TEST(Steps, WrongOnesAreRefused)
    {
      Problem<2> heat = held_membrane();
      heat.set_capacity(1.);
      const auto refusal = [&](const Steps<2> &steps, const double tolerance = 1e-2) {
        return message_of([&] { solver_on_square(heat, tolerance, MPI_COMM_SELF).follow(steps); });
      };
      EXPECT_CONTAINS(refusal({"t", {}}), "1 to 100000 values");
      EXPECT_CONTAINS(refusal({"t", {2, 1}}), "rise from 0");
      EXPECT_CONTAINS(refusal({"t", {NAN}}), "finite");
      EXPECT_CONTAINS(refusal({"a,b", {1}}), "needs a name");
      EXPECT_CONTAINS(refusal({"t", {1}}, 0), "must be positive");
      heat.set_capacity(-1.);
      EXPECT_CONTAINS(refusal({"t", {1}}), "must not be negative");
      heat.set_capacity(1., 7);
      EXPECT_CONTAINS(refusal({"t", {1}}), "no material id 7");
    }
  } // namespace
} // namespace hpmin::internal
