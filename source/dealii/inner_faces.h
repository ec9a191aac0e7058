#pragma once

#include "refinement/heritage.h"

#include <deal.II/grid/tria.h>

namespace hpmin::internal
{
  /// Collective. The faces at this rank's cells of a user's triangulation that are in a model's
  /// inner parts. Throws an InputError if one is in two of them.
  template <int dim>
  std::vector<InnerId> find_inner_ids(const dealii::Triangulation<dim> &triangulation,
                                      const Model &model);
} // namespace hpmin::internal
