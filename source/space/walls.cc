#include "space/walls.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  namespace
  {
    /// In radians. A smaller angle between two walls is no corner, and a larger one always is.
    constexpr double least_corner = 0.01, sure_corner = 0.7;

    /// A facet meets the end of its surface at up to this multiple of its other kinks.
    constexpr double spread_of_kinks = 1.5;

    /// Up to this degree, a cell has its shape from a file's nodes, and not from the true surface.
    constexpr unsigned highest_order_of_files = 5;

    /// The normals of the cells on a true surface are within this angle of its own.
    constexpr double doubt_of_curved_walls = 1e-4;

    double angle_between(const Position &a, const Position &b)
    {
      return std::atan2(norm(cross(a, b)), dot(a, b));
    }

    Wall wall_of(const Cell &root, const unsigned face)
    {
      Wall wall{root.geometry.trace(reference_cell(root.shape()).faces[face]), {}};
      Polynomial &x = wall.geometry;
      x.set_degree(std::max(significant_degree(x, 1e-13 * bounding_box(x).diameter()), 1U));
      const bool is_plane = x.degree == 1 && x.shape != Shape::quadrilateral;
      const unsigned degree = is_plane ? 1 : std::min(2 * x.degree + 6, curved_degree_in_3d);
      const Doubles both =
        with_normals(x, outward_sign(root.geometry, face), nodes(x.shape, degree));
      wall.normals =
        interpolate(x.shape, degree, {both.begin() + long(both.size() / 2), both.end()});
      wall.normals.set_degree(std::max(significant_degree(wall.normals, 1e-13), 1U));
      return wall;
    }

    class Blender
    {
    public:
      Blender(const std::vector<Cell> &roots, std::vector<PlacedWall> &walls)
        : roots(roots), walls(walls), slacks(walls.size())
      {
        for (unsigned w = 0; w < walls.size(); ++w)
          for (unsigned v = 0; v < n_corners(w); ++v)
            at_vertex[vertex({w, v})].push_back({w, v});
      }

      /// A facet has shallow kinks within its part at all corners, and so has one of its
      /// neighbours. That tells it from a chamfer.
      void find_slacks()
      {
        std::vector<std::array<double, 4>> kinks(walls.size());
        for_each_kink([&](const Corner &a, const Corner &, const double angle)
                      { kinks[a.wall][a.index] = std::max(kinks[a.wall][a.index], angle); });
        const auto is_ringed = [&](const unsigned w)
        { return *std::min_element(kinks[w].begin(), kinks[w].begin() + n_corners(w)) > 0; };
        for_each_kink(
          [&](const Corner &a, const Corner &b, double /*angle*/)
          {
            if (is_ringed(a.wall) && is_ringed(b.wall))
              slacks[a.wall] = spread_of_kinks * largest(kinks[a.wall]);
          });

        // A parabola misses the direction of its arc by less than half the square of its turn.
        for (unsigned w = 0; w < walls.size(); ++w)
          for (unsigned i = 0, n = n_corners(w);
               i < n * n && walls[w].wall.geometry.degree <= highest_order_of_files; ++i)
            slacks[w] = std::max(
              slacks[w], std::pow(angle_between(normal({w, i / n}), normal({w, i % n})), 2) / 2);
      }

      void blend_vertices()
      {
        for (const auto &[number, corners] : at_vertex)
        {
          boost::disjoint_sets_with_storage<> sheets(corners.size());
          for (unsigned i = 0; i < corners.size(); ++i)
            for (unsigned j = 0; j < i; ++j)
              if (angle_between(normal(corners[i]), normal(corners[j])) <
                  std::clamp(std::max(slacks[corners[i].wall], slacks[corners[j].wall]),
                             least_corner, sure_corner))
                sheets.union_set(i, j);
          std::vector<Position> sums(corners.size());
          for (unsigned i = 0; i < corners.size(); ++i)
          {
            const unsigned sheet = walls[corners[i].wall].sheets[corners[i].index] =
              sheets.find_set(i);
            sums[sheet] = sums[sheet] + weight(corners[i]) * normal(corners[i]);
          }
          for (unsigned i = 0; i < corners.size(); ++i)
            set_normal(corners[i], sums[sheets.find_set(i)]);
        }
      }

      /// Each smooth edge of a solid's walls takes the modes of the first wall that has it.
      void blend_edges()
      {
        using End = std::pair<unsigned, unsigned>; // a vertex and a sheet
        std::map<std::pair<End, End>, Polynomial> known;
        for (unsigned w = 0; w < walls.size(); ++w)
        {
          Polynomial &normals = walls[w].wall.normals;
          const ReferenceCell &reference = reference_cell(normals.shape);
          for (unsigned f = 0; f < reference.faces.size() && reference.dim == 2; ++f)
          {
            const auto end = [&](const unsigned k)
            {
              const unsigned v = reference.face(f).vertices[k];
              return End(vertex({w, v}), walls[w].sheets[v]);
            };
            const auto turned = [&](const Polynomial &edge) {
              return end(0) < end(1) ? edge : edge.restricted({{1}, {{{-1}}}});
            };
            const Polynomial edge = turned(
              known
                .try_emplace(std::minmax(end(0), end(1)), turned(normals.trace(reference.faces[f])))
                .first->second);
            normals.set_degree(std::max(normals.degree, edge.degree));
            for (unsigned k = 2; k <= normals.degree; ++k)
              for (unsigned d = 0; d < 3; ++d)
                normals(basis(normals.shape).trace_modes[reference.faces[f]][k], d) =
                  k <= edge.degree ? edge(k, d) : 0;
          }
        }
      }

    private:
      struct Corner
      {
        unsigned wall, index;
      };

      unsigned n_corners(const unsigned w) const { return n_modes(walls[w].wall.normals.shape, 1); }
      int id(const unsigned w) const { return roots[walls[w].root].boundary[walls[w].face]; }
      Position normal(const Corner &at) const
      {
        return walls[at.wall].wall.normals.at_vertex(at.index);
      }

      unsigned vertex(const Corner &at) const
      {
        const Cell &root = roots[walls[at.wall].root];
        return root
          .vertices[reference_cell(root.shape()).face(walls[at.wall].face).vertices[at.index]];
      }

      template <typename Visit>
      void for_each_kink(const Visit &visit) const
      {
        for (const auto &[number, corners] : at_vertex)
          for (const Corner &a : corners)
            for (const Corner &b : corners)
              if (const double angle = angle_between(normal(a), normal(b));
                  id(a.wall) == id(b.wall) && angle > least_corner && angle < sure_corner)
                visit(a, b, angle);
      }

      /// It makes the mean exact for the facets of a circle or a sphere (Max, Weights for computing
      /// vertex normals from facet normals, 1999).
      double weight(const Corner &at) const
      {
        const Polynomial &x = walls[at.wall].wall.geometry;
        const auto edge = [&](const unsigned k)
        {
          const unsigned other = x.shape == Shape::triangle ? (at.index + k) % 3 : at.index ^ k;
          const Position along = x.at_vertex(other) - x.at_vertex(at.index);
          return 1 / dot(along, along) * along;
        };
        return norm(x.shape == Shape::interval ? edge(1) : cross(edge(1), edge(2)));
      }

      // The errors of a circle's facets cancel in the mean, and those of a cylinder's mostly do.
      void set_normal(const Corner &at, const Position &direction)
      {
        Wall &wall = walls[at.wall].wall;
        const double change = angle_between(direction, normal(at));
        const bool is_facet = wall.geometry.degree == 1 && change > least_corner / 2;
        const double share = !is_facet ? 1 : change + (wall.geometry.n_components == 3 ? 0.1 : 0);
        wall.doubt = std::max(wall.doubt, share * change);
        for (unsigned d = 0; d < wall.normals.n_components; ++d)
          wall.normals(at.index, d) = direction[d] / norm(direction);
      }

      const std::vector<Cell> &roots;
      std::vector<PlacedWall> &walls;
      std::map<unsigned, std::vector<Corner>> at_vertex;
      Doubles slacks; ///< by wall, the angle up to which it goes on smoothly into another
    };
  } // namespace

  std::vector<PlacedWall> find_walls(const std::vector<Cell> &roots, const Model &model)
  {
    std::vector<PlacedWall> walls;
    for (unsigned r = 0; r < roots.size(); ++r)
      for (unsigned f = 0; f < roots[r].boundary.size(); ++f)
        if (const int id = roots[r].boundary[f];
            id >= 0 && model.find(Term::sliding, id) &&
            (unsigned(id) == first_bank(id) || model.jumps_at(id)))
          walls.push_back({r, f, wall_of(roots[r], f)});
    Blender blender(roots, walls);
    blender.find_slacks();
    blender.blend_vertices();
    blender.blend_edges();
    for (PlacedWall &placed : walls)
    {
      placed.wall.is_flat = placed.wall.normals.variation() < 1e-13;
      placed.wall.doubt =
        std::max(placed.wall.doubt, placed.wall.is_flat ? 0 : doubt_of_curved_walls);
    }
    return walls;
  }
} // namespace hpmin::internal
