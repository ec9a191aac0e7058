#pragma once

// What the tests of the public API share.

#include <hpmin/density.h>
#include <hpmin/problem.h>

#include <deal.II/distributed/tria.h>

namespace hpmin::internal
{
  template <int dim>
  using DistributedTriangulation = dealii::parallel::distributed::Triangulation<dim>;

  /// Without a source or boundary values.
  template <int dim>
  Problem<dim> laplace()
  {
    return Problem<dim>(make_density<dim>([](const auto &, const auto &, const auto &grad_u)
                                          { return grad_u * grad_u / 2; }));
  }
} // namespace hpmin::internal
