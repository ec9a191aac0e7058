#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// The second derivative of a FaceEnergy: a quadratic form in the values on one face of a cell.
  /// Its functions take polynomials on the cell.
  struct FaceForm
  {
    /// Adds the form applied to v.
    void add_forces(const Polynomial &v, Polynomial &moments) const;

    /// The form at (v, v).
    double square(const Polynomial &v) const;

    /// The form at the constant 1 of a component.
    double stiffness(unsigned component) const;

    bool vanishes_somewhere() const;

    /// See Hessian::Parts.
    void add_constant_parts(const Polynomial &v, Doubles &mixed, Doubles &constants) const;

    /// Adds to a matrix whose rows belong to some coefficients of a polynomial of a degree.
    void add_matrix(unsigned degree, const std::vector<unsigned> &order, Doubles &matrix) const;

    Shape cell_shape;
    unsigned face, part, n_components;
    Rule rule;       ///< on the face
    Doubles entries; ///< [component][component][point], with the points' weights
  };

  /// Adds the integrals of weighted values at the points of a face to the moments on its cell.
  void add_face_integrals(unsigned face, const Rule &rule, const Doubles &values,
                          Polynomial &moments);
} // namespace hpmin::internal
