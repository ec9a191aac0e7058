#pragma once

#include "refinement/adaptive_space.h"
#include "solve/global_solve.h"
#include "solve/weights.h"
#include "strategy/strategy.h"

namespace hpmin::internal
{
  /// Throws an InputError if settings are out of range, or do not fit each other or the cells.
  void check_settings(const Settings &settings, Shape shape);

  /// In three dimensions a cycle is dear, and a degree gains little until the neighbours have it.
  inline bool takes_large_steps(const Settings &settings, const unsigned dim)
  {
    return settings.strategy == Strategy::efficient && dim == 3;
  }

  /// The contests on all cells of a mesh, and the marking. All functions are collective.
  class MeshContest
  {
  public:
    MeshContest(const Functional &functional, const Rules &rules, const Communicator &communicator);

    /// Brings up to date the indicators that could matter for the next marking, or with `thorough`
    /// all. The mesh's ghost cells must have their solution. See Residuals for `hessians`.
    void run(LocalMesh &mesh, const std::vector<HessianSummary> &hessians, unsigned cycle,
             bool thorough);

    /// After a thorough run, checks all data against each cell's space, see data_error(). The cells
    /// in which that finds far more than their contest compete again, and count it.
    void audit(LocalMesh &mesh, const std::vector<HessianSummary> &hessians, unsigned cycle) const;

    /// The factors on the errors and the gains of the last run.
    const Weights &last_weights() const { return weights; }

    /// The sum of the cells' excess energies.
    double error(const LocalMesh &mesh) const;

    /// The same, with what the reference solutions miss. See Trend.
    double whole_error(const LocalMesh &mesh) const;

    /// The same, if the cells that were never refined hide the strongest singularity.
    double worst_error(const LocalMesh &mesh) const;

    /// Whether many cells of the last run lie on a jump, where the error falls like a power of the
    /// DoFs.
    bool follows_a_jump() const { return converges_slowly; }

    /// Cells above this are marked.
    double least_priority(const LocalMesh &mesh) const;

    /// For each owned cell, its winner if it is marked, and otherwise itself, less the degrees that
    /// no longer pay.
    std::vector<Refinement> mark(const LocalMesh &mesh) const;

    /// Makes the mergers that pay at the marking's threshold. See AdaptiveSpace::merge().
    void merge(AdaptiveSpace &space, std::vector<Refinement> &refinements) const;

    /// Whether they would save a notable share of the DoFs.
    bool merging_would_pay(const LocalMesh &mesh) const;

    /// Whether lopsided cells have a large share of the marked cells' gain.
    bool halvings_would_pay(const LocalMesh &mesh) const;

    /// That which goes with the marking. Not collective.
    Smoothing smoothing() const;

    /// Why no refinement can reduce the error notably, if that is so.
    std::optional<StopReason> dead_end(const LocalMesh &mesh) const;

    Rules rules; ///< after a change, the cells must compete again

  private:
    Indicator indicator_of(const Residuals &residuals, unsigned c, unsigned cycle,
                           bool is_audit) const;

    bool compete(LocalMesh &mesh, const Residuals &residuals, std::vector<unsigned> order,
                 unsigned cycle, bool is_audit = false) const;

    double threshold(double largest_value) const;

    /// The share that a cycle is to add to the DoFs. Not collective.
    double least_growth() const;

    /// Those of an owned cell that is not marked, when a DoF must save `price` to be added.
    Degrees degrees_kept(const LocalMesh &mesh, unsigned cell, double price) const;

    using Rest = double (Trend::*)(double detail, const Trend::Degree &degree) const;
    double error_with(const LocalMesh &mesh, Rest rest) const;

    template <typename Value>
    double largest(const LocalMesh &mesh, const Value &value) const;

    template <typename Value>
    double total(const LocalMesh &mesh, const Value &value) const;

    PatchContext context;
    Communicator communicator;
    std::optional<Bodies> bodies;
    Weights weights;
    bool converges_slowly = false;
  };
} // namespace hpmin::internal
