#include "run/runner.h"

#include "dealii/make_space.h"
#include "mesh/cutting.h"
#include "output/measurement_text.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr const char *cutting_key = "the number of triangles after the cut along jumps";
  } // namespace

  Runner::Runner(const Task &task)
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
                     file ? file->parameters.to_prm(false) : "");
    else if (options.output.resume)
      throw InputError("there is no folder to resume from. Set Output::folder.");
  }

  Ending Runner::run()
  {
    const auto fail = [&](const std::string &message)
    {
      const std::string start =
        concat(file ? file->origin() + ": " : "", place_of_failure(), message);
      throw SolveError(start + give_up());
    };
    StopReason reason = StopReason::interrupted;
    try
    {
      reason = work();
    }
    catch (const GivenUp &)
    {
      // What was last finished is the result.
    }
    catch (const SolveError &error)
    {
      fail(error.what());
    }
    catch (const InputError &error) // a formula may be wrong only in a later step
    {
      if (!task.course || history.empty())
        throw;
      const std::string place = place_of_failure();
      throw InputError(concat(place, error.what(), '\n', trim(give_up())));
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
    std::string figures = finish(name_of(reason));
    return {result,       reason,      conclude(reason),  console.notices(),
            table.text(), steps_table, std::move(figures)};
  }

  std::streambuf *Runner::buffer_on_root(const std::ostream *const stream) const
  {
    return stream && all.is_root() ? stream->rdbuf() : nullptr;
  }

  void Runner::with_checkpoint(const std::function<void()> &work) const
  try
  {
    work();
  }
  catch (const InputError &error)
  {
    throw InputError(concat(printable_path(folder.value().checkpoint_path()),
                            ": cannot resume from this checkpoint, as ", error.what(),
                            ". Start afresh without resuming, or choose another output folder."));
  }

  // A run that began on uncut triangles goes on with those.
  const CoarseMesh &Runner::mesh_of_file(const std::optional<Checkpoint> &checkpoint)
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

  std::optional<Checkpoint> Runner::begin(Snapshot &stored)
  {
    std::optional<Checkpoint> checkpoint;
    const auto read = [&]
    {
      checkpoint = read_checkpoint(folder->checkpoint_path(), stored, all);
      if (checkpoint->sequence.empty() == bool(task.course))
        throw InputError(task.course ? "it belongs to a problem without steps"
                                     : "it belongs to a problem with steps");
    };
    if (folder && folder->resumes())
      with_checkpoint(read);
    coarse = file ? &mesh_of_file(checkpoint) : nullptr;
    if (options.output.resume && !checkpoint)
      console.notice("there is no checkpoint yet, so the run starts from the beginning");
    return checkpoint;
  }

  RunMesh Runner::first_mesh()
  {
    const std::shared_ptr<AdaptiveSpace> space =
      coarse ? make_space(*coarse, task.model.n_components, all) : task.space();
    if (!task.is_in_place)
      space->communicator = all.watched_by(supervisor.watch);
    space->start(task.settings.initial_degree);
    space->follow(task.model, !coarse         ? task.inner_ids
                              : all.is_root() ? inner_ids_of(*coarse)
                                              : std::vector<InnerId>());
    RunMesh mesh(space, task.model, task.settings.anisotropic, task.is_in_place);
    if (file && mesh.root_level() > file->refinements)
      console.notice(concat("a period needs at least three cells, so the first mesh is refined ",
                            mesh.root_level() == 1 ? "once" : "twice"));
    for (unsigned level = mesh.root_level(); file && level < file->refinements; ++level)
      mesh.space->refine_uniformly();
    interpolate_guess(mesh.space->mesh, task.model, mesh.space->communicator);
    shape = mesh.space->shape();
    if (!adviser)
      adviser.emplace(coarse, mesh);
    return mesh;
  }

  // Returns the summary.
  std::string Runner::finish(const std::string &reason)
  {
    const Phases seconds = release(); // this makes room, in case it is the memory that ran out
    for (const std::string &notice :
         adviser ? adviser->notices_of_result : std::vector<std::string>())
      console.notice(notice);
    std::string text = summary({reason, shape, task.model.is_surely_convex(), seconds,
                                console.notices(), result ? result->cycle : Cycle()},
                               table.last_row(), all);
    if (folder)
      folder->finish(result.get(), table, reason == name_of(StopReason::tolerance), text);
    return text;
  }

  RunOutcome Runner::conclude(const StopReason reason) const
  {
    RunOutcome outcome = outcome_of(reason);
    outcome.explanation += remark_on_earlier_run();
    for (const QuantityFormula &quantity : task.requests.quantities)
      if (result && result->cycle.quantities.count(quantity.name) > 0)
      {
        const Measurement &found = result->cycle.quantities.at(quantity.name);
        console.print(concat(quantity.name, " = ", describe(found)));
        outcome.quantities[quantity.name] = found.value;
        outcome.estimates[quantity.name] = found.estimate;
      }
    for (std::size_t k = 0; result && k < result->cycle.eigenvalues.size(); ++k)
    {
      const Measurement &found = result->cycle.eigenvalues[k];
      console.print(concat(eigenvalue_name(k), " = ", describe(found), ", frequency ",
                           describe_frequency(found)));
      outcome.quantities[eigenvalue_name(k)] = found.value;
      outcome.estimates[eigenvalue_name(k)] = found.estimate;
    }
    if (outcome.is_complete)
      console.print(outcome.explanation);
    if (folder && result)
      console.say("The results are in " + printable_path(options.output.folder));
    return outcome;
  }

  std::string Runner::remark_on_earlier_run() const
  {
    return folder && folder->shows_earlier_run()
             ? concat(" The results in ", printable_path(options.output.folder),
                      " are still those of the earlier run.")
             : "";
  }

  // Writes what there is, and returns what to tell of that.
  std::string Runner::give_up()
  try
  {
    finish("failure");
    return !folder || table.empty() || folder->shows_earlier_run() ? remark_on_earlier_run()
                                                                   : ' ' + results_so_far();
  }
  catch (const SolveError &) // as on a full disk, which may be the first cause too
  {
    return " Not all results could be written. Go on from the checkpoint with --resume.";
  }
} // namespace hpmin::internal
