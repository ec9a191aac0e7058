#pragma once

#include "driver/course.h"
#include "input/parameters.h"
#include "mesh/coarse_mesh.h"

namespace hpmin::internal
{
  /// Gives the parameter of the section Steps its name, if there is one.
  void declare_step_parameter(const Parameters &parameters, Formulas &formulas);

  /// Compiles the formulas into a problem. `frame` is a model with no more than its sizes, its
  /// inner parts and its periodic ones. Without `reports`, the output is left out.
  Statement read_statement(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                           Model frame, bool reports = true);

  /// The section Steps, if there is one. The formulas then move to its first step.
  std::optional<Course> read_course(const Parameters &parameters, const CoarseMesh &mesh,
                                    Formulas &formulas, const Model &frame);
} // namespace hpmin::internal
