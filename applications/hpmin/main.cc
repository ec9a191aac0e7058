// The program hpmin: from the command line to the exit status. It uses the public API alone.

#include "command_line.h"
#include "process.h"

#include <hpmin/problem_file.h>
#include <hpmin/threads.h>
#include <hpmin/version.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <cmath>
#include <iostream>
#include <sstream>

namespace
{
  using namespace hpmin::program;
  using Clock = std::chrono::steady_clock;

  enum ExitStatus
  {
    success,
    solve_failed,
    wrong_input,
    stopped_early
  };

  void set_threads(const CommandLine &given)
  {
    double n = hpmin::share_of_cores();
    for (const std::string &text : given.values("threads"))
      if (std::istringstream number(text);
          !(number >> n) || !number.eof() || n < 1 || n > 1024 || n != std::floor(n))
        throw hpmin::InputError("--threads needs a number from 1 to 1024.");
    dealii::MultithreadInfo::set_thread_limit(unsigned(n));
  }

  hpmin::RunOutcome run(const CommandLine &given, const Clock::time_point start)
  {
    if (!given.has("problem"))
      throw hpmin::InputError(
        "no problem file is named. Run hpmin PROBLEM.prm, or see hpmin --help.");
    set_threads(given);
    hpmin::RunOptions options;
    if (given.has("output"))
      options.output.folder = given.values("output")[0];
    options.output.resume = given.has("resume");
    options.log = given.has("quiet") ? nullptr : &std::cout;
    options.notices = given.has("quiet") ? &std::cerr : &std::cout;
    options.log_is_terminal = writes_to_terminal();
    options.is_interrupted = has_stop_signal;
    options.start = start;
    return hpmin::ProblemFile(given.values("problem")[0], given.values("set")).run(options);
  }

  /// For what all ranks know.
  ExitStatus tell(std::ostream &stream, const std::string &text, const ExitStatus status = success)
  {
    if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      stream << text << std::flush;
    return status;
  }

  ExitStatus complain(const std::string &message, const ExitStatus status)
  {
    return tell(std::cerr, "hpmin: " + message + '\n', status);
  }

  /// For a failure of which the other ranks know nothing.
  ExitStatus abort_all(const std::string &message)
  {
    std::cerr << "hpmin: " + message + '\n' << std::flush;
    if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      MPI_Abort(MPI_COMM_WORLD, solve_failed);
    return solve_failed;
  }

  ExitStatus execute(const CommandLine &given, const Clock::time_point start)
  {
    if (given.has("help"))
      return tell(std::cout, CommandLine::help());
    if (given.has("version"))
      return tell(std::cout, "hpmin " HPMIN_VERSION "\n");
    if (given.has("print-parameters"))
      return tell(std::cout, hpmin::ProblemFile::defaults());
    if (given.has("print-reference"))
      return tell(std::cout, hpmin::ProblemFile::reference());
    const hpmin::RunOutcome outcome = run(given, start);
    return outcome.is_complete ? success : complain(outcome.explanation, stopped_early);
  }

  ExitStatus run_under_mpi(const int argc, char **argv)
  {
    const Clock::time_point start = Clock::now();

    // Without a launcher, Open MPI would start a daemon that nothing here needs. It would also make
    // a folder that all such runs share, and fail when another one removes it at that moment.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    if (!std::getenv("PMIX_RANK") && !std::getenv("PMI_RANK"))
      setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    int without_options = 1; // PETSc, which deal.II starts too, would read ours
    char **same_arguments = argv;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(without_options, same_arguments, 1);
    explain_illegal_instructions(); // MPI and PETSc have put their own handlers in place

    try
    {
      return execute(CommandLine(argc, argv), start);
    }
    catch (const hpmin::InputError &error)
    {
      return complain(error.what(), wrong_input);
    }
    catch (const hpmin::SolveError &error)
    {
      return complain(error.what(), solve_failed);
    }
    catch (const std::bad_alloc &)
    {
      return abort_all("the memory ran out. Use more memory or more nodes, or ask for fewer DoFs.");
    }
    catch (const std::exception &error)
    {
      return abort_all(std::string("the run failed: ") + error.what());
    }
  }
} // namespace

int main(int argc, char **argv)
{
  keep_freed_memory();
  const ExitStatus status = run_under_mpi(argc, argv);
  std::cout.flush();
  std::_Exit(status); // exit() would wait for a factorisation that was given up
}
