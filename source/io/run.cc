#include "io/run.h"

#include "base/files.h"
#include "base/stopwatch.h"
#include "driver/checkpoint.h"
#include "io/problem_file.h"
#include "io/results.h"
#include "io/vtu.h"
#include "space/make_space.h"

#include <boost/format.hpp>

#include <sys/resource.h>

namespace hpmin::internal
{
  namespace
  {
    void describe_mesh(const CoarseMesh &mesh, std::ostream &out)
    {
      const std::array names = {"", "intervals", "quadrilaterals", "hexahedra", "triangles"};
      out << "Mesh: " << mesh.cells.size() << ' ' << names[unsigned(mesh.shape)] << '\n';
      for (const auto &[title, parts] :
           {std::pair("Materials", &mesh.materials),
            {"Boundary parts", &mesh.boundaries},
            {"Groups of points or inner faces, not used", &mesh.inner_parts}})
        if (!parts->empty())
          out << title << ": " << labels(*parts) << '\n';
      for (const std::string &notice : mesh.notices)
        out << "Notice: " << notice << ".\n";
    }

    RunOutcome judge(const StopReason reason, const Settings &settings, const Cycle &last)
    {
      const std::string state =
        concat("the estimated error is ", boost::format("%.2e") % last.estimate, " with ",
               last.n_dofs, " DoFs");
      const auto at_limit = [&](const char *key, const bool is_users) -> RunOutcome
      {
        if (settings.tolerance == 0 && is_users)
          return {true, concat("Reached ", key, ": ", state, '.')};
        return {false, concat("stopped at the limit ", key, ", before the tolerance: ", state,
                              ". Raise the limit, and go on with --resume.")};
      };
      switch (reason)
      {
        case StopReason::tolerance:
          return {true, "Met the tolerance: " + state + "."};
        case StopReason::max_cycles:
          return at_limit("Max cycles", settings.max_cycles.has_value());
        case StopReason::max_dofs:
          return at_limit("Max DoFs", settings.max_dofs.has_value());
        case StopReason::round_off:
          return {false, "the tolerance is out of reach, as nothing improves beyond round-off: " +
                           state + ". Ask for a larger tolerance."};
        case StopReason::depth:
          return {false,
                  "the tolerance is out of reach, as the error lies in cells at the depth limit: " +
                    state + ". Ask for a larger tolerance, or see doc/limits.md."};
        default:
          return {false, "stopped by a signal: " + state + ". Go on with --resume."};
      }
    }

    double peak_megabytes()
    {
      rusage usage{};
      getrusage(RUSAGE_SELF, &usage);
      return double(usage.ru_maxrss) / 1024;
    }

    class Run
    {
    public:
      Run(const RunOptions &options, std::ostream &progress, const Communicator &all)
        : options(options), progress(progress), all(all), folder(options.output)
      {
        {
          const Stopwatch stopwatch(checkpoint.seconds.setup);
          all.together([&] { problem = read_problem_file(options.problem, options.overrides); });
          space =
            make_space(problem.mesh, problem.model.n_components, problem.settings.anisotropic, all);
          space->start(problem.settings.initial_degree);
          for (unsigned i = 0; i < problem.refinements; ++i)
            space->refine_uniformly();
        }
        describe_mesh(problem.mesh, progress);
        checkpoint.identity = problem.identity;
      }

      RunOutcome run()
      {
        StopReason reason{};
        try
        {
          start();
          reason = loop->run([&](const Cycle &cycle) { return record(cycle); });
        }
        catch (const SolveError &error)
        {
          write_summary("failure");
          throw SolveError(concat(printable(options.problem.string(), 400), ": ", error.what()));
        }
        write_cells(folder / "cells.csv", *space);
        write_solution(folder, *space);
        write_summary(name_of(reason));
        return judge(reason, problem.settings, loop->last_cycle());
      }

    private:
      void start()
      {
        make_folder(folder, all);
        loop.emplace(*space, problem.model, problem.settings);
        loop->seconds.setup += checkpoint.seconds.setup;
        if (problem.exact.state)
          meter.emplace(problem.exact, space->mesh, all);
        if (options.resume)
          resume();

        // Only now, as a checkpoint that is refused must leave the folder as it was.
        all.on_root(
          [&]
          {
            remove_results(folder);
            if (std::error_code error;
                !std::filesystem::equivalent(options.problem, folder / "parameters.prm", error))
              write_file(folder / "parameters.prm", problem.parameters.to_prm(false));
            write_file(folder / "convergence.csv", checkpoint.table);
          });
      }

      void resume()
      {
        if (std::error_code error;
            !all.any(std::filesystem::exists(folder / "checkpoint.bin", error)))
        {
          progress << "Notice: there is no checkpoint yet, so the run starts from the beginning.\n";
          return;
        }
        checkpoint = read_checkpoint(folder / "checkpoint.bin", problem.identity, *space);
        loop->seconds = checkpoint.seconds;
        loop->resume_after(checkpoint.cycle);
        progress << "Resuming after cycle " << checkpoint.cycle.number << ".\n";
      }

      bool record(const Cycle &cycle)
      {
        const auto errors = meter ? std::optional(meter->measure(space->mesh)) : std::nullopt;
        progress << boost::format(
                      "cycle %3u %8u cells %9u dofs  degree %2u  energy %+.12e  estimate %.2e") %
                      cycle.number % cycle.n_cells % cycle.n_dofs % cycle.max_degree %
                      cycle.energy % cycle.estimate;
        if (errors)
          progress << boost::format("  error %.2e") % errors->relative;
        progress << boost::format("  %.2f s") % cycle.seconds << std::endl;

        append_row(checkpoint.table, make_row(cycle, problem.exact.energy, errors));
        all.on_root([&] { write_file(folder / "convergence.csv", checkpoint.table); });
        checkpoint.cycle = cycle;
        checkpoint.seconds = loop->seconds;
        write_checkpoint(folder / "checkpoint.bin", checkpoint, *space);
        return !options.is_interrupted();
      }

      void write_summary(const std::string &reason) const
      {
        const std::string text =
          summary(reason, checkpoint.table, loop ? loop->seconds : checkpoint.seconds, all.size(),
                  options.n_threads, all.max(peak_megabytes()));
        all.on_root([&] { write_file(folder / "summary.json", text); });
      }

      const RunOptions &options;
      std::ostream &progress;
      const Communicator &all;
      const std::filesystem::path &folder;
      ProblemFile problem;
      std::shared_ptr<Space> space;
      std::optional<AdaptiveLoop> loop;
      std::optional<ErrorMeter> meter;
      Checkpoint checkpoint;
    };
  } // namespace

  RunOutcome run_problem(const RunOptions &options, std::ostream &progress,
                         const Communicator &communicator)
  {
    return Run(options, progress, communicator).run();
  }
} // namespace hpmin::internal
