#include "mesh/overlap.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS // some versions of the R-tree include one
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace hpmin::internal
{
  namespace
  {
    namespace bg = boost::geometry;
    using TreePoint = bg::model::point<double, 3, bg::cs::cartesian>;
    using TreeBox = bg::model::box<TreePoint>;
    using Entry = std::pair<TreeBox, unsigned>;

    constexpr double depth = 0.01;

    /// A near point of the reference cell that keeps a margin from its faces.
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

    /// Moves a reference point towards x as far as the margin allows, and returns the length of
    /// the whole way.
    double approach(const Polynomial &geometry, Position &unit, const Position &x,
                    const double margin)
    {
      const Position step = newton_step(geometry, unit, x);
      add_scaled(unit.data(), 1, step.data(), 3);
      unit = keep_inside(unit, geometry.shape, margin);
      return Box{{}, step}.diameter();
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
        const double gap = approach(host, in_host, guest.at(in_guest), depth);
        if (gap < depth / 10)
          return true;
        if (!(gap < 0.99 * last_gap) && round > 1)
          break;
        last_gap = gap;
      }
      return false;
    }

    /// It is a little too small, so that the boxes of cells that merely touch are mostly apart.
    TreeBox inner_box(const Polynomial &geometry)
    {
      Box box = bounding_box(geometry);
      if (geometry.degree > 1)
      {
        const MappedPoints lattice(geometry, {geometry.shape, 5, Rule::lattice});
        for (std::size_t q = 0; q < lattice.size; ++q)
          box.extend(lattice.position(q));
      }
      Position margin{};
      for (unsigned d = 0; d < 3; ++d)
        margin[d] = 1e-6 * (box.upper[d] - box.lower[d]);
      const auto corner = [&](const Position &x, const double sign) -> TreePoint {
        return {x[0] + sign * margin[0], x[1] + sign * margin[1], x[2] + sign * margin[2]};
      };
      return {corner(box.lower, 1), corner(box.upper, -1)};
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
    std::vector<Entry> entries, near;
    std::vector<bool> at_boundary;
    for (unsigned c = 0; c < mesh.cells.size(); ++c)
    {
      entries.emplace_back(inner_box(mesh.geometry(mesh.cells[c])), c);
      at_boundary.push_back(is_at_boundary(mesh, mesh.cells[c]));
    }
    const bg::index::rtree<Entry, bg::index::linear<16>> tree(entries);

    for (const auto &[box, c] : entries)
    {
      if (!at_boundary[c])
        continue;
      near.clear();
      tree.query(bg::index::intersects(box), std::back_inserter(near));
      const Polynomial one = mesh.geometry(mesh.cells[c]);
      for (const Entry &entry : near)
        if (const unsigned other = entry.second; other < c || !at_boundary[other])
          if (const Polynomial two = mesh.geometry(mesh.cells[other]);
              reaches_into(one, two) || reaches_into(two, one))
            return std::pair(c, other);
    }
    return std::nullopt;
  }
} // namespace hpmin::internal
