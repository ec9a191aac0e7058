#include "patch/residuals.h"

#include "integrals/gaps.h"
#include "patch/separable_reference.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    Polynomial fine_load(const Functional &functional, const Cell &cell)
    {
      // Rough data gets as many modes as the halves of the cell have together, up to a limit.
      const unsigned most = cell.shape() == Shape::hexahedron ? 4 : 8;
      const unsigned more = cell.load.rough ? std::min(cell.degree() + 2, most) : 3;
      return cell.load.fine_moments.n_components > 0
               ? cell.load.fine_moments
               : functional.piece_load(cell, std::min(cell.degree() + more, max_basis_degree));
    }

    HessianSummary summary_on(const Functional &functional, const Cell &cell)
    {
      const Polynomial &u = cell.solution;
      const CellEnergy energy(functional, cell, {u.shape, u.degree, u.n_components});
      return {energy.hessian(u), u, energy};
    }

    CellResidual residual_on(const Functional &functional, const Cell &cell, HessianSummary hessian)
    {
      const Polynomial &u = cell.solution;
      const Polynomial moments =
        CellEnergy(functional, cell, fine_load(functional, cell)).evaluate(u).residual;

      // The eigenfunctions keep the solution's variation to only 14 digits. A thin cell magnifies
      // that, and each halving doubles it.
      if (hessian.skew > harmless_skew)
        hessian.noise += 100 * hessian.noise_without_offset;

      CellResidual result{std::move(hessian), {}, least_gap(functional, cell.geometry, u)};
      for (unsigned c = 0; c < u.n_components; ++c)
        result.moments.emplace_back(moments, c);
      return result;
    }
  } // namespace

  void integrate_rough_loads(LocalMesh &mesh, const Functional &functional,
                             const Communicator &communicator)
  {
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            if (Cell &cell = mesh.cells[c];
                                cell.load.rough && SeparableReference::suits(cell, functional))
                              cell.load.fine_moments = fine_load(functional, cell);
                          });
  }

  const CellResidual &Residuals::operator[](const unsigned cell) const
  {
    return residuals[cell].get(
      [&]
      {
        const Cell &on = mesh.cells[cell];
        return residual_on(functional, on,
                           cell < known.size() ? known[cell] : summary_on(functional, on));
      });
  }
} // namespace hpmin::internal
