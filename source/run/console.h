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
    Console(std::ostream &out, Supervisor &supervisor) : out(out), supervisor(supervisor) {}

    void print(const std::string &line) const;

    /// Adds the full stop.
    void say(const std::string &sentence) const { print(sentence + '.'); }

    void describe_mesh(const CoarseMesh &mesh) const;
    void describe_cycle(const Cycle &cycle, const std::optional<Errors> &errors) const;

    /// Tells how much is left if that is much, each time that the run has doubled its length.
    void look_ahead(const std::vector<Cycle> &history, unsigned dim, double tolerance);

  private:
    std::ostream &out;
    Supervisor &supervisor;
    double next_forecast = 5; ///< in the run's seconds
  };
} // namespace hpmin::internal
