#pragma once

#include "mesh/coarse_mesh.h"

#include <hpmin/read_mesh.h>

namespace hpmin::internal
{
  /// Collective. Fills a user's triangulation, or throws an InputError about `origin` if that is
  /// not empty or cannot hold these cells.
  template <int dim>
  PartNames fill_triangulation(const CoarseMesh &mesh, const std::string &origin,
                               dealii::Triangulation<dim> &triangulation);
} // namespace hpmin::internal
