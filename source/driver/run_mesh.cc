#include "driver/run_mesh.h"

#include "refinement/box_forest.h"
#include "refinement/forest_space.h"
#include "refinement/roots.h"

namespace hpmin::internal
{
  namespace
  {
    /// A forest is stored on every rank, so a larger mesh does not move to one unless it must.
    constexpr std::uint64_t max_cells_on_every_rank = 100000;
  } // namespace

  RunMesh::RunMesh(std::shared_ptr<AdaptiveSpace> given, const Model &model,
                   const bool wants_halvings, const bool stays)
    : space(std::move(given)), is_nested(space->is_nested()), stays(stays)
  {
    const Communicator &all = space->communicator;
    const std::vector<PeriodicPair> &periodic = model.periodic;
    const bool must_move = !periodic.empty() || (wants_halvings && !stays);
    if (must_move || (!stays && all.sum(space->mesh.n_owned) <= max_cells_on_every_rank))
      roots = gather_roots(space->mesh, all);
    if (must_move && roots.empty())
      throw InputError(
        concat(periodic.empty() ? "for anisotropic refinement, a" : "a periodic",
               " triangulation must have no triangles or tetrahedra, and be refined uniformly or "
               "not at all. Start from such a mesh."));

    // Refinement on a forest brings a curved cell no nearer to its boundary.
    const auto is_exact = [](const Cell &root)
    { return has_converged(root.geometry, curved_degree_in_2d); };
    if (!must_move && !is_nested && !std::all_of(roots.begin(), roots.end(), is_exact))
      roots.clear();

    if (!periodic.empty())
      roots = periodic_roots(std::move(roots), periodic);
    if (!periodic.empty() && space->heritage)
      space->heritage = std::make_shared<Heritage>(roots, model);
    if (must_move)
      move_to(wants_halvings ? halving : first);
  }

  bool RunMesh::may_move(const std::uint64_t n_cells) const
  {
    return !stays && !roots.empty() && n_cells <= max_cells_on_every_rank;
  }

  void RunMesh::move_to(const Stage next)
  {
    const unsigned degree = unsigned(
      space->communicator.max(space->mesh.n_owned > 0 ? space->mesh.cells[0].degree() : 1));
    const std::shared_ptr<const Heritage> heritage = space->heritage;
    space = std::make_shared<ForestSpace>(std::make_unique<BoxForest>(roots, next != halving),
                                          space->n_components, space->communicator);
    space->heritage = heritage;
    space->start(degree);
    stage = next;
    is_reshaped = !is_nested;
  }

  void RunMesh::restore(const Stage next, std::vector<Cell> cells, const ModeFamily family)
  {
    if (next != stage && stage != halving)
      move_to(next);
    space->mesh.family = family;
    space->restore(std::move(cells));
  }

  unsigned RunMesh::root_level() const
  {
    return roots.empty() ? 0 : roots[0].address.size() - coarse_address_length;
  }
} // namespace hpmin::internal
