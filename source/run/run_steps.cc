#include "driver/sequence.h"
#include "run/outcome.h"
#include "run/runner.h"

#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    class StepRun final : public Runner
    {
    public:
      explicit StepRun(const Task &task) : Runner(task), course(*task.course) {}

    private:
      StopReason work() override
      {
        Snapshot stored;
        const std::optional<Checkpoint> checkpoint = begin(stored);
        Sequence &steps = sequence.emplace(
          course, task.settings, [&] { return first_mesh(); },
          [&](AdaptiveLoop &loop) { return watch(loop); }, all.watched_by(supervisor.watch));
        steps.seconds.setup = file ? file->seconds : 0;
        if (checkpoint)
          with_checkpoint([&] { resume(*checkpoint, stored); });
        else if (folder)
          folder->begin_steps(course.values, 0);

        StopReason reason = StopReason::tolerance;
        while (n_recorded < course.values.size())
        {
          if (all.any(is_stopped || (result && supervisor.must_stop())))
            return StopReason::interrupted;
          const Sequence::Step step = steps.advance();
          reason = step.reason;
          if (step.result && reason != StopReason::interrupted)
            record(step);
          if (steps.n_done() < n_recorded || !step.result || reason == StopReason::interrupted ||
              adviser->rests_on_missing_data())
            break;
        }
        return reason;
      }

      void resume(const Checkpoint &checkpoint, const Snapshot &stored)
      {
        check_identity(checkpoint.identity, identity);
        result = sequence->resume(checkpoint.sequence, stored);
        steps_table = folder->begin_steps(course.values, n_recorded = sequence->n_done());
        table = ConvergenceTable(checkpoint.table);
        folder->claim(table);
        history = {result->cycle};
        supervisor.begin_cycle(1);
        console.say("Resuming after " + name_of_step(course.values[n_recorded - 1]));
      }

      bool watch(AdaptiveLoop &loop)
      {
        supervisor.begin_cycle(loop.cycle.number + 1);
        for (const std::string &notice : adviser->notices(loop))
          console.notice(notice);
        return !supervisor.must_stop();
      }

      void record(const Sequence::Step &step)
      {
        const Statement &statement = *step.statement;
        std::optional<Errors> errors;
        if (statement.exact.state)
        {
          const LocalMesh mesh = step.result->mesh();
          errors = ErrorMeter(statement.exact, mesh, all).measure(mesh);
        }
        if (const AdaptiveLoop *const loop = sequence->last_loop())
          adviser->look_at(*loop, statement.requests);

        const auto latest = std::make_shared<Snapshot>(*step.result);
        latest->seconds = sequence->seconds;
        latest->cycle.seconds = all.max(latest->seconds.total());
        table = ConvergenceTable();
        history = step.cycles;
        history.push_back(latest->cycle);
        Row row;
        for (const Cycle &cycle : history)
        {
          row = make_row(cycle, statement.exact.energy,
                         &cycle == &history.back() || !errors ? errors : Errors{NAN, NAN, NAN});
          add_quantities(statement.requests, cycle, row);
          table.append(row);
        }
        table.estimate_in_hindsight(latest->cycle, task.settings.goals);

        const double value = course.values[n_recorded++];
        row.emplace(row.begin(), course.parameter, to_text(value));
        latest->parameter = value;
        latest->fields = statement.requests.fields;
        result = latest;
        ConvergenceTable own;
        own.append(row);
        const std::string text = own.text(),
                          rows = text.substr(steps_table.empty() ? 0 : text.find('\n') + 1);
        steps_table += rows;
        if (folder)
          folder->record_step(
            rows, *result, table,
            sequence->n_done() == n_recorded
              ? std::optional(
                  Checkpoint{identity, table.text(), Checkpoint::latest_format, sequence->state()})
              : std::nullopt);
        if (std::exchange(n_restarts, sequence->n_restarts) < sequence->n_restarts)
          console.say("The errors had added up, so the steps so far were taken again more finely");
        console.describe_cycle(
          concat(std::left, std::setw(int(course.parameter.size()) + 13), name_of_step(value)),
          result->cycle, errors, task.settings.goals);
        is_stopped = task.observer && !task.observer(result);
      }

      std::string name_of_step(const double value) const
      {
        return concat(course.parameter, " = ", value);
      }

      Phases release() override
      {
        const Phases seconds = sequence ? sequence->seconds : Phases();
        place = place_of_failure();
        is_complete = sequence && sequence->n_done() == course.values.size();
        sequence.reset();
        return seconds;
      }

      RunOutcome outcome_of(const StopReason reason) const override
      {
        RunOutcome outcome = explain(reason, task.settings, history, task.model.dim);
        outcome.is_complete &= is_complete;
        if (history.empty())
          outcome.explanation = place + explain_lack_of_steps(reason);
        else if (outcome.is_complete)
          outcome.explanation = concat("Took all ", n_recorded, " steps. ", outcome.explanation);
        else
          outcome.explanation = concat(place, outcome.explanation, ' ', results_so_far());
        return outcome;
      }

      static std::string explain_lack_of_steps(const StopReason reason)
      {
        return concat("stopped by ",
                      reason == StopReason::interrupted   ? "a signal"
                      : reason == StopReason::max_seconds ? "Max seconds"
                      : reason == StopReason::max_dofs    ? "Max DoFs"
                                                          : "Max cycles",
                      " before it had finished a step, so there are no new results. Raise the "
                      "limits, or ask for a larger tolerance.");
      }

      std::string place_of_failure() const override
      {
        return sequence ? concat(course.is_time ? "after " : "at ",
                                 name_of_step(sequence->reached()), ", ")
                        : place;
      }

      std::string results_so_far() const override
      {
        return concat("The results go up to ", name_of_step(course.values[n_recorded - 1]), '.');
      }

      const Course &course;
      std::optional<Sequence> sequence;
      std::size_t n_recorded = 0;
      unsigned n_restarts = 0;

      // What is left of the sequence after its release.
      std::string place;
      bool is_complete = false;
    };
  } // namespace

  Ending run_steps(const Task &task)
  {
    return StepRun(task).run();
  }
} // namespace hpmin::internal
