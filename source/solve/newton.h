#pragma once

#include "solve/minimiser.h"

namespace hpmin::internal
{
  /**
   * Newton's method with a line search. A factorisation is kept for as long as it converges fast.
   * If the density is not convex it steps with the convex stand-in for the Hessian, which is good
   * enough on a patch.
   */
  class Newton final : public Minimiser
  {
  public:
    Newton(const Problem &problem, Function start);

    /// Starts from Hessians at a nearby function instead of linearising.
    void adopt(const std::vector<std::optional<Hessian>> &nearby);

    /// Takes one full step, and does not mind the bounds.
    void step();

  private:
    /// Whether the Hessian may have jumped, so that it must be renewed, and one small step proves
    /// nothing.
    bool is_rough() const { return has_kink || switches_on || contact_has_changed(); }

    Report descend(Goal goal) override;
    bool linearise() { return Minimiser::linearise(has_kink ? &expected_fluxes : nullptr); }
    std::optional<unsigned> find_direction(double negligible);
    Totals try_step(double length);
    std::optional<double> search_line(const Totals &start);
    void advance(double length);

    const bool has_kink;
    std::vector<Doubles> expected_fluxes; ///< see stiffen_towards_kink()
  };
} // namespace hpmin::internal
