// Prints the time of both kinds of reference solution under a nonlinear density, and the speed of
// the exact one beside that of the BLAS's dgemm. Only the operations of matrix products count.

#include "base/stopwatch.h"
#include "base/text.h"
#include "dealii/make_space.h"
#include "input/problem_file.h"
#include "patch/reference_solution.h"
#include "patch/separable_reference.h"
#include "solve/global_solve.h"

#include <deal.II/base/multithread_info.h>

#include <cstdio>

extern "C" void dgemm_(const char *, const char *, const int *, const int *, const int *,
                       const double *, const double *, const int *, const double *, const int *,
                       const double *, double *, const int *);

namespace
{
  using namespace hpmin::internal;

  /// The mean time of some work, after one call that warms the caches.
  template <typename Work>
  double seconds_of(const Work &work)
  {
    work();
    double seconds = 0, n = 0;
    for (; seconds < 0.3; ++n)
    {
      const Stopwatch stopwatch(seconds);
      work();
    }
    return seconds / n;
  }

  double dgemm_rate(const int n)
  {
    const double one = 1;
    Doubles a(std::size_t(n) * n, 1e-3), c(a.size());
    return 2e-9 * n * n * n /
           seconds_of(
             [&] {
               dgemm_("N", "N", &n, &n, &n, &one, a.data(), &n, a.data(), &n, &one, c.data(), &n);
             });
  }

  void print_contest_rate(const unsigned dim, const unsigned degree)
  {
    Parameters parameters;
    for (const std::string &setting : {concat("Dimension=", dim), concat("Mesh/Subdivisions=3"),
                                       concat("Boundary/Dirichlet=exp(x*y)"),
                                       concat("Energy/Density=(grad2 - exp(-grad2)) / 2")})
      parameters.set(setting);
    const ProblemInput problem = interpret(parameters, {});
    const auto space = make_space(problem.mesh, 1, {});
    space->start(degree);
    Functional functional(problem.model, space->mesh, {});
    SolverChoice solver;
    GlobalSolve(space->mesh, functional, solver, std::nullopt, {}).condensed();

    const PatchContext context{functional, true};
    const unsigned cell = space->mesh.n_owned / 2;
    const auto exact = [&]
    { ReferenceSolution(context, space->mesh, cell).least_errors(0, degree + 2); };
    const auto separable = [&] {
      SeparableReference({functional, space->mesh}, cell).least_errors(0, degree + 2);
    };
    const double seconds = seconds_of(exact);
    operation_count() = 0;
    exact();
    const double rate = 1e-9 * operation_count() / seconds;
    std::printf("| %uD, degree %u | %.2f | %.2f | %.1f |\n", dim, degree,
                1e3 * seconds_of(separable), 1e3 * seconds, rate);
  }
} // namespace

int main()
{
  dealii::MultithreadInfo::set_thread_limit(1);
  std::puts("| Work | Separable, ms | Exact, ms | Its GFLOP/s |\n|---|---|---|---|");
  for (const unsigned degree : {2, 4, 8, 12})
    print_contest_rate(2, degree);
  for (const unsigned degree : {2, 4, 6, 8})
    print_contest_rate(3, degree);
  for (const int n : {64, 1000})
    std::printf("| dgemm, n = %d | | | %.1f |\n", n, dgemm_rate(n));
}
