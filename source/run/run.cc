#include "run/run.h"

#include "dealii/make_space.h"
#include "mesh/cutting.h"
#include "output/measurement_text.h"
#include "output/output_folder.h"
#include "refinement/address.h"
#include "run/adviser.h"
#include "run/console.h"
#include "run/outcome.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr const char *cutting_key = "the number of triangles after the cut along jumps";

    class Run
    {
    public:
      explicit Run(const Task &task)
        : task(task), file(task.file), options(task.options), all(task.communicator),
          log(buffer_on_root(options.log)),
          notice_log(buffer_on_root(options.notices ? options.notices : options.log)),
          supervisor(options.is_interrupted, options.log_is_terminal ? &log : nullptr),
          console(log, notice_log, supervisor),
          identity(file ? file->identity : identity_of(task.settings, task.model.n_components))
      {
        supervisor.set_deadline(options.start, task.settings.max_seconds.value_or(HUGE_VAL));
        if (!options.output.folder.empty())
          folder.emplace(options.output, all, task.model.files,
                         file ? file->parameters.to_prm(false) : "",
                         file ? file->requests.fields : std::vector<DerivedField>());
        else if (options.output.resume)
          throw InputError("there is no folder to resume from. Set Output::folder.");
      }

      Ending run()
      {
        StopReason reason = StopReason::interrupted;
        try
        {
          start();
          reason = loop->run([&] { return record(); });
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
        if (reason == StopReason::interrupted && !all.any(options.is_interrupted() || is_stopped))
          reason = StopReason::max_seconds;
        if (reason == StopReason::tolerance && adviser && adviser->rests_on_missing_data())
          reason = StopReason::table_range;
        finish(name_of(reason));
        return {result, reason, conclude(reason), console.notices()};
      }

    private:
      std::streambuf *buffer_on_root(const std::ostream *const stream) const
      {
        return stream && all.is_root() ? stream->rdbuf() : nullptr;
      }

      /// Its InputErrors have a clause for their message.
      void with_checkpoint(const std::function<void()> &work) const
      try
      {
        work();
      }
      catch (const InputError &error)
      {
        throw InputError(concat(
          printable_path(folder->checkpoint_path()), ": cannot resume from this checkpoint, as ",
          error.what(), ". Start afresh without resuming, or choose another output folder."));
      }

      /// A run that began on uncut triangles goes on with those.
      const CoarseMesh &mesh_of_file(const std::optional<Checkpoint> &checkpoint)
      {
        if (!file->jumps.empty() && (!checkpoint || checkpoint->identity.count(cutting_key) > 0))
          cut_mesh = cut_along(file->mesh, file->jumps, max_coarse_cells >> 2 * file->refinements);
        if (cut_mesh)
          identity[cutting_key] = concat(cut_mesh->cells.size());
        console.describe_mesh(cut_mesh ? *cut_mesh : file->mesh);
        if (file->has_default_tolerance)
          console.print(concat("Tolerance: ", task.settings.tolerance,
                               task.settings.tolerance == Settings().tolerance
                                 ? ", the default"
                                 : ", the default for a solid from a mesh file"));
        return cut_mesh ? *cut_mesh : file->mesh;
      }

      void set_up(const CoarseMesh *const coarse)
      {
        const Stopwatch stopwatch(first_seconds.setup);
        const std::shared_ptr<AdaptiveSpace> space =
          coarse ? make_space(*coarse, task.model.n_components, all) : task.space;
        if (!task.is_in_place)
          space->communicator = all.watched_by(supervisor.watch);
        space->start(task.settings.initial_degree);
        space->follow(task.model, !coarse         ? task.inner_ids
                                  : all.is_root() ? inner_ids_of(*coarse)
                                                  : std::vector<InnerId>());
        RunMesh mesh(space, task.model, task.settings.anisotropic, task.is_in_place);
        if (file && mesh.root_level() > file->refinements)
          console.notice(
            concat("a period needs at least three cells, so the first mesh is refined ",
                   mesh.root_level() == 1 ? "once" : "twice"));
        for (unsigned level = mesh.root_level(); file && level < file->refinements; ++level)
          mesh.space->refine_uniformly();
        interpolate_guess(mesh.space->mesh, task.model, mesh.space->communicator);
        shape = mesh.space->shape();
        loop.emplace(std::move(mesh), task.model, task.requests, task.settings);
      }

      void start()
      {
        Snapshot stored;
        std::optional<Checkpoint> checkpoint;
        if (folder && folder->resumes())
          with_checkpoint(
            [&] { checkpoint = read_checkpoint(folder->checkpoint_path(), stored, all); });
        const CoarseMesh *const coarse = file ? &mesh_of_file(checkpoint) : nullptr;
        set_up(coarse);
        adviser.emplace(file, coarse, loop->mesh);
        loop->seconds = first_seconds;
        if (checkpoint)
          return resume(*checkpoint, stored);
        if (options.output.resume)
          console.notice("there is no checkpoint yet, so the run starts from the beginning");
        if (task.earlier)
          loop->start_from(*task.earlier);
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
        const auto restore = [&]
        {
          const bool is_known = check_identity(checkpoint.identity, identity);
          loop->restore(stored);
          result = std::make_shared<Snapshot>(loop->snapshot());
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
        adviser->look_at(*loop);
        result->square = loop->size.square;
        if (loop->cycle.number == stored.cycle.number)
        {
          result->cycle.quantities = loop->cycle.quantities;
          record_quantities();
          if (!task.settings.goals.empty())
            history = {progress()};
        }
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
        const std::optional<Errors> errors = adviser->errors(*loop->mesh.space);
        adviser->look_at(*loop);
        result = std::make_shared<Snapshot>(loop->snapshot());
        table.append(make_row(cycle, file ? file->exact.energy : std::nullopt, errors));
        record_quantities();
        if (folder)
          folder->record(*result, identity, table);
        history.push_back(progress());
        supervisor.begin_cycle(cycle.number + 1);

        for (const std::string &notice : adviser->notices(*loop))
          console.notice(notice);
        console.describe_cycle(cycle, errors, task.settings.goals);
        console.look_ahead(history, task.model.dim, task.settings.tolerance);
        is_stopped = task.observer && !task.observer(result);
        return !is_stopped && !supervisor.must_stop();
      }

      void finish(const std::string &reason)
      {
        const Phases seconds = loop ? loop->seconds : first_seconds;
        loop.reset(); // this makes room, in case it is the memory that ran out
        for (const std::string &notice :
             adviser ? adviser->notices_of_result : std::vector<std::string>())
          console.notice(notice);
        if (folder)
          folder->finish(result.get(), table,
                         {reason, shape, task.model.is_surely_convex(), seconds, console.notices(),
                          result ? result->cycle : Cycle()});
      }

      RunOutcome conclude(const StopReason reason) const
      {
        RunOutcome outcome = explain(reason, task.settings, history, task.model.dim);
        outcome.explanation += remark_on_earlier_run();
        for (const QuantityFormula &quantity : task.requests.quantities)
          if (result && result->cycle.quantities.count(quantity.name) > 0)
          {
            const Measurement &found = result->cycle.quantities.at(quantity.name);
            console.print(concat(quantity.name, " = ", describe(found)));
            outcome.quantities[quantity.name] = found.value;
            outcome.estimates[quantity.name] = found.estimate;
          }
        if (outcome.is_complete)
          console.print(outcome.explanation);
        if (folder && result)
          console.say("The results are in " + printable_path(options.output.folder));
        return outcome;
      }

      std::string remark_on_earlier_run() const
      {
        return folder && folder->shows_earlier_run()
                 ? concat(" The results in ", printable_path(options.output.folder),
                          " are still those of the earlier run.")
                 : "";
      }

      [[noreturn]] void fail(const std::string &message)
      {
        std::string results;
        try
        {
          finish("failure");
          results = !folder || table.empty() || folder->shows_earlier_run()
                      ? remark_on_earlier_run()
                      : concat(" The results are those of cycle ", result->cycle.number, '.');
        }
        catch (const SolveError &) // as on a full disk, which may be the first cause too
        {
          results = " Not all results could be written. Go on from the checkpoint with --resume.";
        }
        throw SolveError(concat(file ? file->origin() + ": " : "", message, results));
      }

      const Task &task;
      const ProblemInput *const file;
      const RunOptions &options;
      const Communicator &all;
      std::ostream log, notice_log; ///< they go nowhere on the other ranks
      Supervisor supervisor;
      Console console;
      Identity identity;
      std::optional<OutputFolder> folder;
      std::optional<CoarseMesh> cut_mesh;

      Shape shape = file ? file->mesh.shape : Shape::point;
      Phases first_seconds{file ? file->seconds : 0}; ///< before there is a loop
      std::optional<AdaptiveLoop> loop;
      std::optional<Adviser> adviser;
      std::shared_ptr<Snapshot> result;
      ConvergenceTable table;
      std::vector<Cycle> history; ///< all finished cycles
      bool is_stopped = false;    ///< by the observer
    };
  } // namespace

  Ending run(const Task &task)
  {
    return Run(task).run();
  }
} // namespace hpmin::internal
