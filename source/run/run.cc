#include "run/run.h"

#include "base/machine.h"
#include "dealii/make_space.h"
#include "input/problem_file.h"
#include "output/output_folder.h"
#include "output/results.h"
#include "run/console.h"

namespace hpmin::internal
{
  namespace
  {
    class Run
    {
    public:
      Run(const RunOptions &options, std::ostream &progress, const Communicator &all)
        : options(options), all(all),
          supervisor(options.is_interrupted, options.is_on_terminal ? &progress : nullptr),
          console(progress, supervisor)
      {
        const Stopwatch stopwatch(checkpoint.seconds.setup);
        all.together([&] { problem = read_problem_file(options.problem, options.overrides); });
        checkpoint.identity = problem.identity;
        supervisor.set_deadline(options.start, problem.settings.max_seconds.value_or(HUGE_VAL));
        console.describe_mesh(problem.mesh);
        folder.emplace(options.output, all);
        resumes = options.resume && folder->has_checkpoint();
      }

      RunOutcome run()
      {
        StopReason reason = StopReason::interrupted;
        try
        {
          set_up();
          start();
          reason = loop->run([&](const Cycle &cycle) { return record(cycle); });
        }
        catch (const GivenUp &)
        {
          // The last finished cycle is the result.
        }
        catch (const SolveError &error)
        {
          fail(error.what());
        }
        catch (const std::bad_alloc &)
        {
          if (all.size() > 1) // the others know nothing of it
            throw;
          fail(out_of_memory);
        }
        if (reason == StopReason::interrupted && !all.any(options.is_interrupted()))
          reason = StopReason::max_seconds;
        finish(name_of(reason));
        return explain(reason, problem.settings, history, problem.model.dim);
      }

    private:
      void set_up()
      {
        {
          const Stopwatch stopwatch(checkpoint.seconds.setup);
          space =
            make_space(problem.mesh, problem.model.n_components, problem.settings.anisotropic, all);
          space->communicator = space->communicator.watched_by(supervisor.watch);
          space->start(problem.settings.initial_degree);
          for (unsigned i = 0; i < problem.refinements; ++i)
          {
            space->communicator.poll();
            space->refine_uniformly();
          }
        }
        loop.emplace(*space, problem.model, problem.settings);
        loop->seconds.setup += checkpoint.seconds.setup;
        if (problem.exact.state)
          meter.emplace(problem.exact, space->mesh, space->communicator);
      }

      void start()
      {
        if (!resumes)
        {
          claim_folder();
          if (options.resume)
            console.say("Notice: there is no checkpoint yet, so the run starts from the beginning");
          return;
        }
        checkpoint = read_checkpoint(folder->checkpoint_path(), problem.identity, *space);
        loop->seconds = checkpoint.seconds;
        folder->keep_result(*space);
        history = read_history(checkpoint.table);
        supervisor.begin_cycle(checkpoint.cycle.number + 1);
        claim_folder(); // only now, as a checkpoint that is refused must leave it as it was
        console.say(concat("Resuming after cycle ", checkpoint.cycle.number));
        loop->resume_after(checkpoint.cycle);
      }

      void claim_folder()
      {
        folder->claim(options.problem, problem.parameters.to_prm(false), checkpoint.table);
      }

      /// A cycle can be given up until its errors are known.
      bool record(const Cycle &cycle)
      {
        const auto errors = meter ? std::optional(meter->measure(space->mesh)) : std::nullopt;
        folder->keep_result(*space);
        history.push_back(cycle);
        append_row(checkpoint.table, make_row(cycle, problem.exact.energy, errors));
        checkpoint.cycle = cycle;
        checkpoint.seconds = loop->seconds;
        supervisor.begin_cycle(cycle.number + 1);

        for (const std::string &notice : std::exchange(loop->solver_choice.notices, {}))
          console.say("Notice: " + notice);
        console.describe_cycle(cycle, errors);
        console.look_ahead(history, problem.model.dim, problem.settings.tolerance);
        folder->record(checkpoint, *space);
        return !supervisor.must_stop();
      }

      void finish(const std::string &reason)
      {
        const Phases seconds = loop ? loop->seconds : checkpoint.seconds;
        meter.reset(); // these make room, in case it is the memory that ran out
        loop.reset();
        space.reset();
        if (!folder->is_claimed() && resumes)
          return; // the results of the run that was to be resumed still stand
        if (!folder->is_claimed())
          claim_folder();
        folder->write_result();
        folder->write_summary(summary(reason, checkpoint.table, seconds, all.size(),
                                      options.n_threads, all.max(peak_megabytes())));
      }

      [[noreturn]] void fail(const std::string &message)
      {
        finish("failure");
        const std::string results = history.empty() ? ""
                                                    : concat(" The results are those of cycle ",
                                                             checkpoint.cycle.number, '.');
        throw SolveError(concat(printable(options.problem.string(), 400), ": ", message, results));
      }

      const RunOptions &options;
      const Communicator &all;
      Supervisor supervisor;
      Console console;
      ProblemFile problem;
      std::optional<OutputFolder> folder;
      bool resumes = false;

      std::shared_ptr<AdaptiveSpace> space;
      std::optional<AdaptiveLoop> loop;
      std::optional<ErrorMeter> meter;
      Checkpoint checkpoint;      ///< of the last finished cycle
      std::vector<Cycle> history; ///< all finished cycles
    };
  } // namespace

  RunOutcome run_problem(const RunOptions &options, std::ostream &progress,
                         const Communicator &communicator)
  {
    return Run(options, progress, communicator).run();
  }
} // namespace hpmin::internal
