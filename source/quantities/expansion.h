#pragma once

#include "energy/requests.h"
#include "integrals/functional.h"
#include "quantities/sampling.h"

namespace hpmin::internal
{
  /// The first terms of a probe's Taylor series about the solution, on one of the CellsAndJoints.
  class Expansion
  {
  public:
    /// For changes of the solution up to a degree.
    Expansion(const Probe &probe, const Readout &readout, const Functional &functional,
              const Cell &cell, unsigned index, unsigned degree);

    /// Adds a multiple of the derivative by each mode.
    void add_derivative(double factor, Polynomial &moments) const;

    /// The term of second order in a step. That of a reaction is the energy's, and is left out.
    double second_order(const Polynomial &step) const;

  private:
    Doubles derivatives(const Sampling &points, const Doubles &state) const;
    Doubles slopes(const Sampling &points) const;

    const Probe &probe;
    const Readout &readout;
    const Functional &functional;
    const Cell &cell;
    const unsigned index;
    std::vector<Sampling> samplings;
  };
} // namespace hpmin::internal
