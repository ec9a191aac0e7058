#pragma once

#include "integrals/scan.h"
#include "space/placed_term.h"

namespace hpmin::internal
{
  /// Exact for a constant Hessian on a parallelogram, with room for densities that vary and for
  /// curved cells.
  unsigned energy_points(const Polynomial &geometry, unsigned degree);

  /// Where a model's data jumps, bends, peaks or oscillates in space. Of formulas and tables that
  /// is certain, see Enclosure. Of C++ functions it is what a scan has found, see find_spots().
  class Survey
  {
  public:
    /// Collective.
    Survey(const Model &model, const LocalMesh &mesh, double domain_diameter,
           const Communicator &communicator);

    /// For a model with much the same data.
    Survey(const Model &model, const Survey &similar)
      : model(model), spots_of_fields(similar.spots_of_fields),
        spots_of_densities(similar.spots_of_densities)
    {
    }

    /// Whether a density can be wild anywhere.
    bool may_be_wild(const DensityFunction &density) const;

    /// Whether it may be so on its entity, in any state, for a rule of n points.
    bool is_wild(const PlacedTerm &density, unsigned n_points) const;

    /// The same for a cell's own density, and the rule of its degree.
    bool is_wild(const Cell &cell) const;

    /// The plain number, or more where a density is wild. Points near the faces keep a
    /// function from being steep in a sliver of stiff material.
    unsigned points_for(const PlacedTerm &density, unsigned plain) const;

    /// For a term's values, and rules of n points. For a density the regions' functions are the
    /// solution. With `weight`, the hints are those of the square times that.
    Guide guide(const PlacedTerm &term, unsigned n_points, std::optional<double> weight = {}) const;

    /// The hint that goes with a density's first and diagonal second derivatives on a region.
    using Weigh =
      std::function<Hint(const Enclosure *first, const Enclosure *second, const Region &)>;

    /// For any function of those, or without one for the density's values. The regions' functions
    /// start with the solution. With `minds_values` it is wild also where that makes it switch, as
    /// at a penalty's bound.
    Guide density_guide(const PlacedTerm &density, unsigned n_points, const Weigh &weigh,
                        bool minds_values = false) const;

  private:
    Guide guide_to_spots(const PlacedTerm &density) const;

    const Model &model;
    std::vector<Spot> spots_of_fields, spots_of_densities;
  };

  /// How much boundary data changes as its points and normals move by round-off. Data that
  /// vanishes on a curved or slanted face is little else, and must not be taken for rough.
  double noise_of(const PlacedTerm &datum);

  /// A sum of a function's derivatives, or its value if it has none, in an arbitrary state and with
  /// an arbitrary normal.
  Field by_position(const DensityFunction &function, const Model &model, unsigned order);

  /// Of the states at n points, the one whose entries are largest, each against its own range.
  Doubles telling_state(const Doubles &states, std::size_t n);
} // namespace hpmin::internal
