#pragma once

#include "output/output_folder.h"
#include "run/adviser.h"
#include "run/console.h"
#include "run/run.h"

namespace hpmin::internal
{
  /// What a run of one solve and a run of steps share: the first mesh, the log and the folder, and
  /// the way in which they end. All functions are collective.
  class Runner
  {
  public:
    explicit Runner(const Task &task);
    Runner(const Runner &) = delete;
    Runner &operator=(const Runner &) = delete;
    virtual ~Runner() = default;

    Ending run();

  protected:
    /// All of the work. It keeps `result`, `table` and `history` up to date.
    virtual StopReason work() = 0;

    /// Frees what the work has used, and returns its times.
    virtual Phases release() = 0;

    virtual RunOutcome outcome_of(StopReason reason) const = 0;

    /// For the message of a failure: where it has come, and a sentence on the results.
    virtual std::string place_of_failure() const { return ""; }
    virtual std::string results_so_far() const = 0;

    /// Reads the checkpoint if there is one to resume from, and describes the mesh.
    std::optional<Checkpoint> begin(Snapshot &stored);

    /// With the initial guess on it.
    RunMesh first_mesh();

    /// Its InputErrors have a clause for their message.
    void with_checkpoint(const std::function<void()> &work) const;

    const Task &task;
    const ProblemInput *const file;
    const RunOptions &options;
    const Communicator &all;
    std::ostream log, notice_log; ///< they go nowhere on the other ranks
    Supervisor supervisor;
    Console console;
    Identity identity;
    std::optional<OutputFolder> folder;
    std::optional<Adviser> adviser; ///< once there is a first mesh
    std::shared_ptr<const Snapshot> result;
    ConvergenceTable table;
    std::string steps_table;    ///< the text of steps.csv
    std::vector<Cycle> history; ///< the finished cycles
    bool is_stopped = false;    ///< by the observer

  private:
    std::streambuf *buffer_on_root(const std::ostream *stream) const;
    const CoarseMesh &mesh_of_file(const std::optional<Checkpoint> &checkpoint);
    std::string finish(const std::string &reason);
    RunOutcome conclude(StopReason reason) const;
    std::string remark_on_earlier_run() const;
    std::string give_up();

    std::optional<CoarseMesh> cut_mesh;
    const CoarseMesh *coarse = nullptr;
    Shape shape = file ? file->mesh.shape : Shape::point;
  };

  /// That of a Task with a course.
  Ending run_steps(const Task &task);
} // namespace hpmin::internal
