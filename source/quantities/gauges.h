#pragma once

#include "quantities/duals.h"
#include "quantities/probe_meter.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// Some quantities of a run with their estimated errors, from cycle to cycle. All functions that
  /// take a mesh are collective.
  class Gauges
  {
  public:
    /// For those that pass a test. Throws an InputError if their probes do not fit the problem.
    Gauges(const Requests &requests, const std::function<bool(const std::string &)> &is_wanted,
           const Functional &functional, const LocalMesh &mesh, const Communicator &communicator);

    bool empty() const { return quantities.empty(); }

    /// What is known of one of them.
    struct Gauge : Measurement
    {
      /// As in its ErrorBar. `by_cell` has what would take the error away, also without a limit.
      ErrorBar bar = {};

      double scale = 0; ///< see Duals::scale()

      /// A solve with this excess energy could change it by its whole error.
      double sensitive_energy = HUGE_VAL;
    };

    /// Takes the values of a new solution, to within a share. Until estimate(), each has the last
    /// estimate plus its change since then.
    void read(const LocalMesh &mesh, double share);

    /// Then solves the dual problems, to within a share. The mesh must stay as it is.
    void linearise(const LocalMesh &mesh, GlobalSolve &solve, double share);
    bool is_linearised() const { return duals.has_value(); }

    /// Then estimates the errors. With `only_raises`, a larger estimate of this solution stays.
    void estimate(const LocalMesh &mesh, const std::vector<Correction> &corrections, double doubt,
                  bool only_raises = false);

    /// Then looks at the places where a large error may be that of a singularity.
    void check_limits(const LocalMesh &mesh);

    std::map<std::string, Measurement> measurements() const;

    /// By name.
    const Gauge &operator[](const std::string &name) const;

    /// By probe. Those that it does not need are NaN.
    Doubles values() const;

  private:
    /// How much higher a probe's extremum could be elsewhere, with the errors there.
    struct Rivals
    {
      double excess = 0;
      Doubles by_cell;
      Readout highest;
    };

    Rivals rivals_of(unsigned probe, const LocalMesh &mesh,
                     const std::vector<Correction> &corrections) const;
    /// That of its extremum, if it has just one.
    std::vector<double> place_of(const QuantityFormula &quantity) const;

    double sensitivity(const QuantityFormula &quantity, std::size_t sum) const;
    std::vector<Position> suspects(std::size_t sum, unsigned probe, const LocalMesh &mesh) const;

    std::vector<Probe> probes; ///< those of the requests, and then the integrals of the constraints
    std::vector<QuantityFormula> quantities;
    std::set<unsigned> needed; ///< the probes that these have
    const Functional &functional;
    const Communicator all;
    const ProbeMeter meter;

    /// A linear formula is one sum, so that its errors can cancel. Any other has one for each
    /// probe.
    std::vector<ProbeSum> sums;
    std::vector<std::vector<std::size_t>> sums_of; ///< by quantity

    double accuracy = 0;
    std::vector<Readout> readouts;
    std::optional<Duals> duals;
    std::vector<ErrorBar> bars; ///< by sum
    std::vector<Rivals> rivals; ///< by probe
    std::vector<Gauge> gauges;
    std::vector<Measurement> last_estimated;
  };
} // namespace hpmin::internal
