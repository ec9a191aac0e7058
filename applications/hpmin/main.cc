// The program hpmin: the command line, signals and the exit status.

#include "io/parameters.h"
#include "io/run.h"

#include <hpmin/version.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <boost/program_options.hpp>

#include <dlfcn.h>

#include <csignal>
#include <iostream>

namespace
{
  using namespace hpmin::internal;
  namespace po = boost::program_options;

  enum ExitStatus
  {
    success,
    solve_failed,
    wrong_input,
    stopped_early
  };

  volatile std::sig_atomic_t interrupted = 0;

  void stop_after_this_cycle(int /*signal*/)
  {
    interrupted = 1;
  }

  /// Our threads and ranks fill the cores, so those of OpenBLAS and OpenMP would only compete.
  void keep_libraries_serial()
  {
    for (const auto &[name, value] :
         {std::pair("openblas_set_num_threads", 1), {"omp_set_max_active_levels", 0}})
      if (void *const setter = dlsym(RTLD_DEFAULT, name))
        reinterpret_cast<void (*)(int)>(setter)(value);
  }

  po::options_description visible_options()
  {
    po::options_description options(
      "Usage: [mpirun -n N] hpmin PROBLEM.prm [options]\n\n"
      "Minimises a convex energy with hp-adaptive finite elements.\n\n"
      "Options");
    const auto text = [](const char *name) { return po::value<std::string>()->value_name(name); };
    options.add_options()                                                                 //
      ("set", po::value<std::vector<std::string>>()->value_name("\"Section/Key=value\""), //
       "override a setting; may be repeated")                                             //
      ("output", text("DIR"), "the folder for the results; default: output/PROBLEM")      //
      ("threads", po::value<int>()->value_name("N"),
       "for each rank; default: its share of the cores")                            //
      ("resume", "go on from the checkpoint in the output folder")                  //
      ("quiet", "print only what went wrong")                                       //
      ("print-parameters", "print a problem file with all keys and their defaults") //
      ("print-reference", "print the reference of the keys in Markdown")            //
      ("version", "print the version")                                              //
      ("help,h", "print this text");
    return options;
  }

  po::variables_map parse_command_line(const int argc, char **argv)
  try
  {
    po::options_description options = visible_options();
    options.add_options()("problem", po::value<std::string>());
    po::positional_options_description positional;
    positional.add("problem", 1);
    po::variables_map given;
    po::store(
      po::command_line_parser(argc, argv)
        .options(options)
        .positional(positional)
        .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
        .run(),
      given);
    return given;
  }
  catch (const po::error &error)
  {
    throw hpmin::InputError(printable(error.what(), 400) + ". See hpmin --help.");
  }

  RunOptions run_options(const po::variables_map &given)
  {
    if (given.count("problem") == 0)
      throw hpmin::InputError(
        "no problem file is named. Run hpmin PROBLEM.prm, or see hpmin --help.");
    if (given.count("threads") > 0)
    {
      const int n = given["threads"].as<int>();
      if (n < 1 || n > 1024)
        throw hpmin::InputError("--threads needs a number from 1 to 1024.");
      dealii::MultithreadInfo::set_thread_limit(n);
    }

    RunOptions options;
    options.problem = given["problem"].as<std::string>();
    options.output = "output" / options.problem.stem();
    if (given.count("output") > 0)
      options.output = given["output"].as<std::string>();
    if (given.count("set") > 0)
      options.overrides = given["set"].as<std::vector<std::string>>();
    options.resume = given.count("resume") > 0;
    options.n_threads = dealii::MultithreadInfo::n_threads();
    options.is_interrupted = [] { return interrupted != 0; };
    return options;
  }

  ExitStatus execute(const po::variables_map &given, const Communicator &all, std::ostream &out,
                     std::ostream &errors)
  {
    if (given.count("help") > 0)
      out << visible_options()
          << "\nExit status: 0 done, 1 the solve failed, 2 wrong input, 3 stopped early.\n";
    else if (given.count("version") > 0)
      out << "hpmin " << HPMIN_VERSION << '\n';
    else if (given.count("print-parameters") > 0)
      out << Parameters().to_prm(true);
    else if (given.count("print-reference") > 0)
      out << parameter_reference();
    else
    {
      std::ostream progress(given.count("quiet") > 0 ? nullptr : out.rdbuf());
      const RunOptions options = run_options(given);
      const RunOutcome outcome = run_problem(options, progress, all);
      if (outcome.is_complete)
        progress << outcome.explanation << '\n';
      else
        errors << "hpmin: " << outcome.explanation << '\n';
      progress << "The results are in " << printable(options.output.string(), 400) << ".\n";
      return outcome.is_complete ? success : stopped_early;
    }
    return success;
  }
} // namespace

int main(int argc, char **argv)
{
  // Without mpirun, Open MPI would start a daemon that nothing here needs.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int without_options = 1; // PETSc, which deal.II starts too, would read ours
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(without_options, argv);
  keep_libraries_serial();
  std::signal(SIGINT, stop_after_this_cycle);
  std::signal(SIGTERM, stop_after_this_cycle);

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
    return execute(parse_command_line(argc, argv), all, out, errors);
  }
  catch (const hpmin::InputError &error)
  {
    return report(error, wrong_input);
  }
  catch (const hpmin::SolveError &error)
  {
    return report(error, solve_failed);
  }
  catch (const std::exception &error) // the other ranks know nothing of this one
  {
    std::cerr << "hpmin: the run failed: " << error.what() << std::endl;
    if (all.size() > 1)
      MPI_Abort(MPI_COMM_WORLD, solve_failed);
    return solve_failed;
  }
}
