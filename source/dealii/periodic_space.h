#pragma once

// Periodic triangulations of C++ callers. deal.II keeps the two sides of a periodic face apart, so
// the loop runs on a BoxSpace that joins them, and copy_solution() brings its result back.

#include "energy/model.h"
#include "refinement/adaptive_space.h"

#include <hpmin/settings.h>

#include <deal.II/grid/tria.h>

namespace hpmin::internal
{
  /// Collective. Those of the model, and the boundary ids that add_periodicity() has joined.
  template <int dim>
  std::vector<PeriodicPair> periodic_pairs(const dealii::Triangulation<dim> &triangulation,
                                           const Model &model);

  /// Collective. A started space with the cells and the degree of another, in which the pairs are
  /// joined. Throws an InputError unless they are hypercubes of one level, without halvings.
  std::unique_ptr<AdaptiveSpace> make_periodic_space(const AdaptiveSpace &first,
                                                     const std::vector<PeriodicPair> &pairs,
                                                     const Settings &settings);
} // namespace hpmin::internal
