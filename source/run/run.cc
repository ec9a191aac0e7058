#include "run/run.h"

#include "dealii/make_space.h"
#include "mesh/cutting.h"
#include "output/output_folder.h"
#include "quantities/quantity_meter.h"
#include "refinement/address.h"
#include "refinement/restore.h"
#include "run/adviser.h"
#include "run/console.h"
#include "run/outcome.h"

#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    /// With more of the energy beyond the ends of tables, the answer rests on data that is not
    /// there.
    constexpr double most_beyond_tables = 0.01;

    Output with_folder(Output output, const ProblemInput &problem)
    {
      if (output.folder.empty())
        output.folder = "output" / problem.path.stem();
      return output;
    }

    /// Collective. The uniform refinements that a new space has had.
    unsigned first_level(const AdaptiveSpace &space)
    {
      const std::vector<Cell> &cells = space.mesh.cells;
      return unsigned(space.communicator.max(
        cells.empty() ? 0 : double(cells[0].address.size() - coarse_address_length)));
    }

    class Run
    {
    public:
      Run(const ProblemInput &problem, const RunOptions &options, const Communicator &all)
        : problem(problem), options(options), all(all),
          output(with_folder(options.output, problem)), log(buffer_on_root(options.log)),
          notice_log(buffer_on_root(options.notices ? options.notices : options.log)),
          supervisor(options.is_interrupted, options.log_is_terminal ? &log : nullptr),
          console(log, notice_log, supervisor),
          folder(output, problem.identity, all, problem.model.files,
                 problem.parameters.to_prm(false), problem.requests.fields),
          cut_mesh(cut_along_jumps())
      {
        supervisor.set_deadline(options.start, problem.settings.max_seconds.value_or(HUGE_VAL));
        console.describe_mesh(mesh);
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
        if (reason == StopReason::tolerance && findings.share_beyond_tables > most_beyond_tables)
          reason = StopReason::table_range;
        finish(name_of(reason));

        RunOutcome outcome = explain(reason, problem.settings, history, problem.model.dim);
        outcome.explanation += remark_on_earlier_run();
        report_quantities(outcome);
        if (outcome.is_complete)
          console.print(outcome.explanation);
        if (!history.empty())
          console.say("The results are in " + printable(output.folder.string(), 400));
        return outcome;
      }

    private:
      std::streambuf *buffer_on_root(const std::ostream *const stream) const
      {
        return stream && all.is_root() ? stream->rdbuf() : nullptr;
      }

      bool resumes_one_that(const std::function<bool(const Checkpoint &)> &question) const
      {
        return folder.resumes() && checkpoint_says(folder.checkpoint_path(), all, question);
      }

      /// A run that began on uncut triangles goes on with those.
      std::optional<CoarseMesh> cut_along_jumps()
      {
        const std::string key = "the number of triangles after the cut along jumps";
        const auto is_uncut = [&](const Checkpoint &last) { return last.identity.count(key) == 0; };
        if (problem.jumps.empty() || resumes_one_that(is_uncut))
          return std::nullopt;
        auto cut =
          cut_along(problem.mesh, problem.jumps, max_coarse_cells >> 2 * problem.refinements);
        if (cut)
          folder.identify(key, concat(cut->cells.size()));
        return cut;
      }

      std::shared_ptr<AdaptiveSpace> coarse_space(const bool anisotropic)
      {
        auto made =
          make_space(mesh, problem.model.n_components, anisotropic, all, problem.model.periodic);
        made->communicator = made->communicator.watched_by(supervisor.watch);
        made->start(problem.settings.initial_degree);
        return made;
      }

      AdaptiveSpace &turn_anisotropic(const AdaptiveLoop::Need need)
      {
        const std::shared_ptr<AdaptiveSpace> next = coarse_space(true);
        move_cells(*space, *next);
        console.notice(
          concat(need == AdaptiveLoop::Need::halvings
                   ? "the error lies along edges or in layers, so from here on cells can be "
                   : "fewer cells would do, so from here on they can be merged, and ",
                 "halved in only some directions. Anisotropic = false keeps them whole"));
        return *(space = next);
      }

      void set_up()
      {
        Settings settings = problem.settings;
        settings.anisotropic |= problem.may_turn_anisotropic &&
                                resumes_one_that(std::mem_fn(&Checkpoint::is_anisotropic));
        unsigned level = 0;
        {
          const Stopwatch stopwatch(first_seconds.setup);
          space = coarse_space(settings.anisotropic);
          level = first_level(*space);
          if (level > problem.refinements)
            console.notice(
              concat("a period needs at least three cells, so the first mesh is refined ",
                     level == 1 ? "once" : "twice"));
          for (unsigned i = level; i < problem.refinements; ++i)
          {
            space->communicator.poll();
            space->refine_uniformly();
          }
        }
        AdaptiveLoop::SpaceChange change;
        if (problem.may_turn_anisotropic)
          change = [this](const AdaptiveLoop::Need need) -> AdaptiveSpace &
          { return turn_anisotropic(need); };
        loop.emplace(*space, problem.model, settings, change);

        if (has_boxes_if_anisotropic(mesh))
          loop->allow_merging(level);
        loop->seconds.setup += first_seconds.setup;
        if (problem.exact.state)
          meter.emplace(problem.exact, space->mesh, space->communicator);
        if (!problem.requests.quantities.empty() || !problem.requests.table_uses.empty())
          quantity_meter.emplace(problem.requests, problem.model, space->mesh, space->communicator);
      }

      void start()
      {
        if (!folder.resumes())
        {
          if (output.resume)
            console.notice("there is no checkpoint yet, so the run starts from the beginning");
          return;
        }
        folder.restore(*space);
        const Checkpoint &last = folder.last();
        loop->seconds = last.seconds;
        history = read_history(last.table);
        supervisor.begin_cycle(last.cycle.number + 1);
        folder.claim(); // only now, as a checkpoint that is refused must leave it as it was
        console.say(concat("Resuming after cycle ", last.cycle.number));
        if (!problem.requests.table_uses.empty())
          findings = quantity_meter->measure(space->mesh, last.cycle.estimate);
        resume(*loop, last);
        notices_of_result = Adviser::notices_of_result(*loop, problem.model);
      }

      /// A cycle can be given up until its errors and quantities are known.
      bool record(const Cycle &cycle)
      {
        const auto errors = meter ? std::optional(meter->measure(space->mesh)) : std::nullopt;
        Row row = make_row(cycle, problem.exact.energy, errors);
        if (quantity_meter)
        {
          findings = quantity_meter->measure(space->mesh, cycle.estimate);
          const Doubles &values = findings.quantities;
          for (std::size_t i = 0; i < values.size(); ++i)
            row.emplace_back(problem.requests.quantities[i].name,
                             std::isfinite(values[i]) ? to_text(values[i]) : "nan");
        }
        notices_of_result = Adviser::notices_of_result(*loop, problem.model);
        folder.record(cycle, row, *loop, *space);
        history.push_back(cycle);
        supervisor.begin_cycle(cycle.number + 1);

        for (const std::string &notice : adviser.notices(*loop, *space))
          console.notice(notice);
        console.describe_cycle(cycle, errors);
        console.look_ahead(history, problem.model.dim, problem.settings.tolerance);
        return !supervisor.must_stop();
      }

      /// They are the last columns of the table, which a resumed run has too.
      void report_quantities(RunOutcome &outcome) const
      {
        const Row row = last_row(folder.last().table);
        for (auto column =
               row.end() - long(std::min(problem.requests.quantities.size(), row.size()));
             column != row.end(); ++column)
        {
          const auto &[name, text] = *column;
          outcome.quantities[name] = to_number(text).value_or(NAN);
          console.print(concat(name, " = ", std::setprecision(10), outcome.quantities[name]));
        }
      }

      void finish(const std::string &reason)
      {
        const Phases seconds = loop ? loop->seconds : first_seconds;
        meter.reset(); // these make room, in case it is the memory that ran out
        loop.reset();
        space.reset();
        for (const auto *const notices : {&findings.notices, &notices_of_result})
          for (const std::string &notice : *notices)
            console.notice(notice);
        folder.finish({reason, problem.model.is_surely_convex()}, seconds, console.notices());
      }

      std::string remark_on_earlier_run() const
      {
        return folder.shows_earlier_run()
                 ? concat(" The results in ", printable(output.folder.string(), 400),
                          " are still those of the earlier run.")
                 : "";
      }

      [[noreturn]] void fail(const std::string &message)
      {
        std::string results;
        try
        {
          finish("failure");
          results = folder.last().table.empty() || folder.shows_earlier_run()
                      ? remark_on_earlier_run()
                      : concat(" The results are those of cycle ", folder.last().cycle.number, '.');
        }
        catch (const SolveError &) // as on a full disk, which may be the first cause too
        {
          results = " Not all results could be written. Go on from the checkpoint with --resume.";
        }
        throw SolveError(concat(problem.origin(), ": ", message, results));
      }

      const ProblemInput &problem;
      const RunOptions &options;
      const Communicator &all;
      const Output output;
      std::ostream log, notice_log; ///< they go nowhere on the other ranks
      Supervisor supervisor;
      Console console;
      OutputFolder folder;
      const std::optional<CoarseMesh> cut_mesh;
      const CoarseMesh &mesh = cut_mesh ? *cut_mesh : problem.mesh;
      Adviser adviser{mesh};

      Phases first_seconds{problem.seconds}; ///< before there is a loop
      std::shared_ptr<AdaptiveSpace> space;
      std::optional<AdaptiveLoop> loop;
      std::optional<ErrorMeter> meter;
      std::optional<QuantityMeter> quantity_meter;
      QuantityMeter::Findings findings;           ///< of the last finished cycle
      std::vector<std::string> notices_of_result; ///< likewise
      std::vector<Cycle> history;                 ///< all finished cycles
    };
  } // namespace

  RunOutcome run_problem(const ProblemInput &problem, const RunOptions &options,
                         const Communicator &communicator)
  {
    return Run(problem, options, communicator).run();
  }
} // namespace hpmin::internal
