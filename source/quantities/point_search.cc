#include "quantities/point_search.h"

#include "integrals/functional.h"

namespace hpmin::internal
{
  namespace
  {
    /// A curved cell may bulge far beyond its vertices.
    std::vector<Box> boxes_of(const LocalMesh &mesh, const double least_margin)
    {
      std::vector<Box> boxes(mesh.n_owned);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Polynomial &geometry = mesh.cells[c].geometry;
        Box &box = boxes[c] = bounding_box(geometry);
        box = box.widened(geometry.degree > 1 ? box.diameter()
                                              : std::min(least_margin, 0.01 * box.diameter()));
      }
      return boxes;
    }
  } // namespace

  Position pull_back(const Polynomial &geometry, const Position &x)
  {
    Position unit = centroid(geometry.shape);
    for (unsigned n_steps = 0; n_steps < 30; ++n_steps)
    {
      const Position next = keep_inside(unit + newton_step(geometry, unit, x), geometry.shape);
      if (norm(std::exchange(unit, next) - next) < 1e-13)
        break;
    }
    return unit;
  }

  PointSearch::PointSearch(const LocalMesh &mesh, const Communicator &communicator)
    : domain_diameter(domain_box(mesh, communicator).diameter()), mesh(mesh),
      communicator(communicator), tree(boxes_of(mesh, tolerance * domain_diameter))
  {
  }

  std::vector<unsigned> PointSearch::near(const Position &x, const double distance) const
  {
    std::vector<unsigned> cells = tree.meeting(Box{x, x}.widened(distance));
    std::sort(cells.begin(), cells.end());
    return cells;
  }

  std::vector<PointSearch::Places> PointSearch::find(const std::vector<Position> &points) const
  {
    Doubles nearness(points.size(), -tolerance * domain_diameter);
    const auto look_for = [&](const std::size_t i)
    {
      Places places;
      for (const unsigned c : near(points[i], 0))
      {
        const Position unit =
          places.emplace_back(c, pull_back(mesh.cells[c].geometry, points[i])).second;
        nearness[i] = std::max(nearness[i], -norm(mesh.cells[c].geometry.at(unit) - points[i]));
      }
      return places;
    };
    std::vector<Places> found = communicator.map(points.size(), look_for);
    communicator.max(nearness);
    const auto drop_further_ones = [&](const std::size_t i)
    {
      const auto is_further = [&](const auto &place)
      {
        const Polynomial &geometry = mesh.cells[place.first].geometry;
        return !(norm(geometry.at(place.second) - points[i]) <=
                 -nearness[i] + 1e-9 * thickness(geometry) + 1e-15 * norm(points[i]));
      };
      found[i].erase(std::remove_if(found[i].begin(), found[i].end(), is_further), found[i].end());
    };
    communicator.for_each(points.size(), drop_further_ones);
    return found;
  }

  std::vector<Doubles> PointSearch::states_at(const std::vector<Position> &points,
                                              const Model &model) const
  {
    const std::vector<Position> all = communicator.gather(points);
    const std::vector<Places> found = find(all);
    const std::size_t m = model.n_variables(), first = communicator.sum_before(points.size());
    Doubles sums(all.size() * (m + 1)); // of the states, and of the cells
    const auto add_up = [&](const std::size_t i)
    {
      for (const auto &[c, unit] : found[i])
        add_scaled(&sums[i * (m + 1)], 1, state_at(mesh.cells[c], unit).data(), m);
      sums[i * (m + 1) + m] = double(found[i].size());
    };
    communicator.for_each(all.size(), add_up);
    communicator.sum(sums);

    std::vector<Doubles> states(points.size(), Doubles(m));
    for (std::size_t i = 0; i < all.size(); ++i)
      if (const double count = sums[i * (m + 1) + m]; count == 0)
        throw InputError(concat("the point ", describe(all[i], model.dim),
                                " lies outside the mesh. Move it inside."));
      else if (i >= first && i - first < points.size())
        add_scaled(states[i - first].data(), 1 / count, &sums[i * (m + 1)], m);
    return states;
  }

  Doubles state_at(const Cell &cell, const Position &unit)
  {
    Doubles state = cell.solution.jet(unit);
    to_physical(cell.geometry.jet(unit), dimension(cell.shape()), state);
    return state;
  }
} // namespace hpmin::internal
