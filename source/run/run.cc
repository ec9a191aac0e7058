#include "run/run.h"

#include "refinement/address.h"
#include "run/outcome.h"
#include "run/runner.h"

#include <iomanip>

namespace hpmin::internal
{
  namespace
  {
    /// That of one solve.
    class Run final : public Runner
    {
    public:
      using Runner::Runner;

    private:
      StopReason work() override
      {
        Snapshot stored;
        const std::optional<Checkpoint> checkpoint = begin(stored);
        {
          const Stopwatch stopwatch(first_seconds.setup);
          loop.emplace(first_mesh(), task.model, task.requests, task.settings);
        }
        if (file && file->exact.state)
          meter.emplace(file->exact, loop->mesh.space->mesh, loop->mesh.space->communicator);
        loop->seconds = first_seconds;
        if (checkpoint)
          resume(*checkpoint, stored);
        else if (task.earlier)
          loop->start_from(*task.earlier);
        return loop->run([&] { return record(); });
      }

      Phases release() override
      {
        const Phases seconds = loop ? loop->seconds : first_seconds;
        loop.reset();
        return seconds;
      }

      RunOutcome outcome_of(const StopReason reason) const override
      {
        return explain(reason, task.settings, history, task.model.dim);
      }

      std::string results_so_far() const override
      {
        return concat("The results are those of cycle ", result->cycle.number, '.');
      }

      /// Older formats gave some curved cells other shapes, so they must be solved on again.
      bool is_reshaped(const std::uint32_t format) const
      {
        const std::vector<Cell> &cells = result->cells;
        const auto was_not_nested = [](const Cell &cell)
        {
          return cell.shape() == Shape::hexahedron && cell.geometry.degree > 1 &&
                 cell.address.size() > coarse_address_length;
        };
        return (format < 3 && all.any(std::any_of(cells.begin(), cells.end(), was_not_nested))) ||
               (format < 5 && loop->mesh.is_reshaped && task.model.periodic.empty());
      }

      void resume(const Checkpoint &checkpoint, const Snapshot &stored)
      {
        std::shared_ptr<Snapshot> restored;
        const auto restore = [&]
        {
          const bool is_known = check_identity(checkpoint.identity, identity);
          loop->restore(stored);
          result = restored = snapshot();
          if (!is_known && !is_reshaped(checkpoint.format) && !loop->reproduces())
            throw InputError(
              "it belongs to another problem: this one has another energy on its mesh");
        };
        with_checkpoint(restore);
        adviser->told_of_halvings |= stored.stage == RunMesh::halving;
        table = ConvergenceTable(checkpoint.table);
        history = table.history();
        supervisor.begin_cycle(stored.cycle.number + 1);
        folder->claim(table); // only now, as a checkpoint that is refused must leave it as it was
        console.say(concat("Resuming after cycle ", stored.cycle.number));
        loop->resume(is_reshaped(checkpoint.format));
        adviser->look_at(*loop, task.requests);
        restored->square = loop->size.square;
        if (loop->cycle.number == stored.cycle.number)
        {
          restored->cycle.quantities = loop->cycle.quantities;
          record_quantities();
          if (!task.settings.goals.empty())
            history = {progress()};
        }
      }

      std::shared_ptr<Snapshot> snapshot() const
      {
        auto taken = std::make_shared<Snapshot>(loop->snapshot());
        if (file)
          taken->fields = file->requests.fields;
        return taken;
      }

      void record_quantities()
      {
        Row row;
        add_quantities(task.requests, loop->cycle, row);
        table.amend(row);
        if (loop->has_error_bars())
          table.estimate_in_hindsight(loop->cycle, task.settings.goals);
      }

      /// The cycle, with the estimate that the tolerance is to bound.
      Cycle progress() const
      {
        Cycle cycle = loop->cycle;
        if (!task.settings.goals.empty())
          cycle.estimate = task.settings.tolerance * loop->excess();
        return cycle;
      }

      /// A cycle can be given up until its errors and quantities are known.
      bool record()
      {
        const Cycle &cycle = loop->cycle;
        const std::optional<Errors> errors =
          meter ? std::optional(meter->measure(loop->mesh.space->mesh)) : std::nullopt;
        adviser->look_at(*loop, task.requests);
        result = snapshot();
        table.append(make_row(cycle, file ? file->exact.energy : std::nullopt, errors));
        record_quantities();
        if (folder)
          folder->record(*result, identity, table);
        history.push_back(progress());
        supervisor.begin_cycle(cycle.number + 1);

        for (const std::string &notice : adviser->notices(*loop))
          console.notice(notice);
        console.describe_cycle(concat("cycle ", std::setw(3), cycle.number), cycle, errors,
                               task.settings.goals);
        console.look_ahead(history, task.model.dim, task.settings.tolerance);
        is_stopped = task.observer && !task.observer(result);
        return !is_stopped && !supervisor.must_stop();
      }

      Phases first_seconds{file ? file->seconds : 0}; ///< before there is a loop
      std::optional<AdaptiveLoop> loop;
      std::optional<ErrorMeter> meter; ///< if the exact solution is known
    };
  } // namespace

  Ending run(const Task &task)
  {
    return task.course ? run_steps(task) : Run(task).run();
  }
} // namespace hpmin::internal
