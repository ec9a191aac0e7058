#pragma once

// A minimisation problem, whether it came from formulas or from C++ functions.

#include "base/text.h"
#include "energy/face_ids.h"
#include "energy/known.h"

#include <hpmin/detail/density_batch.h>

#include <array>
#include <map>
#include <memory>

#include <set>

namespace hpmin::internal
{
  using detail::DensityBatch;

  class IntervalProgram;
  struct DensityFormula;
  struct Probe;

  /// A function of position and state, see DensityBatch. An empty one stands for "none".
  struct DensityFunction : detail::DensityFunction
  {
    std::shared_ptr<const DensityFormula> formula = {}; ///< a C++ function has none

    /// A function of the output may differ by material. It is then empty itself.
    std::shared_ptr<const std::map<unsigned, DensityFunction>> by_material = {};

    const DensityFunction &in(const unsigned material) const
    {
      return by_material ? by_material->at(material) : *this;
    }
  };

  /// What the formula of a density shows. The defaults are those of a C++ function.
  struct DensityForm
  {
    bool may_vary = true;      ///< with the position
    bool may_switch = true;    ///< it may act in some states alone, as a penalty does
    bool is_convex = false;    ///< for certain, in all states
    bool is_quadratic = false; ///< in the state, so the second derivatives do not depend on that
    bool is_linear = false;    ///< nor do the first
    bool may_jump = true;      ///< as the state changes
  };

  /// A scalar function of position. An empty one stands for "none".
  struct Field
  {
    /// x holds one field of n numbers for each coordinate. For a flux, those of the outward normal
    /// follow.
    std::function<void(std::size_t n, const double *x, double *values)> evaluate;
    bool constant = false;
    bool uses_normal = false;
    std::shared_ptr<const IntervalProgram> formula = {}; ///< a C++ function has none

    /// It stands for a divergence, so where its integral diverges, the finite part is meant.
    bool is_divergence = false;

    /// It is about a polynomial on each cell, so one rule integrates it well enough.
    bool is_plain = false;

    explicit operator bool() const { return bool(evaluate); }
  };

  /// One summand of the energy, or one condition on the functions, in a material or on some faces.
  struct Term
  {
    enum Kind
    {
      density,
      source,
      lower_bound,
      upper_bound,
      held_material,    ///< a Dirichlet value for all of it
      boundary_density, ///< its batches have the outward normal after the coordinates, and no
                        ///< gradients
      flux,
      dirichlet,
      sliding,  ///< the normal part of a displacement is zero, and so is its field
      interface ///< a boundary density of the jump, from the bank that has the term to the other
    };

    static Term of(const Kind kind, DensityFunction function, const DensityForm &form = {})
    {
      return {kind, 0, {}, std::move(function), form};
    }

    bool is_on_boundary() const { return kind >= boundary_density; }
    bool is_density() const
    {
      return kind == density || kind == boundary_density || kind == interface;
    }
    bool is_datum() const { return is_load() || kind == dirichlet; }
    bool is_held_value() const { return kind == held_material || kind == dirichlet; }
    bool is_load() const { return kind == source || kind == flux; }
    bool is_bound() const { return kind == lower_bound || kind == upper_bound; }

    /// Of a bound: its gap, side * (u - field), must not be negative.
    double side() const { return kind == lower_bound ? 1 : -1; }

    const Term &in(const unsigned material) const
    {
      return by_material ? by_material->at(material) : *this;
    }

    /// For messages.
    const char *name() const
    {
      if (is_inertia)
        return "mass";
      return std::array{"density",
                        "source",
                        "lower bound",
                        "upper bound",
                        "Dirichlet value",
                        "boundary's density",
                        "flux",
                        "Dirichlet value",
                        "sliding",
                        "interface's density"}[kind];
    }

    Kind kind;
    unsigned component = 0; ///< a density has all
    Field field = {};       ///< of all kinds but the densities
    DensityFunction function = {};
    DensityForm form = {false, false, true, true};
    std::optional<Located> place = {}; ///< in the problem file, where a message may need it
    bool is_named = false;             ///< it was given for one id
    bool yields = true;                ///< to a later one of its kind that is given for all ids

    /// Of a density in a lagrangian(): the integrand of each constraint, which may be empty.
    std::vector<DensityFunction> integrands = {};

    /// It is a source whose field is a mass, see Load::eigenvalue.
    bool is_inertia = false;

    /// On a face, the terms that take its place at cells of each material, if there are any.
    std::shared_ptr<const std::map<unsigned, Term>> by_material = {};
  };

  /// What a user's program is asked about a face inside its mesh, as one of the two cells sees it.
  struct InnerFaceView
  {
    std::vector<std::array<double, 3>> corners;
    std::array<double, 3> outwards;       ///< the normal out of that cell
    std::array<unsigned, 2> materials;    ///< of that cell and of the other
    std::array<unsigned, 2> coarse_cells; ///< the numbers of their ancestors on level 0
  };

  /// Returns the id of that cell's bank, if the face is in a part.
  using InnerParts = std::function<std::optional<unsigned>(const InnerFaceView &)>;

  /// Two parts of the boundary, by their ids, that differ by a translation and are joined.
  struct PeriodicPair
  {
    std::set<unsigned> first, second;
  };

  /// Data for each component, which may differ by material.
  struct MaterialFields
  {
    /// Null for a material that has none.
    const std::vector<Field> *in(const unsigned material) const
    {
      const auto own =
        by_id.find(by_id.count(material) > 0 ? std::optional(material) : std::nullopt);
      return own == by_id.end() ? nullptr : &own->second;
    }

    /// For all materials but those of set_named().
    void set_default(const std::vector<Field> &fields)
    {
      for (auto &[id, own] : by_id)
        own = id && named.count(*id) > 0 ? own : fields;
      by_id[std::nullopt] = fields;
    }

    void set_named(const unsigned id, const std::vector<Field> &fields)
    {
      by_id[*named.insert(id).first] = fields;
    }

    std::map<std::optional<unsigned>, std::vector<Field>> by_id; ///< without one, for all others
    std::set<unsigned> named;
  };

  /// The integral of a function of the solution must have a value.
  struct IntegralConstraint
  {
    std::string name;
    std::shared_ptr<const Probe> integral; ///< its function has the second derivatives
    double value;
  };

  /// Minimise the integral of density - source * u, plus that of boundary_density - flux * u over
  /// the natural boundary, among the functions with the Dirichlet values and within the bounds.
  class Model
  {
  public:
    /// That of a joint, see CellsAndJoints. Its density is zero.
    static constexpr unsigned no_material = -1;

    Model(unsigned dim, unsigned n_components);

    /// In one material or on one part of the boundary, or else in all of them. It takes the place
    /// of a term with the same kind and component. "All" does not cover inner faces. On one of
    /// these, a condition holds for both banks.
    void set(Term term, std::optional<unsigned> id = {});

    /// Replaces each term by what a function makes of it, if that is one.
    void change_terms(const std::function<std::optional<Term>(Term)> &change);

    /// Unless it is null, or known.
    void add_inner_parts(const std::shared_ptr<const InnerParts> &parts);

    /// Those of a material, or of a part of the boundary. Some may have no effect, see terms_on().
    const std::vector<Term> &terms(bool on_boundary, unsigned id) const;

    const Term *find(Term::Kind kind, unsigned id, unsigned component = 0) const;

    const DensityFunction &density(const unsigned material) const
    {
      return find(Term::density, material)->function;
    }

    /// Whether u may jump at a face with this id, or with none.
    bool jumps_at(int id) const;

    bool has(Term::Kind kind) const { return kinds >> kind & 1; }

    /// Whether it has terms that the DoFs of continuous nodal elements are not made for.
    bool needs_condensed_assembly() const
    {
      return has(Term::interface) || has(Term::sliding) || has(Term::held_material);
    }

    /// Whether some component has no Dirichlet value on a part of the boundary.
    bool is_natural(unsigned part) const;

    /// Whether a term passes a test, in any material or on any part.
    bool any(const std::function<bool(const Term &)> &test) const;

    /// Those that have terms of their own.
    std::set<unsigned> named_ids(bool on_boundary) const;

    bool is_periodic(unsigned part) const;

    /// Whether a local minimiser is sure to be a global one. The solver checks a quadratic density.
    bool is_surely_convex() const;

    /// Throws an InputError if it has parts that do not go together.
    void check_combination() const;

    /// The number of arguments of the density besides the position.
    unsigned n_variables() const { return n_components * (1 + dim); }

    unsigned dim;
    unsigned n_components;
    std::vector<Field> initial_guess;

    /// What only a sequence of steps uses. With a capacity c, the solution follows c du/dt =
    /// -E'(u).
    MaterialFields capacity, initial_value;

    /// By material, the enclosures of the density plus c u^2 / 2, where c varies.
    std::map<unsigned, std::shared_ptr<const DensityFormula>> formulas_with_capacity;

    std::vector<IntegralConstraint> constraints;

    /// By material, the enclosures of the density less the constraints' integrands.
    std::map<unsigned, std::shared_ptr<const DensityFormula>> formulas_with_constraints;

    /// Those in the densities of a lagrangian(). A solve changes them.
    std::shared_ptr<std::vector<double>> multipliers;

    /// Of a lagrangian(): some motion is free but for the constraints and the bounds.
    bool floats_unconstrained = false;

    /// So many of the lowest eigenvalues of the Hessian over this mass are wanted, see Spectrum.
    unsigned n_eigenvalues = 0;
    static constexpr unsigned max_eigenvalues = 200;
    MaterialFields mass;
    std::optional<Located> place_of_mass; ///< in the problem file

    /// If there is one, the terms take some of their data from it, and it is to be the minimiser.
    std::shared_ptr<KnownSlot> frozen;

    /// If not, the densities need not be convex, and a local minimiser is wanted.
    bool is_convex = true;

    std::vector<PeriodicPair> periodic;

    /// They find the inner faces in a Triangulation.
    std::vector<std::shared_ptr<const InnerParts>> inner_parts;

    /// The absolute paths of the files that it was read from. A run must not write over them.
    std::vector<std::string> files;

  private:
    /// For the materials, and for the boundary. The list without an id serves all that have none.
    using Lists = std::map<std::optional<unsigned>, std::vector<Term>>;
    std::array<Lists, 2> lists = {Lists{{std::nullopt, {}}}, Lists{{std::nullopt, {}}}};
    std::vector<Term> of_joints;
    unsigned kinds = 0; ///< one bit for each that was set
  };

  /// What is known of the minimiser. It serves to measure errors, and the solver never sees it.
  struct ExactSolution
  {
    /// Writes the state (see DensityBatch) at n points. It may be empty.
    std::function<void(std::size_t n, const double *x, double *state)> state;
    std::shared_ptr<const IntervalProgram> formula; ///< of that state
    unsigned n_components = 0;
    DensityFunction norm; ///< only values are asked for
    double exponent = 2;
    std::optional<double> energy;
  };
} // namespace hpmin::internal
