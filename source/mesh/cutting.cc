#include "mesh/cutting.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// The pieces grow like the square of this.
    constexpr std::size_t max_lines = 100;

    /// A vertex counts as on a line within this share of the largest coordinate. A thinner sliver
    /// would be so stiff that its neighbours drown in its round-off.
    constexpr double coincidence = 1e-10;

    /// Until all lines have cut them, the cells are convex polygons. Were they divided at once, a
    /// thin layer's second side would cut the diagonals, into triangles with nearly flat angles.
    class PolygonMesh
    {
    public:
      explicit PolygonMesh(const CoarseMesh &triangles)
        : mesh(triangles), n_triangles(triangles.cells.size())
      {
        for (const Position &x : mesh.vertices)
          largest_coordinate = std::max({largest_coordinate, std::abs(x[0]), std::abs(x[1])});
      }

      void cut(const LinearFunction &line, const std::size_t max_cells)
      {
        const double margin =
          coincidence * largest_coordinate * std::hypot(line.slopes[0], line.slopes[1]);
        sides.clear();
        for (const Position &x : mesh.vertices)
          sides.push_back((line(x) > margin) - (line(x) < -margin));
        std::vector<std::size_t> crossed;
        for (std::size_t c = 0; c < mesh.cells.size(); ++c)
          if (has_side(mesh.cells[c], 1) && has_side(mesh.cells[c], -1))
          {
            if (mesh.cells[c].curved.n_components > 0)
              return;
            crossed.push_back(c);
          }
        if (n_triangles + 2 * crossed.size() > max_cells)
          return;
        crossings.clear();
        for (const std::size_t c : crossed)
          cut_polygon(c, line);
      }

      std::size_t size() const { return mesh.cells.size(); }

      CoarseMesh triangles() &&
      {
        for (CoarseMesh::Cell &polygon : std::exchange(mesh.cells, {}))
          if (polygon.vertices.size() == 3)
            mesh.cells.push_back(std::move(polygon));
          else
            for (std::vector<unsigned> &triangle : best_fan(polygon.vertices))
              mesh.cells.push_back({std::move(triangle), polygon.material});
        return std::move(mesh);
      }

    private:
      bool has_side(const CoarseMesh::Cell &polygon, const int side) const
      {
        return std::any_of(polygon.vertices.begin(), polygon.vertices.end(),
                           [&](const unsigned v) { return sides[v] == side; });
      }

      /// The vertex at which the line crosses an edge. The edge's halves inherit its id.
      unsigned crossing(const unsigned a, const unsigned b, const LinearFunction &line)
      {
        const VertexSet edge = vertex_set({a, b});
        const auto [entry, is_new] = crossings.try_emplace(edge, mesh.vertices.size());
        if (!is_new)
          return entry->second;

        // The second step removes the round-off of the first.
        const Position from = mesh.vertices[a], to = mesh.vertices[b];
        Position x = from;
        for (unsigned step = 0; step < 2; ++step)
          x = x + line(x) / (line(from) - line(to)) * (to - from);
        mesh.vertices.push_back(x);
        sides.push_back(0);

        const auto halve = [&, middle = entry->second](auto &labels)
        {
          if (const auto label = labels.extract(edge))
            for (const unsigned end : {a, b})
              labels[vertex_set({end, middle})] = label.mapped();
        };
        halve(mesh.boundary_ids);
        halve(mesh.inner_faces);
        return entry->second;
      }

      void cut_polygon(const std::size_t c, const LinearFunction &line)
      {
        const std::vector<unsigned> corners = mesh.cells[c].vertices;
        std::vector<unsigned> ring;
        for (std::size_t i = 0; i < corners.size(); ++i)
        {
          const unsigned here = corners[i], next = corners[(i + 1) % corners.size()];
          ring.push_back(here);
          if (sides[here] * sides[next] < 0)
            ring.push_back(crossing(here, next, line));
        }
        n_triangles += ring.size() - corners.size();

        // Each piece runs from the line to the line.
        const auto first_on = [&](const int side, const auto from)
        { return std::find_if(from, ring.end(), [&](unsigned v) { return sides[v] == side; }); };
        std::rotate(ring.begin(), first_on(1, ring.begin()), ring.end());
        std::rotate(ring.begin(), first_on(0, ring.begin()), ring.end());
        const auto middle = first_on(0, first_on(-1, ring.begin()));
        mesh.cells[c].vertices.assign(ring.begin(), middle + 1);
        ring.erase(ring.begin() + 1, middle);
        mesh.cells.push_back({std::move(ring), mesh.cells[c].material});
      }

      double largest_angle(const std::vector<unsigned> &triangle) const
      {
        double largest = 0;
        for (unsigned v = 0; v < 3; ++v)
        {
          const Position &here = mesh.vertices[triangle[v]];
          const Position a = mesh.vertices[triangle[(v + 1) % 3]] - here,
                         b = mesh.vertices[triangle[(v + 2) % 3]] - here;
          largest = std::max(largest, std::atan2(norm(cross(a, b)), dot(a, b)));
        }
        return largest;
      }

      /// A small angle does no harm to the approximation, but a large one does.
      std::vector<std::vector<unsigned>> best_fan(std::vector<unsigned> corners) const
      {
        std::vector<std::vector<unsigned>> best;
        double best_angle = HUGE_VAL;
        for (std::size_t turn = 0; turn < corners.size(); ++turn)
        {
          std::vector<std::vector<unsigned>> fan;
          double angle = 0;
          for (std::size_t i = 1; i + 1 < corners.size(); ++i)
          {
            fan.push_back({corners[0], corners[i], corners[i + 1]});
            angle = std::max(angle, largest_angle(fan.back()));
          }
          if (angle < best_angle)
            std::tie(best, best_angle) = std::pair(fan, angle);
          std::rotate(corners.begin(), corners.begin() + 1, corners.end());
        }
        return best;
      }

      CoarseMesh mesh;
      double largest_coordinate = 0;
      std::size_t n_triangles;                 ///< that the polygons will give
      std::vector<int> sides;                  ///< of the current line, by vertex: -1, 0 or 1
      std::map<VertexSet, unsigned> crossings; ///< its vertices, by edge
    };
  } // namespace

  std::optional<CoarseMesh> cut_along(const CoarseMesh &mesh,
                                      const std::vector<LinearFunction> &lines,
                                      const std::size_t max_cells)
  {
    if (mesh.shape != Shape::triangle || mesh.round || lines.empty())
      return std::nullopt;
    PolygonMesh polygons(mesh);
    for (std::size_t i = 0; i < std::min(lines.size(), max_lines); ++i)
      polygons.cut(lines[i], max_cells);
    if (polygons.size() == mesh.cells.size())
      return std::nullopt;
    return std::move(polygons).triangles();
  }
} // namespace hpmin::internal
