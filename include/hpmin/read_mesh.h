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

    /** The ids of a part of the boundary. @throws InputError likewise, or if it has inner faces. */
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
   * Fills an empty triangulation from a Gmsh, UCD or legacy VTK file. Mixed cells are split, and
   * second-order cells get manifolds. Collective.
   * @throws InputError that names the file and the place.
   */
  template <int dim>
  PartNames read_mesh(const std::string &path, dealii::Triangulation<dim> &triangulation,
                      Touching touching = Touching::refuse,
                      Tetrahedra tetrahedra = Tetrahedra::split);
} // namespace hpmin
