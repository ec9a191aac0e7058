// Gmsh lists the corners, then the inner nodes of each edge and of each face, and then those of the
// interior. The last two are numbered like an element of a lower order.

#include "mesh_files/gmsh_lattice.h"

#include <sstream>

namespace hpmin::internal
{
  namespace
  {
    struct Topology
    {
      const char *corners; ///< their coordinates
      const char *sides;   ///< the corners of the edges, and then of the faces
    };

    /// By the dimension and the number of corners.
    const std::map<std::pair<unsigned, unsigned>, Topology> topologies = {
      {{1, 2}, {"000 100", "01"}},
      {{2, 3}, {"000 100 010", "01 12 20 012"}},
      {{2, 4}, {"000 100 110 010", "01 12 23 30 0123"}},
      {{3, 4}, {"000 100 010 001", "01 12 20 30 32 31 021 013 032 312"}},
      {{3, 6}, {"000 100 010 001 101 011", "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254"}},
      {{3, 8},
       {"000 100 110 010 001 101 111 011",
        "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567"}}};

    /// The nodes inside an element, as steps from the innermost one at its first corner.
    std::vector<LatticePoint> inner_lattice(const unsigned dim, const unsigned n_corners,
                                            const int order)
    {
      std::vector<LatticePoint> points;
      if (dim == 1)
        for (int i = 0; i + 1 < order; ++i)
          points.push_back({i, 0, 0});
      else if (n_corners == 6)
        for (const LatticePoint &across : gmsh_lattice(2, 3, order - 3))
          for (const LatticePoint &along : gmsh_lattice(1, 2, order - 2))
            points.push_back({across[0], across[1], along[0]});
      else
        points = gmsh_lattice(dim, n_corners, order - int(n_corners == dim + 1 ? n_corners : 2));
      return points;
    }
  } // namespace

  std::vector<LatticePoint> gmsh_lattice(const unsigned dim, const unsigned n_corners,
                                         const int order)
  {
    if (order <= 0)
      return std::vector<LatticePoint>(order == 0 ? 1 : 0);
    const Topology &topology = topologies.at({dim, n_corners});
    std::vector<LatticePoint> points;
    std::istringstream corners(topology.corners), sides(topology.sides);
    for (std::string x; corners >> x;)
      points.push_back({order * (x[0] - '0'), order * (x[1] - '0'), order * (x[2] - '0')});

    for (std::string side; sides >> side;)
    {
      const LatticePoint from = points[side[0] - '0'], first = points[side[1] - '0'],
                         last = points[side.back() - '0'];
      const bool is_face = side.size() > 2;
      for (const LatticePoint &inner : inner_lattice(is_face ? 2 : 1, side.size(), order))
      {
        LatticePoint &point = points.emplace_back(from);
        for (unsigned d = 0; d < 3; ++d)
          point[d] += ((inner[0] + 1) * (first[d] - from[d]) +
                       (is_face ? inner[1] + 1 : 0) * (last[d] - from[d])) /
                      order;
      }
    }
    if (dim == 3)
      for (const LatticePoint &inner : inner_lattice(dim, n_corners, order))
        points.push_back({inner[0] + 1, inner[1] + 1, inner[2] + 1});
    return points;
  }
} // namespace hpmin::internal
