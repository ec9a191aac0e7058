#pragma once

// Integration that subdivides a cell where the integrand is singular or varies quickly.

#include "base/communicator.h"
#include "integrals/features.h"
#include "integrals/subdivision.h"

namespace hpmin::internal
{
  struct Integral
  {
    Polynomial values;

    double magnitude = 0;
    double plain_error = 0; ///< that of one Gauss rule on the whole region
    double doubt = 0;       ///< what may be missing, where a singularity could not be followed
    double uncertainty = 0; ///< of the series that were summed where it could

    /// Entry 1 + s sums, over the regions below the children of the whole, the squared L^2 norm
    /// of what the rule missed, times the region's thickness to the power s.
    std::array<double, 4> unresolved{};
  };

  class Integrator
  {
  public:
    explicit Integrator(const double domain_diameter) : domain_diameter(domain_diameter) {}

    /// Subdivides until each region's error is below absolute + relative * the whole's magnitude.
    Integral integrate(const Region &whole, const Integrand &integrand, double relative,
                       double absolute = 0) const;

    /// Whether a region is so wide that one rule on it could miss a feature.
    bool hides_a_feature(const Polynomial &geometry) const;

    /// Collective. Takes the features that each rank has found. integrate() descends to them.
    void add_features(const std::vector<std::vector<Feature>> &found,
                      const Communicator &communicator);

    const double domain_diameter;

  private:
    std::vector<Feature> features;
  };
} // namespace hpmin::internal
