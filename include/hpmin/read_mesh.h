#pragma once

/** @file
 * Mesh files, read as the program hpmin reads them: with all checks in release builds too.
 */

#include <hpmin/exceptions.h>
#include <hpmin/problem.h>
#include <hpmin/settings.h>

#include <deal.II/grid/tria.h>

#include <string>

namespace hpmin
{
  /** The physical names of a mesh file. */
  class PartNames
  {
  public:
    /** The ids of a material. @throws InputError, with a list of those present, if it is absent. */
    Parts material(const std::string &name) const;

    /**
     * The ids of a group of faces, on the boundary or inside. @throws InputError likewise. Inner
     * faces are known to a Solution once its problem has a term or a quantity on some of them.
     */
    Parts boundary(const std::string &name) const;

  private:
    friend internal::Access;
    struct State;
    PartNames() = default;
    std::shared_ptr<const State> state;
  };

  /** What read_mesh() makes of a file of tetrahedra. */
  enum class Tetrahedra
  {
    split, ///< Four hexahedra each, as FE_Q, Contest and p4est need them.
    keep   ///< They stay. A Solver is many times faster on them.
  };

  /**
   * Fills an empty triangulation from a Gmsh, Abaqus, UCD or legacy VTK file. Mixed cells are
   * split, and second-order cells get manifolds. The coordinates are multiplied by `scale`.
   * Collective.
   * @throws InputError that names the file and the place.
   */
  template <int dim>
  PartNames read_mesh(const std::string &path, dealii::Triangulation<dim> &triangulation,
                      Touching touching = Touching::refuse,
                      Tetrahedra tetrahedra = Tetrahedra::split, double scale = 1);
} // namespace hpmin
