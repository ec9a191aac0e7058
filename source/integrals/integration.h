#pragma once

// Integration that subdivides a cell where the integrand is singular or varies quickly.

#include "integrals/hint.h"

#include <bitset>

namespace hpmin::internal
{
  struct Integral
  {
    Polynomial values;

    double magnitude = 0;
    double plain_error = 0; ///< that of one Gauss rule on the whole region
    double doubt = 0;       ///< what may be missing, where a singularity could not be followed
    double uncertainty = 0; ///< of the series that were summed where it could
    double hidden =
      0; ///< what may be wrong where data is too thin for the rules that could be afforded

    double roughness = 0; ///< about the error that is left where the integrand is wild

    /// The vertices on whose modes the integral diverges. Of plain numbers, only the first counts.
    std::bitset<8> diverges_at = {};

    double growth_of_square = 0; ///< see Subdivision

    /// Entry 1 + s sums, over the regions below the children of the whole, the squared L^2 norm
    /// of what the rule missed, times the region's thickness to the power s.
    std::array<double, 4> unresolved{};
  };

  class Integrator
  {
  public:
    /// How far it follows a jump that crosses a region.
    enum class Patience
    {
      little,     ///< until what is left is small beside what the region's modes cannot resolve
      along_lines ///< in two dimensions, for as long as there is room
    };

    explicit Integrator(const double domain_diameter, const Patience patience = Patience::little)
      : domain_diameter(domain_diameter), patience(patience)
    {
    }

    /// Subdivides until each region's error is below absolute + relative * the whole's magnitude,
    /// and so is what the guide says that it may hide.
    Integral integrate(const Region &whole, const Integrand &integrand, const Guide &guide,
                       double relative, double absolute = 0) const;

    const double domain_diameter;
    const Patience patience;
  };
} // namespace hpmin::internal
