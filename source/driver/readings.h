#pragma once

// What is reported of a function that no adaptive loop has measured.

#include "driver/course.h"
#include "integrals/functional.h"

namespace hpmin::internal
{
  /// Collective. The quantities of a mesh's solution, as well as an estimate of its error calls
  /// for.
  std::map<std::string, Measurement> read_quantities(const Requests &requests,
                                                     const Functional &similar, LocalMesh mesh,
                                                     double estimate,
                                                     const Communicator &communicator);

  /// Collective. Adds to each quantity's estimate the change that an error of the solution makes.
  void widen_error_bars(const Requests &requests, const Functional &functional,
                        const LocalMesh &mesh, const Function &error, Cycle &cycle,
                        const Communicator &communicator);

  /// Collective. That of a mesh's solution under a model that is `similar` to another.
  double energy_of(const Model &model, const Functional &similar, LocalMesh mesh,
                   const Communicator &communicator);
} // namespace hpmin::internal
