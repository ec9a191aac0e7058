#include "mesh/overlap.h"

#include "element/projection.h"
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
      Position in_guest = centroid(host.shape), in_host = in_guest;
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

    /// A quick test that clears most pairs of tetrahedra: a plane passes between their vertices,
    /// with a gap on top. It is parallel to a face of one, or to an edge of each.
    bool are_apart(const Polynomial &one, const Polynomial &two, const double gap)
    {
      const auto separates = [&](const Position &normal)
      {
        std::array<std::array<double, 4>, 2> heights{};
        for (unsigned v = 0; v < 4; ++v)
        {
          heights[0][v] = dot(normal, one.at_vertex(v) - one.at_vertex(0));
          heights[1][v] = dot(normal, two.at_vertex(v) - one.at_vertex(0));
        }
        const auto [a, b] =
          std::minmax({heights[0][0], heights[0][1], heights[0][2], heights[0][3]});
        const auto [c, d] =
          std::minmax({heights[1][0], heights[1][1], heights[1][2], heights[1][3]});
        return std::max(c - b, a - d) >
               gap * norm(normal) - least_overlap / 10 * std::min(b - a, d - c);
      };
      const auto edge = [](const Polynomial &cell, const unsigned from, const unsigned to)
      { return cell.at_vertex(to % 4) - cell.at_vertex(from % 4); };
      for (unsigned v = 0; v < 4; ++v)
        for (const Polynomial *const cell : {&one, &two})
          if (separates(cross(edge(*cell, v, v + 1), edge(*cell, v, v + 2))))
            return true;
      const std::vector<Entity> &entities = reference_cell(one.shape).entities;
      for (unsigned pair = 0; pair < 36; ++pair)
        if (const auto &a = entities[4 + pair / 6].vertices, &b = entities[4 + pair % 6].vertices;
            separates(cross(edge(one, a[0], a[1]), edge(two, b[0], b[1]))))
          return true;
      return false;
    }

    /// How far a cell may be from the straight one.
    double bulge_of(const Polynomial &geometry)
    {
      Position bows{};
      for (unsigned d = 0; d < geometry.n_components; ++d)
        bows[d] = unevenness(geometry, d).bow;
      return norm(bows);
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

  // A doubly covered region ends where one of its layers does, so it has a cell at the boundary.
  std::optional<std::pair<unsigned, unsigned>> find_overlap(const CoarseMesh &mesh)
  {
    std::vector<Polynomial> cells;
    std::vector<Box> boxes;
    Doubles bulges;
    std::vector<bool> at_boundary;
    for (const CoarseMesh::Cell &cell : mesh.cells)
    {
      boxes.push_back(inner_box(cells.emplace_back(mesh.geometry(cell))));
      bulges.push_back(bulge_of(cells.back()));
      at_boundary.push_back(is_at_boundary(mesh, cell));
    }

    // Cells that share a vertex bend together.
    const auto may_overlap = [&](const unsigned a, const unsigned b)
    {
      const std::vector<unsigned> &own = mesh.cells[a].vertices, &its = mesh.cells[b].vertices;
      const bool touch =
        std::find_first_of(own.begin(), own.end(), its.begin(), its.end()) != own.end();
      return mesh.shape != Shape::tetrahedron ||
             !are_apart(cells[a], cells[b], touch ? 0 : bulges[a] + bulges[b]);
    };
    const BoxTree tree(boxes);
    for (unsigned c = 0; c < boxes.size(); ++c)
      for (const unsigned other : at_boundary[c] ? tree.meeting(boxes[c]) : std::vector<unsigned>())
        if ((other < c || !at_boundary[other]) && may_overlap(c, other) &&
            (reaches_into(cells[c], cells[other]) || reaches_into(cells[other], cells[c])))
          return std::pair(c, other);
    return std::nullopt;
  }
} // namespace hpmin::internal
