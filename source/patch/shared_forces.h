#pragma once

#include "integrals/cell_energy.h"
#include "integrals/joint_forces.h"
#include "patch/correction.h"

namespace hpmin::internal
{
  /**
   * The forces that a solution on tetrahedra leaves on the modes that its space lacks, dealt out
   * among the cells. Each cell at an edge or a face gets the share that it has of the stiffness
   * there. So the cells can yield to them one by one, and together gain at least as much as the
   * whole mesh would. At a joint the cells of each side share its own forces, and those of all
   * sides as far as the joint ties them together.
   *
   * A cell's terms are computed when they are first asked for. Threads may ask at once.
   */
  class SharedForces
  {
  public:
    /// The degrees by which a cell looks beyond its own.
    static constexpr unsigned foresight = Correction::foresight;

    SharedForces(const Functional &functional, const LocalMesh &mesh)
      : functional(functional), mesh(mesh), terms(mesh.cells.size())
    {
    }

    struct Terms
    {
      Polynomial residual; ///< the energy's derivative by each mode
      Hessian hessian;     ///< its mean over the cell
      double spread;       ///< of the true one
      Doubles stiffnesses; ///< by coefficient, up to the first modes of the faces
      JointSummary joints;
    };

    const Terms &operator[](unsigned cell) const;

    struct Share
    {
      Polynomial residual;

      /// By entity and component, the Dirichlet values that hold it, or null.
      std::array<std::array<const Term *, max_components>, 15> held{};
    };

    /// That of an owned cell, on the modes above a degree and within its foresight.
    Share share_of(unsigned cell, unsigned degree) const;

  private:
    /// Adds a multiple of the cell's share in the forces of some users, by component.
    void add_share(unsigned cell, unsigned entity, const std::vector<LocalMesh::Spoke> &users,
                   const std::array<double, max_components> &factors, Polynomial &residual) const;

    /// The Dirichlet value that one of the users has for a component, or null.
    const Term *holder(const std::vector<LocalMesh::Spoke> &users, unsigned component) const;

    void deal_out(unsigned cell, unsigned entity, const std::vector<LocalMesh::Spoke> &users,
                  Share &share) const;

    const Functional &functional;
    const LocalMesh &mesh;
    std::vector<Lazy<Terms>> terms;
  };
} // namespace hpmin::internal
