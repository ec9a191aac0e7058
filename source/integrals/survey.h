#pragma once

#include "integrals/cell_data.h"
#include "integrals/scan.h"

namespace hpmin::internal
{
  /// Exact for a constant Hessian on a parallelogram, with room for densities that vary and for
  /// curved cells.
  Rule energy_rule(const Polynomial &geometry, unsigned degree);

  /// A density on a cell, or the boundary's density on one of its faces.
  struct PlacedDensity
  {
    /// The coordinates of some points on the cell or the face, see DensityBatch.
    Doubles positions(const MappedPoints &points) const
    {
      return sign == 0 ? points.x : with_normals(geometry, sign, points.rule);
    }

    /// The states (see DensityBatch) of a function on the cell or the face, or on a part of it.
    Doubles states(const MappedPoints &points, const Polynomial &u) const;

    const DensityFunction &function;
    const Polynomial &geometry;
    double sign = 0; ///< of a face, its outward_sign()

    /// It counts as wild also where the solution's values make it switch, as at a penalty's bound.
    bool minds_values = false;
  };

  /// Where a model's data jumps, bends, peaks or oscillates in space. Of formulas and tables that
  /// is certain, see Enclosure. Of C++ functions it is what a scan has found, see find_spots().
  class Survey
  {
  public:
    /// Collective.
    Survey(const Model &model, const LocalMesh &mesh, double domain_diameter,
           const Communicator &communicator);

    /// For rules of n points on a cell or a face. With `weight`, the hints are those of the field's
    /// square times that.
    Guide guide(const Field &field, const Polynomial &geometry, double sign, unsigned n_points,
                std::optional<double> weight = {}) const;

    /// Whether a density can be wild anywhere.
    bool may_be_wild(const DensityFunction &density) const;

    /// The plain rule, or one with more points where a density is wild. Those near the faces keep a
    /// function from being steep in a sliver of stiff material.
    Rule rule_for(const PlacedDensity &density, const Rule &plain) const;

    /// Whether a density may be wild on its region, in any state.
    bool is_wild(const PlacedDensity &density, unsigned n_points) const;

    /// The same for a cell's own density, and the rule of its degree.
    bool is_wild(const Cell &cell) const
    {
      return is_wild({model.density(cell.material), cell.geometry},
                     energy_rule(cell.geometry, cell.degree()).n);
    }

    /// For the values of a density. The regions' functions are the solution.
    Guide guide(const PlacedDensity &density, unsigned n_points) const;

    /// The hint that goes with a density's first and diagonal second derivatives on a region.
    using Weigh =
      std::function<Hint(const Enclosure *first, const Enclosure *second, const Region &)>;

    /// For any function of those. The regions' functions start with the solution.
    Guide guide(const PlacedDensity &density, unsigned n_points, const Weigh &weigh) const;

  private:
    Guide guide_to_spots(const PlacedDensity &density) const;

    const Model &model;
    std::vector<Spot> spots_of_fields, spots_of_densities;
  };

  /// Of the states at n points, the one whose entries are largest, each against its own range.
  Doubles telling_state(const Doubles &states, std::size_t n);
} // namespace hpmin::internal
