#include "strategy/policy.h"

#include "patch/reference.h"

namespace hpmin::internal
{
  namespace
  {
    /// The shares that a cycle adds to the DoFs. They are no round numbers, which counts of DoFs
    /// could meet exactly.
    constexpr double large_step = 0.3001, small_step = 0.0501;

    /// In 3D a review with two more degrees takes five times the memory of a cycle, which only a
    /// smaller space can afford.
    constexpr std::uint64_t max_dofs_for_double_review = 30000;

    /// A review costs as much as a cycle, so where cells may lock it comes only in every so many.
    constexpr unsigned review_period = 4;

    /// One cell of this degree can buckle in any way.
    constexpr int supple_degree = 6;

    /// An error that is too small by this factor is still well within the allowance of a claim.
    constexpr double harmless_discount = 2;

    /// A review with so few costs little.
    constexpr double few_dofs = 10000;

    /// Beyond this, a hexahedron takes longer than the smaller cells that could do its work.
    constexpr unsigned default_max_degree_in_3d = 10;

    /// The stored matrices of a tetrahedron take 60 MB for this degree, and grow like its sixth
    /// power.
    constexpr unsigned max_degree_of_tetrahedra = 12;
  } // namespace

  bool needs_hexahedra(const Settings &settings)
  {
    return settings.strategy == Strategy::paper || settings.assembly == Assembly::nodal ||
           settings.anisotropic;
  }

  // Linear tetrahedra are far too stiff to be worth a cycle.
  Settings with_initial_degree(Settings settings, const Shape shape)
  {
    if (settings.initial_degree == 0)
      settings.initial_degree = shape == Shape::tetrahedron && settings.max_degree != 1U ? 2 : 1;
    return settings;
  }

  void check_settings(const Settings &settings, const Shape shape)
  {
    const auto require = [](const bool condition, const std::string &message)
    {
      if (!condition)
        throw InputError(message);
    };
    const unsigned limit = shape == Shape::tetrahedron ? max_degree_of_tetrahedra : max_cell_degree;
    const unsigned highest = settings.max_degree.value_or(limit);
    require(settings.theta > 0 && settings.theta < 1, "theta must lie between 0 and 1. Try 1/3.");
    require(settings.tolerance >= 0,
            "the tolerance must not be negative. Use 0 to run to a limit.");
    for (const Goal &goal : settings.goals)
      require(goal.absolute_tolerance.value_or(1) > 0,
              concat("the tolerance of the goal '", printable(goal.name), "' must be positive."));
    require(settings.max_seconds.value_or(1) > 0, "the limit on the seconds must be positive.");
    require(highest >= 1 && highest <= max_cell_degree,
            concat("the maximal degree must lie between 1 and ", limit, '.'));
    require(settings.initial_degree <= std::min(highest, limit),
            concat("the initial degree must lie between 1 and the maximal degree, ",
                   std::min(highest, limit), '.'));
    require(settings.space != Space::lean || settings.strategy == Strategy::efficient,
            "the strategy paper needs the tensor space. Choose that, or the strategy efficient.");
    require(settings.space != Space::lean || settings.assembly != Assembly::nodal,
            "the nodal assembly needs the tensor space. Choose that, or the condensed assembly.");
    require(!settings.anisotropic || shape != Shape::triangle,
            "anisotropic refinement is for quadrilaterals and hexahedra, and this mesh has "
            "triangles. Switch it off.");
    require(!needs_hexahedra(settings) || shape != Shape::tetrahedron,
            "the strategy paper, the nodal assembly and anisotropic refinement are not for "
            "tetrahedra. Do without them, or cut the cells into hexahedra.");
  }

  void check_methods(const Settings &settings, const Model &model)
  {
    if (settings.strategy == Strategy::paper && model.n_eigenvalues > 0)
      throw InputError("the strategy paper finds no modes. Choose efficient.");
    const std::set<unsigned> ids = model.named_ids(true);
    if (settings.strategy == Strategy::paper && !ids.empty() && is_inner(*ids.rbegin()))
      throw InputError("the strategy paper takes no terms on inner faces. Choose efficient.");
    if ((settings.strategy == Strategy::paper || settings.assembly == Assembly::nodal) &&
        model.needs_condensed_assembly())
      throw InputError("the strategy paper and the nodal assembly take no interface, no sliding "
                       "and no Dirichlet value in a material. Do without them.");
  }

  Policy::Policy(const Settings &settings, const Shape shape, const bool may_halve)
    : settings(settings), max_degree(settings.max_degree.value_or(std::max(
                            dimension(shape) == 3 ? default_max_degree_in_3d : max_cell_degree,
                            settings.initial_degree))),
      halvings(settings.anisotropic), shape(shape),
      may_halve(has_directions(shape) &&
                (settings.anisotropic ||
                 (may_halve && settings.anisotropic.is_automatic() && is_efficient())))
  {
    if (shape == Shape::tetrahedron)
    {
      min_degree = std::min(settings.initial_degree, 2U);
      max_degree = std::min(max_degree, max_degree_of_tetrahedra);
    }
  }

  ModeFamily Policy::family() const
  {
    return settings.space != Space::tensor && is_efficient() && !is_nodal()
             ? ModeFamily{settings.initial_degree}
             : ModeFamily{};
  }

  Policy::Choices Policy::for_cell(const Cell &cell, const Regularity &regularity) const
  {
    // Where the Hessian jumps, so does what a direction or a degree seems to be worth.
    const bool is_rough = regularity.has_kink || regularity.has_penalty;
    const bool is_smooth = !is_rough && !regularity.has_contact;

    // A solution that could lose its stability must keep the modes in which it would, and must not
    // be leapt over.
    const bool is_steady = is_efficient() && !only_winners && is_smooth && !regularity.may_buckle;

    Choices choices{};

    // At the depth limit only the degree can rise, and the residuals would see less and less of a
    // singularity.
    choices.separable =
      is_smooth &&
      (shape == Shape::tetrahedron ||
       (has_directions(shape) && cell.allowed_cuts == reference_cell(shape).full_cut()));

    // A lean function cannot meet a curved bound at all nodes, and would float above it.
    choices.full_space = regularity.has_contact && settings.space == Space::automatic;
    choices.directional = is_smooth && is_directional();
    choices.asks_for_halvings = !is_rough && may_halve;

    // The contest does not see what the dual solution of a goal would lose, or an eigenfunction
    // that is not served.
    const bool sees_all = !has_goals() && !has_spectrum;
    choices.lowers = is_efficient() && !only_winners && is_smooth && sees_all;
    choices.leaps = is_steady && !takes_large_steps();
    choices.merges = is_steady && sees_all && !regularity.has_jump && !regularity.has_weight &&
                     !cell.load.rough && cell.joint_faces().empty();
    return choices;
  }

  std::optional<Review::Plan> Policy::review(const Situation &situation) const
  {
    const auto &[cycle, size, anywhere, n_components, is_final, follows_a_rise, discount] =
      situation;

    // Tetrahedra see their own locking, though they cannot tell how much it costs.
    if (takes_large_steps() && !is_final && !anywhere.may_buckle)
      return std::nullopt;
    const bool may_lock =
      (takes_large_steps() ? discount > harmless_discount : size.skew > harmless_skew) ||
      anywhere.may_buckle;

    // A flat energy passes the first solve if all DoFs are held, and the patches then find nothing.
    const bool may_be_flat = !anywhere.has_contact && double(cycle.n_dofs) < few_dofs;
    if (!anywhere.may_buckle &&
        !(cycle.estimate > 0 ? may_lock || anywhere.has_penalty || anywhere.has_contact
                             : may_be_flat))
      return std::nullopt;

    // A polynomial of high degree passes a penalty's bound between the points at which it is held.
    // But nothing else lets a locked solid buckle.
    const bool may_raise = (is_efficient() && !anywhere.has_penalty) || anywhere.may_buckle;

    // The thin cells that halvings make seldom hide an error.
    const bool is_routine =
      (cycle.number + 1) % review_period == 0 &&
      (!halvings || anywhere.may_buckle || size.material_skew > harmless_skew);
    if (!is_final && !(may_raise && (follows_a_rise || (may_lock && is_routine))))
      return std::nullopt;

    // A system can lock for want of modes that would hold little energy, in any direction.
    Review::Plan plan{1, is_directional() && n_components == 1, may_raise};
    if (!is_final || (dimension(shape) == 3 && cycle.n_dofs > max_dofs_for_double_review))
      return plan;

    // About a centre of symmetry only every other degree gains, so a claim is checked with two. A
    // few cells may need more to have any mode in which they could buckle.
    const double growth = std::pow(double(supple_degree) / cycle.max_degree, dimension(shape));
    const bool is_small = anywhere.may_buckle && double(cycle.n_dofs) * growth < few_dofs;
    plan.steps = is_small ? std::max(2, supple_degree - int(cycle.max_degree)) : 2;
    return plan;
  }

  std::vector<Cut> Policy::cuts(const Cell &cell) const
  {
    const Cut full = reference_cell(shape).full_cut();
    std::vector<Cut> result;
    for (Cut cut = halvings ? 1 : full; cut <= full; ++cut)
      if ((cut & ~cell.allowed_cuts) == 0)
        result.push_back(cut);
    return result;
  }

  // In three dimensions a degree gains little until the neighbours have it.
  Smoothing Policy::smoothing() const
  {
    if (shape == Shape::tetrahedron)
      return Smoothing::none;
    if (!is_efficient())
      return settings.safeguards ? Smoothing::all_faces : Smoothing::none;
    if (is_directional())
      return Smoothing::along_faces;
    if (halvings)
      return Smoothing::thin_cells;
    return dimension(shape) == 3 ? Smoothing::all_faces : Smoothing::hanging_faces;
  }

  // In three dimensions a cycle is dear. In two, one direction of one cell can gain far more than
  // all others, and would have a cycle to itself. So would each cell in a row of thin ones.
  double Policy::least_growth(const bool follows_a_jump) const
  {
    if (follows_a_jump || (is_efficient() && dimension(shape) == 3))
      return large_step;
    return is_efficient() && (is_directional() || halvings) ? small_step : 0;
  }
} // namespace hpmin::internal
