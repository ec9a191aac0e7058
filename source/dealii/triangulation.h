#pragma once

#include "mesh/coarse_mesh.h"

#include <deal.II/base/point.h>
#include <deal.II/grid/tria.h>

namespace hpmin::internal
{
  template <int dim>
  dealii::Point<dim> to_point(const Position &x)
  {
    dealii::Point<dim> point;
    for (unsigned d = 0; d < dim; ++d)
      point[d] = x[d];
    return point;
  }

  template <int dim>
  Position to_position(const dealii::Point<dim> &point)
  {
    Position x{};
    for (unsigned d = 0; d < dim; ++d)
      x[d] = point[d];
    return x;
  }

  /// deal.II needs a mirrored tetrahedron with its first two vertices swapped. This map does that.
  inline Embedding mirror()
  {
    return {{1, 0, 0}, {{{-1, 0, 0}, {-1, 1, 0}, {-1, 0, 1}}}};
  }

  /// Throws an InputError if the id of a face on the boundary is too large for a Cell.
  int boundary_id(dealii::types::boundary_id id);

  /// The manifold on which the descendants of a cell are exactly parts of it.
  template <int dim>
  std::unique_ptr<dealii::Manifold<dim, dim>> cell_manifold(const Polynomial &geometry);

  /// Fills an empty triangulation, with boundary ids, and with manifolds where it is curved.
  template <int dim>
  void create_triangulation(const CoarseMesh &mesh, dealii::Triangulation<dim> &triangulation);

  /// Whether create_triangulation() could have made all its manifolds, from curved cells.
  template <int dim>
  bool has_only_cell_manifolds(const dealii::Triangulation<dim> &triangulation);

  /// The geometry that a coarse cell had in such a mesh. It spares the search for its points in its
  /// own chart, which takes a second on a hexahedron of high degree.
  template <int dim>
  std::optional<Polynomial>
  given_geometry(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 const Polynomial &flat);

  /// A degree for a mapping whose error does not limit the accuracy on these manifolds.
  template <int dim>
  unsigned mapping_degree(const dealii::Triangulation<dim> &triangulation);
} // namespace hpmin::internal
