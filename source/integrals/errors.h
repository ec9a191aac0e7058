#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "integrals/integration.h"
#include "space/cell.h"

namespace hpmin::internal
{
  struct Errors
  {
    double error;    ///< in the norm of the exact solution's description
    double relative; ///< to the same norm of the exact solution
    double lebesgue;
  };

  /// Measures solutions against an exact one, by adaptive integration, to four or five digits.
  class ErrorMeter
  {
  public:
    /// Collective.
    ErrorMeter(const ExactSolution &exact, const LocalMesh &mesh, const Communicator &communicator);

    /// Collective.
    Errors measure(const LocalMesh &mesh) const;

  private:
    /// The integrals of the exact solution's norm, and of the Lebesgue norm.
    using Norms = std::array<double, 2>;

    /// Of the exact solution less the region's function, with some points more than a plain rule.
    /// The function may be a sum of terms, one after the other in its components.
    std::array<Sample, 2> sample(const Region &region, unsigned more_points = 0) const;

    /// What the exact solution may hide from the first of these integrands, or from the second.
    Hint hint(const Region &region, bool of_values) const;

    /// Of the error, or with `of_solution` of the exact solution.
    Norms integrate(const LocalMesh &mesh, bool of_solution) const;

    const ExactSolution &exact;
    Communicator communicator;
    Integrator integrator;
    Norms solution{};
  };
} // namespace hpmin::internal
