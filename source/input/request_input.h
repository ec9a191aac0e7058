#pragma once

#include "energy/formulas.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Compiles the section Output. Call it last, as it takes over the formulas' uses of tables.
  Requests read_requests(const Parameters &parameters, const CoarseMesh &mesh, const Model &model,
                         Formulas &formulas);

  /// One over the material or the boundary part that has a name, without a function yet.
  Probe over_part(const CoarseMesh &mesh, const Located &name);

  /// Whether convergence.csv or summary.json have a name already.
  bool is_column(const std::string &name);

  /// From a list like "peak, leak: 1e-9".
  std::vector<Goal> read_goals(const Located &list, const Requests &requests, Formulas &formulas);
} // namespace hpmin::internal
