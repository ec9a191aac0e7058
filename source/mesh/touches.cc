#include "mesh/touches.h"

#include "mesh/box_tree.h"
#include "mesh/overlap.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Relative to the coordinates. Many programs write them with six digits.
    constexpr double round_off_of_files = 1e-5;

    /// Faces look at each other if the cosine between their normals is below this. It leaves out
    /// the right angles of a box.
    constexpr double facing = -0.1;

    /// The unit normal to the tangents of a face, on the side of `outwards`. A face that has
    /// shrunk to a point or a line has none, and looks at nothing.
    Position unit_normal(const Position &s, const Position &t, const Position &outwards)
    {
      const Position n = cross(s, t);
      return std::copysign(inverse_or_zero(norm(n)), dot(n, outwards)) * n;
    }

    /// What tells quickly that two faces are apart.
    struct Slab
    {
      Position centre, normal;
      double warp;      ///< how far the face leaves the plane of these two
      double tolerance; ///< within which points coincide
      double depth;     ///< to which a point may lie in the cell, and count as on the face
    };

    /// The point of a face at `unit`, and two tangents. In the plane the second is the z axis.
    std::array<Position, 3> tangent_plane(const Polynomial &face, const Position &unit)
    {
      std::array<Position, 3> plane = {{{}, {}, {0, 0, 1}}};
      const unsigned dim = face.n_components;
      const Doubles jet = face.jet(unit);
      for (unsigned k = 0; k < dim; ++k)
        for (unsigned d = 0; d < dim; ++d)
          plane[k][d] = jet[d * dim + k];
      return plane;
    }

    /// The reference point whose image is nearest to x, by a step of Gauss and Newton from `unit`.
    Position foot(const Polynomial &face, Position unit, const Position &x)
    {
      const auto [origin, s, t] = tangent_plane(face, unit);
      const Position way = x - origin;
      const double determinant = dot(s, s) * dot(t, t) - dot(s, t) * dot(s, t);
      unit[0] += (dot(t, t) * dot(s, way) - dot(s, t) * dot(t, way)) / determinant;
      unit[1] += (dot(s, s) * dot(t, way) - dot(s, t) * dot(s, way)) / determinant;
      return unit;
    }

    class TouchSearch
    {
    public:
      TouchSearch(const CoarseMesh &mesh, const std::vector<CellFace> &faces)
        : mesh(mesh), reference(reference_cell(mesh.shape)), faces(faces)
      {
        double largest = 0;
        for (const Position &x : mesh.vertices)
          largest = std::max({largest, std::abs(x[0]), std::abs(x[1]), std::abs(x[2])});
        for (unsigned i = 0; i < faces.size(); ++i)
          measure(i, round_off_of_files * largest);
      }

      std::vector<Touch> touches() const
      {
        // Faces that match are most of the touches, and cannot have another.
        std::vector<Touch> found;
        std::vector<bool> is_matched(faces.size());
        std::vector<std::pair<unsigned, unsigned>> near;
        const BoxTree tree(boxes);
        for (unsigned a = 0; a < faces.size(); ++a)
          for (const unsigned b : tree.meeting(boxes[a]))
            if (a < b && dot(slabs[a].normal, slabs[b].normal) < facing && may_reach(a, b) &&
                may_reach(b, a))
            {
              if (coinciding(a, b).size() < corners(a).size())
                near.emplace_back(a, b);
              else
              {
                found.push_back(touch(Touch::Kind::matching, a, b, slabs[a].centre));
                is_matched[a] = is_matched[b] = true;
              }
            }

        for (const auto &[a, b] : near)
          if (!is_matched[a] && !is_matched[b])
            if (std::optional<Touch> other = partial_touch(a, b))
              found.push_back(std::move(*other));
        return found;
      }

    private:
      const std::vector<unsigned> &corners(const unsigned i) const
      {
        return reference.face(faces[i].second).vertices;
      }

      unsigned vertex(const unsigned i, const unsigned corner) const
      {
        return mesh.cells[faces[i].first].vertices[corner];
      }

      Polynomial geometry(const unsigned i) const
      {
        return mesh.geometry(mesh.cells[faces[i].first]).trace(reference.faces[faces[i].second]);
      }

      /// Adds a face's slab, and the box around all that may touch it.
      void measure(const unsigned i, const double round_off)
      {
        const CoarseMesh::Cell &cell = mesh.cells[faces[i].first];
        std::vector<Position> points;
        Position centre{}, outwards{};
        for (const unsigned corner : corners(i))
          centre = centre + 1. / double(corners(i).size()) *
                              points.emplace_back(mesh.vertices[cell.vertices[corner]]);
        for (const unsigned v : cell.vertices)
          outwards = outwards + 2. / double(cell.vertices.size()) * (centre - mesh.vertices[v]);
        const Position normal =
          unit_normal(reference.dim > 1 ? points.back() - points[0] : Position{0, 1, 0},
                      reference.dim > 2 ? points[2] - points[1] : Position{0, 0, 1}, outwards);

        const double width = dot(normal, outwards); // of the cell behind it
        double length = width;
        for (std::size_t v = 1; v < points.size(); ++v)
          length = std::min(length, norm(points[0] - points[v]));
        if (cell.curved.n_components > 0 && reference.dim > 1)
        {
          const Polynomial face = geometry(i);
          const MappedPoints lattice(face, {face.shape, 2 * face.degree + 1, Rule::lattice});
          for (std::size_t q = 0; q < lattice.size; ++q)
            points.push_back(lattice.position(q));
        }

        Slab slab{centre, normal, 0, std::min(round_off, least_overlap * length),
                  2 * least_overlap * width};
        Box box{centre, centre};
        for (const Position &x : points)
        {
          box.extend(x);
          slab.warp = std::max(slab.warp, std::abs(dot(x - centre, normal)));
        }
        slabs.push_back(slab);
        boxes.push_back(box.widened(slab.depth));
      }

      /// False if the guest lies wholly in front of the host, or wholly behind it.
      bool may_reach(const unsigned guest, const unsigned host) const
      {
        const Slab &slab = slabs[host];
        double lowest = HUGE_VAL, highest = -HUGE_VAL;
        for (const unsigned corner : corners(guest))
        {
          const double height =
            dot(mesh.vertices[vertex(guest, corner)] - slab.centre, slab.normal);
          lowest = std::min(lowest, height);
          highest = std::max(highest, height);
        }
        const double margin = slab.depth + 2 * (slab.warp + slabs[guest].warp);
        return lowest <= margin && highest >= -margin && faces[guest].first != faces[host].first;
      }

      double tolerance(const unsigned a, const unsigned b) const
      {
        return std::min(slabs[a].tolerance, slabs[b].tolerance);
      }

      std::vector<std::pair<unsigned, unsigned>> coinciding(const unsigned a,
                                                            const unsigned b) const
      {
        std::vector<std::pair<unsigned, unsigned>> pairs;
        for (const unsigned one : corners(a))
          for (const unsigned other : corners(b))
            if (const unsigned v = vertex(a, one), w = vertex(b, other);
                norm(mesh.vertices[v] - mesh.vertices[w]) <= tolerance(a, b))
              pairs.emplace_back(v, w);
        return pairs;
      }

      Touch touch(const Touch::Kind kind, const unsigned a, const unsigned b,
                  const Position &place) const
      {
        Touch result{kind, {faces[a], faces[b]}, place, {}};
        for (const auto &[v, w] : coinciding(a, b))
          if (v != w)
            result.twins.emplace_back(v, w);
        return result;
      }

      /// A point of the guest, and by how much it lies in front of the host.
      struct Gap
      {
        Position place;
        double width;
      };

      /// From a start on the guest, a point on each face moves towards the other in turn, until
      /// they stand opposite each other and away from the faces' rims.
      static std::optional<Gap> gap_near(Position on_guest, const Polynomial &guest,
                                         const Polynomial &host, const Position &outwards)
      {
        Position on_host = centroid(host.shape);
        for (unsigned round = 0; round < 10; ++round)
        {
          on_guest = keep_inside(on_guest, guest.shape, least_overlap);
          const Position x = guest.at(on_guest);
          for (unsigned step = 0; step < 3; ++step)
            on_host = foot(host, keep_inside(on_host, host.shape, 0), x);
          if (keep_inside(on_host, host.shape, least_overlap / 2) == on_host)
          {
            const auto [origin, s, t] = tangent_plane(host, on_host);
            return Gap{x, dot(x - origin, unit_normal(s, t, outwards))};
          }
          const Position before = on_guest;
          on_guest = foot(guest, on_guest, host.at(keep_inside(on_host, host.shape, 0.1)));
          if (norm(before - keep_inside(on_guest, guest.shape, least_overlap)) < 1e-3)
            break;
        }
        return std::nullopt;
      }

      /// Straight faces on the two sides of a curve cross, so the search starts at each corner.
      std::optional<Touch> partial_touch(const unsigned a, const unsigned b) const
      {
        if (reference.dim == 1) // points coincide or are apart
          return std::nullopt;
        std::vector<Gap> gaps;
        bool is_flush = true, meets = false;
        for (const auto &[guest, host] : {std::pair(a, b), {b, a}})
        {
          const Polynomial one = geometry(guest), other = geometry(host);
          for (const Position &start : reference_cell(one.shape).vertices)
            if (const std::optional<Gap> gap = gap_near(start, one, other, slabs[host].normal))
            {
              is_flush &= std::abs(gap->width) <= tolerance(a, b);
              if (gap->width >= -slabs[host].depth)
                meets |= gaps.emplace_back(*gap).width <= tolerance(a, b);
            }
        }
        if (gaps.empty())
          return std::nullopt;
        if (const auto common = coinciding(a, b); !is_flush && !common.empty())
          return touch(Touch::Kind::wedge, a, b, mesh.vertices[common[0].first]);
        if (!meets)
          return std::nullopt;
        return touch(is_flush ? Touch::Kind::flush : Touch::Kind::crossing, a, b, gaps[0].place);
      }

      const CoarseMesh &mesh;
      const ReferenceCell &reference;
      const std::vector<CellFace> &faces;
      std::vector<Slab> slabs;
      std::vector<Box> boxes;
    };
  } // namespace

  std::vector<Touch> find_touches(const CoarseMesh &mesh, const std::vector<CellFace> &boundary)
  {
    return TouchSearch(mesh, boundary).touches();
  }
} // namespace hpmin::internal
