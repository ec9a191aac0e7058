#pragma once

#include "integrals/density_values.h"
#include "integrals/functional.h"
#include "integrals/value_form.h"

namespace hpmin::internal
{
  struct EnergyEvaluation
  {
    double energy = 0;
    double magnitude = 0;      ///< of the terms of the energy
    Polynomial residual;       ///< the derivative by each mode
    bool is_continued = false; ///< the density is not finite somewhere, see continue_density()
  };

  /// What to do about second derivatives that are not those of a convex function.
  enum class Indefinite
  {
    keep,
    refuse, ///< throw a SolveError
    replace ///< see make_convex()
  };

  /// The state (see DensityBatch) with some values at n points, and no gradient.
  Doubles state_without_gradient(const Doubles &values, std::size_t n, unsigned dim);

  /// The integral of the boundary's density over one face of a cell. Its functions take polynomials
  /// on the cell, and are the face's share of those of CellEnergy.
  class FaceEnergy
  {
  public:
    FaceEnergy(const Functional &functional, const Cell &cell, unsigned face, unsigned n_points);

    void add_to(const Polynomial &u, EnergyEvaluation &evaluation) const;
    FaceForm linearise(const Polynomial &u, Indefinite indefinite) const;
    double excess(const Polynomial &v, const Polynomial &u) const;
    double accurate_energy(const Polynomial &u, double tolerance) const;

  private:
    Doubles values_at_points(const Polynomial &u) const;
    DensityValues density_at(const Doubles &values, unsigned order) const;
    FaceForm form_from(const Doubles &second) const;

    const Functional *functional;
    const DensityFunction *density;
    Shape cell_shape;
    unsigned face, part;
    Polynomial geometry; ///< of the face
    double sign;         ///< see outward_sign()
    MappedPoints points;
    Doubles x; ///< with the normals
  };
} // namespace hpmin::internal
