#include "driver/readings.h"

#include "quantities/gauges.h"
#include "solve/global_solve.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// One more degree shows only a part of an error, and about 2 / p of that of a thin layer.
    constexpr double margin_on_drift = 4;

    /// The energy, after the loads were integrated anew.
    double measured(LocalMesh &mesh, Functional &functional, const Communicator &all)
    {
      for (Cell &cell : mesh.cells)
        cell.load = {};
      return measure_solution(mesh, functional, all).energy;
    }
  } // namespace

  std::map<std::string, Measurement> read_quantities(const Requests &requests,
                                                     const Functional &similar, LocalMesh mesh,
                                                     const double estimate, const Communicator &all)
  {
    Functional functional(similar.model, similar);
    measured(mesh, functional, all);
    Gauges gauges(
      requests, [](const std::string &) { return true; }, functional, mesh, all);
    gauges.read(mesh, accuracy_for(estimate));
    return gauges.measurements();
  }

  void widen_error_bars(const Requests &requests, const Functional &functional,
                        const LocalMesh &mesh, const Function &error, Cycle &cycle,
                        const Communicator &all)
  {
    if (requests.quantities.empty())
      return;
    LocalMesh richer = mesh;
    const double rise = all.max(mesh.n_owned, [&](const std::size_t c)
                                { return error[c].degree - mesh.cells[c].degree(); });
    for (Cell &cell : richer.cells)
      cell.solution.set_degree(cell.degree() + unsigned(rise));
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      richer.cells[c].solution.add(1, error[c]);
    for (const auto &[name, other] :
         read_quantities(requests, functional, std::move(richer), cycle.estimate, all))
      if (Measurement &own = cycle.quantities.at(name); std::isfinite(own.value))
        own.estimate += std::isfinite(other.value)
                          ? margin_on_drift * std::abs(other.value - own.value)
                          : HUGE_VAL;
  }

  double energy_of(const Model &model, const Functional &similar, LocalMesh mesh,
                   const Communicator &all)
  {
    Model unchecked = model; // the capacity may have made it convex
    unchecked.is_convex = false;
    Functional functional(unchecked, similar);
    return measured(mesh, functional, all);
  }
} // namespace hpmin::internal
