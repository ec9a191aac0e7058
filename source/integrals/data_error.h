#pragma once

// The solve and the contest see the data only at their Gauss points, and only against their modes.
// This measures the rest, the data oscillation of a posteriori estimates, from the data itself.

#include "integrals/functional.h"

namespace hpmin::internal
{
  /// Data that hide less than this share of the error at stake need not be looked at more closely.
  constexpr double negligible_share = 0.01;

  struct DataError
  {
    double energy = 0;  ///< the excess energy that it may cause
    Cut directions = 0; ///< those in which the worst of its data is wild, if that is known
  };

  /// How closely a cell is looked at.
  struct Scrutiny
  {
    double weight(const unsigned component) const
    {
      return weights.empty() ? 1 : weights[component];
    }

    /// A function whose energy is the weighted one of v.
    Polynomial weighted(Polynomial v) const;

    /// The reverse.
    Polynomial unweighted(Polynomial v) const;

    Doubles weights; ///< of the errors by component, or none if all are 1. See Weights

    /// All data is checked, and not only the densities that are wild.
    bool is_audit = false;
  };

  /// That of a cell with its solution, to about a digit or to within `negligible`.
  DataError data_error(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny,
                       double negligible);

  /// The solution passes a curved wall a little, as it would miss a Dirichlet value. This is about
  /// the excess energy of that on a cell.
  double wall_error(const Functional &functional, const Cell &cell, const Scrutiny &scrutiny);
} // namespace hpmin::internal
