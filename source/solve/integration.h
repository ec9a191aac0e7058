#pragma once

// Integration that subdivides a cell where the integrand is singular or varies quickly.

#include "base/communicator.h"
#include "element/geometry.h"
#include "energy/model.h"

namespace hpmin::internal
{
  /// A part of a cell or a face, with a function on it if the integrand needs one.
  struct Region
  {
    Polynomial geometry;
    Polynomial function = {};
  };

  /// What a Gauss rule gives on a region.
  struct Sample
  {
    Polynomial values; ///< moments against the region's modes, or plain numbers on Shape::point
    double magnitude;  ///< the integral of the integrand's absolute value
    double measure;
  };

  /// The plain integrals of some fields of values at the points.
  Sample sum_fields(const MappedPoints &points, const Doubles &values);

  struct Integral
  {
    Polynomial values;

    /// The error of one Gauss rule on the whole region, relative to the magnitude.
    double plain_error = 0;

    /// Entry 1 + s sums, over the regions below the children of the whole, the squared L^2 norm
    /// of what the rule missed, times the region's diameter to the power s.
    std::array<double, 4> unresolved{};
  };

  class Integrator
  {
  public:
    using Integrand = std::function<Sample(const Region &)>;

    explicit Integrator(const double domain_diameter) : domain_diameter(domain_diameter) {}

    /// Subdivides until each region's error is below absolute + relative * the whole's magnitude.
    Integral integrate(const Region &whole, const Integrand &integrand, double relative,
                       double absolute = 0) const;

    /**
     * Samples a field on a grid much finer than a first mesh, and returns the places where it
     * varies on a finer scale still. Comparing a rule with its subdivision cannot find a narrow
     * peak that both miss, so integrate() always descends to the features given to add_features().
     */
    std::vector<Box> find_features(const Field &field, const Polynomial &geometry) const;

    /// Collective. Takes the features that each rank has found.
    void add_features(const std::vector<std::vector<Box>> &found, const Communicator &communicator);

  private:
    double domain_diameter;
    std::vector<Box> features;
  };
} // namespace hpmin::internal
