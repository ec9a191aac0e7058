// The program hpmin: from the command line to the exit status.

#include "command_line.h"
#include "process.h"

#include "base/machine.h"
#include "input/parameters.h"
#include "run/run.h"

#include <hpmin/version.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <cmath>
#include <iostream>

namespace
{
  using namespace hpmin::internal;

  enum ExitStatus
  {
    success,
    solve_failed,
    wrong_input,
    stopped_early
  };

  unsigned choose_threads(const CommandLine &given, const Communicator &all)
  {
    const unsigned share = share_of_cores(all);
    const double n =
      given.has("threads") ? to_number(given.values("threads")[0]).value_or(0) : share;
    if (n < 1 || n > 1024 || n != std::floor(n))
      throw hpmin::InputError("--threads needs a number from 1 to 1024.");
    dealii::MultithreadInfo::set_thread_limit(unsigned(n));
    return dealii::MultithreadInfo::n_threads();
  }

  RunOptions run_options(const CommandLine &given, const Communicator &all)
  {
    if (!given.has("problem"))
      throw hpmin::InputError(
        "no problem file is named. Run hpmin PROBLEM.prm, or see hpmin --help.");
    RunOptions options;
    options.problem = given.values("problem")[0];
    options.output = "output" / options.problem.stem();
    if (given.has("output"))
      options.output = given.values("output")[0];
    options.overrides = given.values("set");
    options.resume = given.has("resume");
    options.n_threads = choose_threads(given, all);
    options.is_on_terminal = writes_to_terminal();
    options.is_interrupted = has_stop_signal;
    return options;
  }

  ExitStatus execute(const CommandLine &given, const Clock::time_point start,
                     const Communicator &all, std::ostream &out, std::ostream &errors)
  {
    if (given.has("help"))
      out << CommandLine::help();
    else if (given.has("version"))
      out << "hpmin " << HPMIN_VERSION << '\n';
    else if (given.has("print-parameters"))
      out << Parameters().to_prm(true);
    else if (given.has("print-reference"))
      out << parameter_reference();
    else
    {
      std::ostream progress(given.has("quiet") ? nullptr : out.rdbuf());
      RunOptions options = run_options(given, all);
      options.start = start;
      const RunOutcome outcome = run_problem(options, progress, all);
      if (outcome.is_complete)
        progress << outcome.explanation << '\n';
      else
        errors << "hpmin: " + outcome.explanation + '\n';
      if (outcome.has_results)
        progress << "The results are in " << printable(options.output.string(), 400) << ".\n";
      return outcome.is_complete ? success : stopped_early;
    }
    return success;
  }

  /// For a failure of which the other ranks know nothing.
  ExitStatus abort_all(const std::string &message, const Communicator &all)
  {
    std::cerr << "hpmin: " + message + '\n' << std::flush;
    if (all.size() > 1)
      MPI_Abort(all.get(), solve_failed);
    return solve_failed;
  }

  ExitStatus run_under_mpi(const int argc, char **argv)
  {
    const Clock::time_point start = Clock::now();

    // Without mpirun, Open MPI would start a daemon that nothing here needs.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    int without_options = 1; // PETSc, which deal.II starts too, would read ours
    char **same_arguments = argv;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(without_options, same_arguments, 1);

    const Communicator all(MPI_COMM_WORLD);
    std::ostream out(all.is_root() ? std::cout.rdbuf() : nullptr);
    std::ostream errors(all.is_root() ? std::cerr.rdbuf() : nullptr);
    const auto report = [&](const std::exception &error, const ExitStatus status)
    {
      errors << concat("hpmin: ", error.what(), '\n') << std::flush;
      return status;
    };
    try
    {
      return execute(CommandLine(argc, argv), start, all, out, errors);
    }
    catch (const hpmin::InputError &error)
    {
      return report(error, wrong_input);
    }
    catch (const hpmin::SolveError &error)
    {
      return report(error, solve_failed);
    }
    catch (const std::bad_alloc &)
    {
      return abort_all(out_of_memory, all);
    }
    catch (const std::exception &error)
    {
      return abort_all(concat("the run failed: ", error.what()), all);
    }
  }
} // namespace

int main(int argc, char **argv)
{
  const ExitStatus status = run_under_mpi(argc, argv);
  std::cout.flush();
  if (has_abandoned_work()) // the BLAS would free the memory that this work is using
    std::_Exit(status);
  return status;
}
