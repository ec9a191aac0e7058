#pragma once

#include "solve/global_solve.h"
#include "space/known_mesh.h"

namespace hpmin::internal
{
  /// A model with a capacity, at any time.
  struct Flow
  {
    std::function<const Model &(double time)> at;
    bool varies;                  ///< with the time
    std::set<unsigned> materials; ///< those of the mesh
  };

  /**
   * Steps of the implicit Euler method on one mesh. Steps of one length share their factorisation
   * for as long as it serves. What frozen() holds is taken at each step's start. All functions are
   * collective.
   */
  class Euler
  {
  public:
    /// The errors that do no harm.
    struct Leeway
    {
      double energy; ///< the excess of a solve
      double load;   ///< as a share
    };

    /// `similar` is the functional of a step that ends at `time`. `places` are those of the mesh.
    Euler(const Flow &flow, double time, LocalMesh mesh, std::shared_ptr<const KnownMesh> places,
          const Functional &similar, SolverChoice &choice, const Leeway &leeway,
          const Communicator &communicator);

    Euler(const Euler &) = delete;
    Euler &operator=(const Euler &) = delete;

    /// A solution, and its change in the last step over that step's length.
    struct State
    {
      Function u, rate;
    };

    /// One step that ends at a time. The origin may have any degrees, and need not be continuous.
    /// The solve starts from `guess`, which frozen() holds too.
    State step(const Function &origin, const Function &guess, double time, double length);

    /// n equal steps.
    State run(const Function &origin, double from, double to, unsigned n);

    /// Gives the owned cells of its mesh, or of a copy, the loads of such a step.
    void put_loads(LocalMesh &target, const Function &origin, double time, double length);

    double kink() const { return functional.kink; }

    /// That of the last step, with the counts of all.
    SolveReport report;

  private:
    SolveReport minimise(bool has_same_hessian);

    const Flow &flow;
    LocalMesh mesh;
    const std::shared_ptr<const KnownMesh> places;
    SolverChoice &choice;
    const Leeway leeway;
    const Communicator all;
    Model model;
    Functional functional;
    std::optional<GlobalSolve> solve;
    double last_length = 0;
    bool is_convex = true; ///< as far as its steps have shown, whatever the energy is
    std::map<double, std::vector<Load>> loads; ///< by time
  };
} // namespace hpmin::internal
