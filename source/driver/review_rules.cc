#include "driver/review_rules.h"

#include "patch/reference.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// In 3D a review with two more degrees takes five times the memory of a cycle, which only a
    /// smaller space can afford.
    constexpr std::uint64_t max_dofs_for_double_review = 30000;

    /// One cell of this degree can buckle in any way, and a review with so few DoFs costs little.
    constexpr int supple_degree = 6;
    constexpr double few_dofs = 10000;
  } // namespace

  // A polynomial of high degree passes a penalty's bound between the points at which it is held.
  // But nothing else lets a locked solid buckle.
  bool ReviewRules::may_raise() const
  {
    return (settings.strategy == Strategy::efficient && !size.has_penalty) || !model.is_convex;
  }

  bool ReviewRules::is_due(const bool is_final, const bool follows_a_rise) const
  {
    const bool may_lock = size.skew > harmless_skew || !model.is_convex;

    // A flat energy passes the first solve if all DoFs are held, and the patches then find nothing.
    const bool may_be_flat = !model.has_bounds() && double(cycle.n_dofs) < few_dofs;
    const bool patches_may_miss =
      !model.is_convex ||
      (cycle.estimate > 0 ? may_lock || size.has_penalty || model.has_bounds() : may_be_flat);

    // The thin cells that halvings make seldom hide an error.
    const bool is_routine = settings.anisotropic && size.material_skew <= harmless_skew
                              ? is_doubled_fourth(cycle)
                              : is_fourth(cycle);
    return patches_may_miss &&
           (is_final || (may_raise() && (follows_a_rise || (may_lock && is_routine))));
  }

  Review::Plan ReviewRules::plan(const bool is_final, const bool has_directions) const
  {
    // A system can lock for want of modes that would hold little energy, in any direction.
    const bool is_directional = has_directions && model.n_components == 1;
    if (!is_final || (model.dim == 3 && cycle.n_dofs > max_dofs_for_double_review))
      return {1, is_directional};

    // About a centre of symmetry only every other degree gains, so a claim is checked with two. A
    // few cells may need more to have any mode in which they could buckle.
    const double growth = std::pow(double(supple_degree) / cycle.max_degree, model.dim);
    const bool is_small = !model.is_convex && double(cycle.n_dofs) * growth < few_dofs;
    return {is_small ? std::max(2, supple_degree - int(cycle.max_degree)) : 2, is_directional};
  }
} // namespace hpmin::internal
