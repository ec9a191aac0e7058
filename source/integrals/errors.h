#pragma once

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

  /// Measures solutions against an exact one, by adaptive integration.
  class ErrorMeter
  {
  public:
    /// Collective.
    ErrorMeter(const ExactSolution &exact, const LocalMesh &mesh, const Communicator &communicator);

    /// Collective.
    Errors measure(const LocalMesh &mesh) const;

  private:
    enum class Quantity
    {
      error,
      lebesgue_error,
      solution,
      lebesgue_solution
    };

    Sample sample(const Region &region, Quantity quantity) const;
    double integrate(const LocalMesh &mesh, Quantity quantity, double solution_integral) const;

    const ExactSolution &exact;
    Communicator communicator;
    Integrator integrator;
    double solution_integral, lebesgue_solution_integral;
  };
} // namespace hpmin::internal
