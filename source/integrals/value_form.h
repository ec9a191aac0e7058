#pragma once

#include "element/polynomial.h"

namespace hpmin::internal
{
  /// A quadratic form in the values at some points of a cell or of one of its faces. Its functions
  /// take polynomials on the cell.
  struct ValueForm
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
    unsigned entity, n_components;
    Rule rule;       ///< on the entity
    Doubles entries; ///< [component][component][point], with the points' weights
  };

  /// The second derivative of a density on a face.
  struct FaceForm : ValueForm
  {
    unsigned face, part;
  };
} // namespace hpmin::internal
