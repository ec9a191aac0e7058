#pragma once

#include "integrals/cell_energy.h"

namespace hpmin::internal
{
  /// The few numbers of a cell's Hessian that are worth keeping once the solve is over. See Hessian
  /// for their meaning.
  struct HessianSummary
  {
    HessianSummary() = default;

    /// For the Hessian at u of a cell's energy.
    HessianSummary(const Hessian &hessian, const Polynomial &u, const CellEnergy &energy)
      : forms(hessian.separable()), face_stiffnesses(hessian.face_stiffnesses()),
        diffusion(hessian.diffusion), reaction(hessian.reaction), skew(hessian.skew()),
        spread(hessian.spread()), noise(hessian.noise(u)),
        noise_without_offset(hessian.noise(u.without_offset())),
        signs(energy.penalty_signs(hessian))
    {
    }

    std::vector<SeparableForm> forms; ///< by component
    std::vector<std::array<double, 6>> face_stiffnesses;
    double diffusion = 0, reaction = 0, skew = 1, spread = 1;
    double noise = 0, noise_without_offset = 0;
    PenaltySigns signs;
  };
} // namespace hpmin::internal
