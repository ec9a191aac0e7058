#include "patch/residuals.h"

#include "integrals/gaps.h"
#include "patch/reference.h"
#include "space/sliding.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    CellSummary summary_on(const Functional &functional, const Cell &cell)
    {
      const Polynomial &u = cell.solution;
      const CellEnergy energy(functional, cell);
      const Hessian hessian = energy.linearise(u);

      // The eigenfunctions keep the solution's variation to only 14 digits. A thin cell magnifies
      // that, and each halving doubles it.
      const double skew = hessian.skew();
      const double noise =
        hessian.noise(u) +
        (skew > harmless_skew ? above_noise * hessian.noise(u.without_offset()) : 0);
      return {hessian.separable(),
              hessian.face_stiffnesses(),
              hessian.diffusion,
              hessian.reaction,
              skew,
              hessian.spread(),
              noise,
              energy.penalty_signs(hessian),
              least_gap(functional, cell, u),
              functional.kink > 0 && functional.kink_on(cell) > 0,
              summarise_joints(functional, cell)};
    }

    std::vector<TensorArray> moments_on(const Functional &functional, const Cell &cell)
    {
      // Rough data gets as many modes as the halves of the cell have together, up to a limit.
      const unsigned most = cell.shape() == Shape::hexahedron ? 4 : 8;
      const unsigned degree =
        std::min(cell.degree() + (cell.load.rough ? std::min(cell.degree() + 2, most) : 3),
                 max_basis_degree);
      Polynomial all = CellEnergy(functional, cell, functional.piece_load(cell, degree))
                         .evaluate(cell.solution)
                         .residual;
      add_joint_forces(functional, cell, all);
      take_out_wall_forces(functional.model, cell, all);
      std::vector<TensorArray> moments;
      moments.reserve(all.n_components);
      for (unsigned c = 0; c < all.n_components; ++c)
        moments.emplace_back(all, c);
      return moments;
    }
  } // namespace

  const CellSummary &Residuals::operator[](const unsigned cell) const
  {
    return summaries[cell].get([&] { return summary_on(functional, mesh.cells[cell]); });
  }

  const std::vector<TensorArray> &Residuals::moments(const unsigned cell) const
  {
    return residuals[cell].get([&] { return moments_on(functional, mesh.cells[cell]); });
  }

  Regularity Residuals::regularity(const unsigned cell) const
  {
    Regularity result;
    if (!functional.model.is_convex)
      for (const PlacedTerm &term : terms_with_joints(mesh.cells[cell], functional.model))
        result.may_buckle |= !term->form.is_convex;
    result.has_jump = functional.survey.is_wild(mesh.cells[cell]);
    if (functional.kink == 0 && !functional.has_bounds && functional.penalties == 0)
      return result;

    PenaltySigns signs;
    const auto add = [&](const CellSummary &summary)
    {
      result.has_kink |= summary.has_kink;
      result.has_contact |= !(summary.gap > 0);
      signs.add(summary.signs);
      signs.add(summary.joints.signs);
    };
    add((*this)[cell]);
    for (unsigned f = 0; f < reference_cell(mesh.cells[cell].shape()).faces.size(); ++f)
      for (const unsigned neighbour : mesh.neighbours(cell, f))
        add((*this)[neighbour]);
    result.has_penalty = signs.meet(functional.penalties);
    return result;
  }
} // namespace hpmin::internal
