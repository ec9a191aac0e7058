#pragma once

#include <deal.II/fe/mapping.h>

#include <optional>

namespace hpmin::internal
{
  /**
   * The shapes of the cells of a triangulation that hpmin refines.
   *
   * MappingQ shapes each cell by the manifolds of its own edges and faces. On a curved hexahedron,
   * the children then run through a face otherwise than their parent, so a function that is
   * continuous by its DoFs jumps where that face hangs. So only the roots, the hexahedra on the
   * coarsest level that has active cells, follow their manifolds. A finer one is a part of its
   * root. Quadrilaterals are nested too where that changes no shape, as it is faster.
   */
  struct Nesting
  {
    unsigned degree;                    ///< of the MappingQ that follows the manifolds
    std::optional<int> root_level = {}; ///< none if no cell is nested
  };

  /// Collective. Refinement does not improve the roots' shapes, so their degree is as high as
  /// about nine digits need. With `always`, curved quadrilaterals are nested in any case.
  template <int dim>
  Nesting nesting_of(const dealii::Triangulation<dim> &triangulation, bool always = false);

  /// The mapping that gives the cells these shapes.
  template <int dim>
  std::shared_ptr<const dealii::Mapping<dim>> nested_mapping(const Nesting &nesting);
} // namespace hpmin::internal
