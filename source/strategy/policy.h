#pragma once

#include "solve/review.h"

#include <hpmin/settings.h>

namespace hpmin::internal
{
  /// Throws an InputError if the strategy or the assembly cannot take a model's terms.
  void check_methods(const Settings &settings, const Model &model);

  /// Throws an InputError if settings are out of range, or do not fit each other or the cells.
  void check_settings(const Settings &settings, Shape shape);

  /// Whether they ask for something that tetrahedra do not have.
  bool needs_hexahedra(const Settings &settings);

  /// The same settings, with the degree of the first cycle chosen if it was left open.
  Settings with_initial_degree(Settings settings, Shape shape);

  /**
   * Chooses among hpmin's methods: for a run from its settings, and for a cell from the Regularity
   * of the terms there. The fast ones rely on a smooth, convex energy, so a cell that lacks this
   * gets the safe ones. No function is collective.
   */
  class Policy
  {
  public:
    /// With `may_halve`, the run is on a mesh that can halve its cells, or can move to one.
    Policy(const Settings &settings, Shape shape, bool may_halve = false);

    struct Choices
    {
      bool separable;   ///< its reference solution may be one of the fast kinds
      bool full_space;  ///< see CellState::is_full
      bool directional; ///< each direction has its own degree
      bool asks_for_halvings;
      bool lowers; ///< a degree that does not pay is taken back
      bool leaps;
      bool merges;
    };

    Choices for_cell(const Cell &cell, const Regularity &regularity) const;

    /// For one that has competed.
    Choices for_cell(const Cell &cell) const { return for_cell(cell, cell.indicator.regularity); }

    /// A cycle whose cells have competed.
    struct Situation
    {
      Cycle cycle;
      const SolutionSize &size;
      Regularity anywhere;
      unsigned n_components;
      bool is_final;       ///< the run would end with it
      bool follows_a_rise; ///< the last review has raised degrees
      double discount = 1; ///< see MeshContest::discount()
    };

    /// The Review that it needs, if any.
    std::optional<Review::Plan> review(const Situation &situation) const;

    /// The ways in which a cell may be split.
    std::vector<Cut> cuts(const Cell &cell) const;

    Smoothing smoothing() const;

    /// The share that a cycle is to add to the DoFs, as far as the marking may stretch.
    double least_growth(bool follows_a_jump) const;

    /// Tetrahedra come in thousands, so their cycles are dear and must be few.
    bool takes_large_steps() const { return shape == Shape::tetrahedron; }

    bool has_goals() const { return !settings.goals.empty(); }

    /// Whether all cells compete in each cycle. What a cell is worth to a goal changes with others,
    /// and so do the eigenfunctions that are served.
    bool renews_all() const
    {
      return !is_efficient() || takes_large_steps() || has_goals() || has_spectrum;
    }

    /// Whether the run may still move to a mesh that merges or halves cells.
    bool may_change_mesh() const { return may_halve && !halvings; }

    bool is_efficient() const { return settings.strategy == Strategy::efficient; }
    bool has_safeguards() const { return settings.safeguards || is_efficient(); }

    /// The paper's loop runs on deal.II's structures, and the efficient one on the faster.
    bool is_nodal() const
    {
      return settings.assembly == Assembly::automatic ? !is_efficient()
                                                      : settings.assembly == Assembly::nodal;
    }

    /// The first cycle's space is the full one of its degree, and all later ones keep those modes.
    ModeFamily family() const;

    Settings settings;
    unsigned min_degree = 1, max_degree;

    /// Cells may be split in only some directions. After a change they must compete again.
    bool halvings;

    bool has_spectrum = false;

    /// Cells get their winners and nothing else, as a user who has seen these expects.
    bool only_winners = false;

  private:
    bool is_directional() const { return may_halve && !family().is_tensor(); }

    Shape shape;
    bool may_halve;
  };
} // namespace hpmin::internal
