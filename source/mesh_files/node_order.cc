// Both formats list the corners, then the inner nodes of each edge and of each face, and then those
// of the interior. The last two are numbered like an element of a lower order.

#include "mesh_files/node_order.h"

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

    struct NodeOrder
    {
      std::vector<LatticePoint> lattice(unsigned dim, unsigned n_corners, int order) const;
      std::vector<LatticePoint> inner_lattice(unsigned dim, unsigned n_corners, int order) const;

      /// By the dimension and the number of corners.
      std::map<std::pair<unsigned, unsigned>, Topology> topologies;
      bool has_rows = false; ///< inside a hypercube, the nodes go row by row instead
    };

    const NodeOrder gmsh_order = {
      {{{1, 2}, {"000 100", "01"}},
       {{2, 3}, {"000 100 010", "01 12 20 012"}},
       {{2, 4}, {"000 100 110 010", "01 12 23 30 0123"}},
       {{3, 4}, {"000 100 010 001", "01 12 20 30 32 31 021 013 032 312"}},
       {{3, 6}, {"000 100 010 001 101 011", "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254"}},
       {{3, 8},
        {"000 100 110 010 001 101 111 011",
         "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567"}}}};

    const NodeOrder vtk_order = {
      {{{1, 2}, {"000 100", "01"}},
       {{2, 3}, {"000 100 010", "01 12 20 012"}},
       {{2, 4}, {"000 100 110 010", "01 12 32 03 0123"}},
       {{3, 4}, {"000 100 010 001", "01 12 20 03 13 23 013 231 032 021"}},
       {{3, 8},
        {"000 100 110 010 001 101 111 011",
         "01 12 32 03 45 56 76 47 04 15 37 26 0374 1265 0154 3267 0123 4567"}}},
      true};

    /// The nodes inside an element, as steps from the innermost one at its first corner.
    std::vector<LatticePoint> NodeOrder::inner_lattice(const unsigned dim, const unsigned n_corners,
                                                       const int order) const
    {
      std::vector<LatticePoint> points;
      if (const int n = order - 1; dim == 1 || (has_rows && n_corners > dim + 1))
        for (int i = 0; i < int(power(n, dim)); ++i)
          points.push_back({i % n, i / n % n, i / n / n});
      else if (n_corners == 6)
        for (const LatticePoint &across : lattice(2, 3, order - 3))
          for (const LatticePoint &along : lattice(1, 2, order - 2))
            points.push_back({across[0], across[1], along[0]});
      else
        points = lattice(dim, n_corners, order - int(n_corners == dim + 1 ? n_corners : 2));
      return points;
    }

    std::vector<LatticePoint> NodeOrder::lattice(const unsigned dim, const unsigned n_corners,
                                                 const int order) const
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
  } // namespace

  std::vector<LatticePoint> gmsh_lattice(const unsigned dim, const unsigned n_corners,
                                         const int order)
  {
    return gmsh_order.lattice(dim, n_corners, order);
  }

  std::vector<LatticePoint> vtk_lattice(const unsigned dim, const unsigned n_corners,
                                        const int order)
  {
    return vtk_order.lattice(dim, n_corners, order);
  }
} // namespace hpmin::internal
