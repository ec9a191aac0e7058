#include "mesh/overlap.h"

#include "mesh/box_tree.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Moves a reference point towards x as far as the margin allows, and returns the length of
    /// the whole way.
    double approach(const Polynomial &geometry, Position &unit, const Position &x,
                    const double margin)
    {
      const Position step = newton_step(geometry, unit, x);
      unit = keep_inside(unit + step, geometry.shape, margin);
      return norm(step);
    }

    /// A point in each cell moves towards the other in turn, until they meet or make no headway.
    bool reaches_into(const Polynomial &guest, const Polynomial &host)
    {
      const double middle = host.shape == Shape::triangle ? 1. / 3 : 0.5;
      Position in_guest = {middle, middle, middle}, in_host = in_guest;
      double last_gap = HUGE_VAL;
      for (unsigned round = 0; round < 1000; ++round)
      {
        approach(guest, in_guest, host.at(in_host), 0);
        const double gap = approach(host, in_host, guest.at(in_guest), least_overlap);
        if (gap < least_overlap / 10)
          return true;
        if (!(gap < 0.99 * last_gap) && round > 1)
          break;
        last_gap = gap;
      }
      return false;
    }

    /// It is a little too small, so that the boxes of cells that merely touch are mostly apart.
    Box inner_box(const Polynomial &geometry)
    {
      const auto [lower, upper] = enclosing_box(geometry);
      return {lower + 1e-6 * (upper - lower), upper - 1e-6 * (upper - lower)};
    }

    bool is_at_boundary(const CoarseMesh &mesh, const CoarseMesh::Cell &cell)
    {
      for (unsigned f = 0; f < reference_cell(mesh.shape).faces.size(); ++f)
        if (mesh.boundary_ids.count(mesh.face(cell, f)) > 0)
          return true;
      return false;
    }
  } // namespace

  Position keep_inside(Position unit, const Shape shape, const double margin)
  {
    for (unsigned d = 0; d < dimension(shape); ++d)
      unit[d] = std::clamp(unit[d], margin, 1 - margin);
    if (const double excess = unit[0] + unit[1] - (1 - margin);
        shape == Shape::triangle && excess > 0)
    {
      unit[0] = std::clamp(unit[0] - excess / 2, margin, 1 - 2 * margin);
      unit[1] = 1 - margin - unit[0];
    }
    return unit;
  }

  // A doubly covered region ends where one of its layers does, so it has a cell at the boundary.
  std::optional<std::pair<unsigned, unsigned>> find_overlap(const CoarseMesh &mesh)
  {
    std::vector<Box> boxes;
    std::vector<bool> at_boundary;
    for (unsigned c = 0; c < mesh.cells.size(); ++c)
    {
      boxes.push_back(inner_box(mesh.geometry(mesh.cells[c])));
      at_boundary.push_back(is_at_boundary(mesh, mesh.cells[c]));
    }
    const BoxTree tree(boxes);

    for (unsigned c = 0; c < boxes.size(); ++c)
    {
      if (!at_boundary[c])
        continue;
      const Polynomial one = mesh.geometry(mesh.cells[c]);
      for (const unsigned other : tree.meeting(boxes[c]))
        if (other < c || !at_boundary[other])
          if (const Polynomial two = mesh.geometry(mesh.cells[other]);
              reaches_into(one, two) || reaches_into(two, one))
            return std::pair(c, other);
    }
    return std::nullopt;
  }
} // namespace hpmin::internal
