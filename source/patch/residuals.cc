#include "patch/residuals.h"

#include "integrals/bounds.h"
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

    /// The eigenfunctions keep the solution's variation to only 14 digits. A thin cell magnifies
    /// that, and each halving doubles it.
    double noise_of(const Hessian &hessian, const double skew, const Polynomial &u)
    {
      const bool is_thin = skew > harmless_skew;
      return hessian.noise(u) + (is_thin ? 100 * hessian.noise(u.without_offset()) : 0);
    }

    CellResidual residual_on(const Functional &functional, const Cell &cell)
    {
      const Polynomial &u = cell.solution;
      const CellEnergy own(functional, cell, {u.shape, u.degree, u.n_components});
      const Hessian hessian = own.hessian(u);

      const Polynomial moments =
        CellEnergy(functional, cell, fine_load(functional, cell)).evaluate(u).residual;

      const double skew = hessian.skew();
      CellResidual result{{},
                          hessian.separable(),
                          hessian.diffusion,
                          hessian.reaction,
                          skew,
                          hessian.spread(),
                          hessian.biot_number(),
                          noise_of(hessian, skew, u),
                          own.penalty_signs(hessian),
                          gaps_of(functional, cell.geometry, u).least};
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
    return residuals[cell].get([&] { return residual_on(functional, mesh.cells[cell]); });
  }
} // namespace hpmin::internal
