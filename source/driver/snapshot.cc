#include "driver/snapshot.h"

namespace hpmin::internal
{
  Snapshot Snapshot::of(const RunMesh &mesh)
  {
    const LocalMesh &local = mesh.space->mesh;
    const auto first = local.cells.begin(), first_ghost = first + local.n_owned;
    Snapshot result{{first, first_ghost}, local.family, mesh.stage};
    for (Cell &cell : result.cells)
      cell.indicator.weigh(1);
    result.surroundings.cells.assign(first_ghost, local.cells.end());
    result.surroundings.n_vertices = local.n_vertices;
    result.surroundings.global_vertices = local.global_vertices;
    result.surroundings.global_vertex_ends = local.global_vertex_ends;
    return result;
  }

  LocalMesh Snapshot::mesh() const
  {
    LocalMesh result = surroundings;
    result.cells.insert(result.cells.begin(), cells.begin(), cells.end());
    result.n_owned = cells.size();
    result.family = family;
    return result;
  }

  void Snapshot::scale(const double factor)
  {
    const double of_energies = factor * factor;
    for (std::vector<Cell> *const list : {&cells, &surroundings.cells})
      for (Cell &cell : *list)
      {
        cell.solution = scaled(factor, {std::move(cell.solution)})[0];
        cell.load.moments = scaled(factor, {std::move(cell.load.moments)})[0];
        cell.jumps = scaled(factor, std::move(cell.jumps));
        cell.indicator.relevance = 1 / of_energies;
        cell.indicator.weigh(1);
        cell.indicator.detail *= of_energies;
        cell.trend.earlier *= of_energies;
      }
    cycle.energy *= of_energies;
    square *= of_energies;
  }
} // namespace hpmin::internal
