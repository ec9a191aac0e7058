#pragma once

#include "integrals/errors.h"
#include "mesh/coarse_mesh.h"
#include "run/supervisor.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// The lines that a run prints. It takes turns with the supervisor's progress line.
  class Console
  {
  public:
    Console(std::ostream &out, std::ostream &notice_log, Supervisor &supervisor)
      : out(out), notice_log(notice_log), supervisor(supervisor)
    {
    }

    void print(const std::string &line) const;

    /// Adds the full stop.
    void say(const std::string &sentence) const { print(sentence + '.'); }

    /// Prints what the user should know even of a quiet run, and keeps it. It tells each thing
    /// once.
    void notice(const std::string &sentence);
    const std::vector<std::string> &notices() const { return told; }

    void describe_mesh(const CoarseMesh &mesh);
    /// After a heading, such as its number.
    void describe_cycle(const std::string &heading, const Cycle &cycle,
                        const std::optional<Errors> &errors, const std::vector<Goal> &goals) const;

    /// Tells how much is left if that is much, each time that the run has doubled its length.
    void look_ahead(const std::vector<Cycle> &history, unsigned dim, double tolerance);

  private:
    std::ostream &out, &notice_log;
    Supervisor &supervisor;
    std::vector<std::string> told;
    double next_forecast = 5; ///< in the run's seconds
  };
} // namespace hpmin::internal
