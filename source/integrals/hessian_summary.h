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
      : forms(hessian.separable()), diffusion(hessian.diffusion), reaction(hessian.reaction),
        skew(hessian.skew()), spread(hessian.spread()), biot_number(hessian.biot_number()),
        noise(hessian.noise(u)), noise_without_offset(hessian.noise(u.without_offset())),
        signs(energy.penalty_signs(hessian))
    {
    }

    std::vector<SeparableForm> forms; ///< by component
    double diffusion = 0, reaction = 0, skew = 1, spread = 1, biot_number = 0;
    double noise = 0, noise_without_offset = 0;
    PenaltySigns signs;
  };
} // namespace hpmin::internal
