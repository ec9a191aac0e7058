#pragma once

#include "integrals/data_error.h"

namespace hpmin::internal
{
  /// The relative accuracy to which the square of a misfit is integrated.
  constexpr double misfit_accuracy = 0.03;

  struct MisfitTerms
  {
    bool is_wild, minds_values; ///< see Survey::density_guide()
    Doubles added;              ///< by state variable, the stiffness beyond the density's own
    Doubles weights;            ///< by state variable, see Scrutiny
    double negligible;
  };

  /**
   * The distance of a density's forces from the polynomials that a solve with some rule takes them
   * for, in the norm of the complementary energy. For resistances in series that is the error.
   */
  DataError force_misfit(const Functional &functional, const PlacedTerm &density,
                         const Polynomial &u, unsigned n_points, const MisfitTerms &terms);
} // namespace hpmin::internal
