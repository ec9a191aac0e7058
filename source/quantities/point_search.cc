#include "quantities/point_search.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    Position into_cell(Position unit, const Shape shape)
    {
      for (double &coordinate : unit)
        coordinate = coordinate > 0 ? std::min(coordinate, 1.) : 0;
      if (const double total = unit[0] + unit[1]; shape == Shape::triangle && total > 1)
        return {unit[0] / total, unit[1] / total};
      return unit;
    }

  } // namespace

  bool is_near(const Polynomial &geometry, const Position &x, const double distance)
  {
    const Box box = bounding_box(geometry);
    const double margin = (geometry.degree > 1 ? 1 : 0.01) * box.diameter() + distance;
    for (unsigned d = 0; d < 3; ++d)
      if (x[d] < box.lower[d] - margin || x[d] > box.upper[d] + margin)
        return false;
    return true;
  }

  Position pull_back(const Polynomial &geometry, const Position &x)
  {
    Position unit{};
    std::fill_n(unit.begin(), geometry.n_components, 1. / 3);
    for (unsigned n_steps = 0; n_steps < 30; ++n_steps)
    {
      Position next = unit;
      add_scaled(next.data(), 1, newton_step(geometry, unit, x).data(), 3);
      next = into_cell(next, geometry.shape);
      if (Box{std::exchange(unit, next), next}.diameter() < 1e-13)
        break;
    }
    return unit;
  }

  NearestPoints find_point(const LocalMesh &mesh, const Position &x,
                           const Communicator &communicator)
  {
    NearestPoints nearest{HUGE_VAL, {}};
    std::vector<std::tuple<unsigned, Position, double>> candidates;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const Polynomial &geometry = mesh.cells[c].geometry; is_near(geometry, x, 0))
      {
        const Position unit = pull_back(geometry, x);
        const double distance = Box{geometry.at(unit), x}.diameter();
        candidates.emplace_back(c, unit, distance);
        nearest.distance = std::min(nearest.distance, distance);
      }
    nearest.distance = communicator.min(nearest.distance);
    for (const auto &[c, unit, distance] : candidates)
      if (distance <= nearest.distance + 1e-9 * thickness(mesh.cells[c].geometry) +
                        1e-15 * Box{{}, x}.diameter())
        nearest.places.emplace_back(c, unit);
    return nearest;
  }

  Doubles state_at(const Cell &cell, const Position &unit)
  {
    Doubles state = cell.solution.jet(unit);
    to_physical(cell.geometry.jet(unit), dimension(cell.shape()), state);
    return state;
  }
} // namespace hpmin::internal
