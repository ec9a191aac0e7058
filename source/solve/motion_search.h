#pragma once

#include "space/placed_term.h"

namespace hpmin::internal
{
  /// A constant, a rigid motion or a sum of these. Its values on the domain are of the order of 1.
  struct Motion
  {
    double value(const unsigned component, const Position &x) const
    {
      return at_origin[component] + dot(gradient[component].data(), x.data(), 3);
    }

    /// A field of the state (see DensityBatch): the value for 0, and then the derivatives.
    double state(const unsigned component, const unsigned field, const Position &x) const
    {
      return field == 0 ? value(component, x) : gradient[component][field - 1];
    }

    void add(double factor, const Motion &other);

    bool turns() const { return gradient != decltype(gradient){}; }

    std::array<double, max_components> at_origin{};
    std::array<Position, max_components> gradient{};
  };

  /// Collects linear conditions on the sums of some motions, which are the candidates.
  class MotionSearch
  {
  public:
    using Rows = std::vector<Doubles>;

    /// The constants, and for as many components as directions the rotations about a box's centre.
    static std::vector<Motion> candidates_for(const Model &model, const Box &box);

    MotionSearch(const Model &model, std::vector<Motion> candidates, double diameter);

    /// A bound may come to hold its component anywhere.
    void add_held_values(const Cell &cell);

    /// For a vertex that periodic faces give two positions.
    void add_period(const Position &period);

    /// The densities must be linear along a motion. One Hessian cannot tell that: a radiating
    /// surface has none at a temperature of zero, nor has a spring that is not in contact. So they
    /// are tried on values of all sizes.
    void add_densities(const Cell &cell);

    void add(Rows rows);

    const std::vector<Motion> candidates;
    Rows conditions; ///< independent ones, with a factor for each candidate

  private:
    void add_wall(const Cell &cell, const PlacedTerm &wall);
    void require_no_work(const Doubles &forces, const Doubles &sizes, const Position &x,
                         Rows &rows) const;
    Doubles trial_state(const Cell &cell, double size, double slope, unsigned seed,
                        std::size_t n) const;
    void add_forces(const DensityFunction &density, const Cell &cell, const MappedPoints &points,
                    double weight);
    void add_stiffness(const DensityFunction &density, const Cell &cell);

    const Model &model;
    const double diameter;
  };

  /// An orthonormal basis of the vectors of some length on which some rows vanish.
  MotionSearch::Rows null_space(MotionSearch::Rows rows, std::size_t n);
} // namespace hpmin::internal
