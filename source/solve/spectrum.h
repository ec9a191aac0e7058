#pragma once

#include "solve/global_solve.h"

namespace hpmin::internal
{
  class EigenSearch;

  /**
   * The lowest eigenvalues of H v = lambda m v, where H is the Hessian at a mesh's solution and m
   * the model's mass. With constraints, v keeps to them. Users call the v modes. Here they are
   * eigenfunctions, as a basis has modes.
   *
   * On a mesh, an eigenvalue may lie just above the last wanted one and in truth be below it. So
   * those just above are served too, and more are computed until one lies beyond them. All
   * functions that take a mesh are collective.
   */
  class Spectrum
  {
  public:
    /// The share by which the served eigenvalues may lie above the wanted ones.
    static constexpr double margin = 0.25;

    /// The model must outlive it.
    Spectrum(const Model &model, const Communicator &communicator);

    /**
     * After a solve, gives the owned cells the eigenfunctions, to within a share in the Hessian's
     * norm. It starts from those that they have. Returns false if the mesh has too few DoFs for
     * them.
     */
    bool find(LocalMesh &mesh, GlobalSolve &solve, double share);

    /// Makes the next search start from nothing. One that starts from eigenfunctions can pass by
    /// another that has come down from above. Not collective.
    static void forget(LocalMesh &mesh);

    /// Then for each owned cell, whether it could hide an eigenvalue that belongs among the wanted.
    std::vector<bool> coarse_cells(const LocalMesh &mesh) const;

    /// For each served one, a copy of the mesh that has it as its solution, with this square in the
    /// Hessian's norm. The ghost cells must be up to date.
    std::vector<LocalMesh> meshes(const LocalMesh &mesh, double square) const;

    /// Whether the eigenvalues depend on the solution.
    bool follows_solution() const;

    /// That which each such solution minimises.
    const Functional &functional() const { return *linear_functional; }

    /// What is known of a served one. The errors are squares of relative ones, in its energy.
    struct Eigenvalue
    {
      double value;
      double left_by_iteration;
      double from_solution; ///< the factor by which the solution's error carries over
    };

    std::vector<Eigenvalue> served; ///< in rising order, the wanted ones first

  private:
    void linearise(const LocalMesh &mesh);
    void take_from(EigenSearch &search, std::size_t n_served, LocalMesh &mesh,
                   const GlobalSolve &solve, double share);
    void find_reactions(LocalMesh &own, const GlobalSolve &solve) const;
    Eigenvalue measure(LocalMesh &own, double guess, double share) const;

    const Model &model;
    const Communicator all;
    std::size_t n_computed;
    const std::shared_ptr<KnownSlot> about = std::make_shared<KnownSlot>();

    /// They are made at the first solution, as a density may not be finite at zero. Copies share
    /// them.
    std::shared_ptr<const Model> linear_model;
    std::shared_ptr<const Functional> linear_functional;
  };
} // namespace hpmin::internal
