#pragma once

#include "refinement/adaptive_space.h"
#include "strategy/strategy.h"

#include <deque>

namespace hpmin::internal
{
  /// The contests on all cells of a mesh, and the marking. All functions are collective.
  class MeshContest
  {
  public:
    MeshContest(const Functional &functional, const Policy &policy,
                const Communicator &communicator);

    /// From the next run() on, the mesh also serves the solutions of these copies of it, which
    /// minimise another functional. All energies are then sums over these subjects.
    void also_serve(const Functional &functional, std::vector<LocalMesh> copies);

    /// Brings up to date the indicators that could matter for the next marking, or with `thorough`
    /// all. The mesh's ghost cells must have their solution.
    void run(LocalMesh &mesh, unsigned cycle, bool thorough);

    /// After a thorough run, checks all data against each cell's space, see data_error(). The cells
    /// in which that finds far more than their contest compete again, and count it. Returns whether
    /// there were any.
    bool audit(LocalMesh &mesh, unsigned cycle);

    /// From the next run() on, the contests keep the cells' Corrections. Call it for each solution.
    void collect_corrections(const LocalMesh &mesh) { found.assign(mesh.n_owned, {}); }

    /// Those of all owned cells. It finds the ones that are missing, and changes no indicator.
    std::vector<Correction> &corrections(const LocalMesh &mesh);

    /// Makes the errors of the owned cells those for the goals, and scales their gains alike. If
    /// these are all zero or no numbers, the energy's stay.
    void serve(LocalMesh &mesh, const Doubles &errors) const;

    /// The sum of the cells' excess energies.
    double error(const LocalMesh &mesh) const;

    /// Its parts by Subject, with what the reference solutions miss: Trend::unseen() or
    /// Trend::most_unseen().
    Doubles errors_with(const LocalMesh &mesh,
                        double (Trend::*rest)(double, const Trend::Degree &) const) const;

    /// The share of a Subject in the error of an owned cell.
    double share_of(const std::size_t subject, const unsigned cell) const
    {
      return copies.empty() ? 1 : shares[cell][subject].error;
    }

    /// The factor on it if skewed tetrahedra counted in full. See TetrahedronReference.
    double discount(const LocalMesh &mesh) const;

    /// The sum of the energies that the winners above a price save.
    double promise(const LocalMesh &mesh, double price) const;

    /// What any cell has.
    Regularity regularity(const LocalMesh &mesh) const;

    /// On tetrahedra, completes the contest before the marking. A step need leave no less than a
    /// share of the error.
    void aim_at(LocalMesh &mesh, double share);

    /// The price of a DoF: cells that gain more for each are marked.
    double least_priority(const LocalMesh &mesh) const;

    /// For each owned cell, its winner if it is marked. The others keep the degrees that are worth
    /// a share of a price.
    std::vector<Refinement> mark(const LocalMesh &mesh, double price,
                                 bool only_takes_back = false) const;

    /// Whether lopsided cells have a large share of the marked cells' gain.
    bool halvings_would_pay(const LocalMesh &mesh) const;

    /// Why no refinement can reduce the error notably, if that is so.
    std::optional<StopReason> dead_end(const LocalMesh &mesh) const;

    Weights weights; ///< on the errors and the gains of the last run

  private:
    /// By Subject.
    using AllResiduals = std::deque<Residuals>;
    AllResiduals residuals_of(const LocalMesh &mesh) const;

    Indicator indicator_of(const AllResiduals &residuals, unsigned c, unsigned cycle,
                           bool is_audit);

    /// Lets the cells compete that pass a test, and returns whether there were any.
    bool compete(LocalMesh &mesh, const AllResiduals &residuals, unsigned cycle, bool is_audit,
                 const std::function<bool(unsigned)> &is_due);

    double threshold(double largest_value) const;

    template <typename Value>
    double largest(const LocalMesh &mesh, const Value &value) const;

    template <typename Value>
    double total(const LocalMesh &mesh, const Value &value) const;

    const Policy &policy;
    PatchContext context;
    Communicator communicator;

    /// See also_serve().
    std::optional<PatchContext> context_of_copies;
    std::vector<LocalMesh> copies;
    std::vector<std::vector<Findings::Part>> shares; ///< [owned cell][subject], which add up to 1

    /// Many cells lie on one, where the error falls like a power of the DoFs.
    bool follows_a_jump = false;

    std::vector<Correction> found; ///< by owned cell, if they are collected

    double enough = HUGE_VAL; ///< the gain that aim_at() has asked for
  };
} // namespace hpmin::internal
