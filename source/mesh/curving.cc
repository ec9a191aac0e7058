#include "mesh/curving.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    // Distances from a surface, as shares of a face's diameter. A vertex that was made by splitting
    // an element lies on a chord, so only a face's nearest vertex has to be close.
    constexpr double farthest_vertex = 0.75, farthest_nearest_vertex = 0.1;
    constexpr double remarkable_move = 1e-3, remarkable_misfit = 1e-7;

    class Bender
    {
    public:
      Bender(CoarseMesh &mesh, const std::vector<Surface> &surfaces)
        : mesh(mesh), surfaces(surfaces), reference(reference_cell(mesh.shape))
      {
        find_loci();
        add_planes();
        const std::vector<Position> before = mesh.vertices;
        Doubles determinants;
        for (const CoarseMesh::Cell &cell : mesh.cells)
          determinants.push_back(determinant_at_centre(mesh.geometry(cell)));
        move_vertices();
        spread_moves(before);
        for (std::size_t c = 0; c < mesh.cells.size(); ++c)
          bend(mesh.cells[c], determinants[c] > 0 ? 1 : -1);
        for (const auto &[surface, remarks] : remarkable)
          for (const auto &[what, distance] : remarks)
            mesh.notices.push_back(concat("for the surface ", printable(surface->place.text), ", ",
                                          what, " up to ", distance));
      }

    private:
      /// A vertex, an edge or a face that must move.
      struct Target
      {
        Locus locus;
        const Surface *surface; ///< the first, for messages
        double size;
      };

      /// Calls visit(key) for a face of a cell, and for its edges and vertices.
      template <typename Visit>
      void for_each_entity(const CoarseMesh::Cell &cell, const unsigned f, const Visit &visit) const
      {
        for (unsigned e = 0; e < reference.interior(); ++e)
          if (reference.face(f).contains(reference.entities[e]))
            visit(mesh.entity(cell, e));
      }

      void find_loci()
      {
        for (const Surface &surface : surfaces)
          for (const CoarseMesh::Cell &cell : mesh.cells)
            for (unsigned f = 0; f < reference.faces.size(); ++f)
              if (surface.faces.count(mesh.face(cell, f)) > 0)
              {
                const Polynomial face = mesh.geometry(cell).trace(reference.faces[f]);
                check_distance(face, surface);
                for_each_entity(
                  cell, f,
                  [&](const VertexSet &key)
                  {
                    Locus &locus =
                      targets.try_emplace(key, Target{{}, &surface, bounding_box(face).diameter()})
                        .first->second.locus;
                    if (locus.surfaces.empty() || locus.surfaces.back() != &surface.function)
                      locus.surfaces.push_back(&surface.function);
                  });
              }
      }

      void add_planes()
      {
        for (const auto &[c, f] : mesh.outline())
          if (const CoarseMesh::Cell &cell = mesh.cells[c]; targets.count(mesh.face(cell, f)) == 0)
            if (const std::optional<Plane> plane =
                  plane_of(mesh.geometry(cell).trace(reference.faces[f])))
              for_each_entity(cell, f,
                              [&](const VertexSet &key)
                              {
                                if (const auto target = targets.find(key); target != targets.end())
                                  target->second.locus.planes.push_back(*plane);
                              });
      }

      Position projected(const Position &x, const Locus &locus, const double size) const
      {
        const Doubles found =
          locus.project({x.begin(), x.begin() + reference.dim}, reference.dim, size);
        return point_of(found.data(), reference.dim, 1, 0);
      }

      [[noreturn]] void refuse(const Surface &surface, const Position &x,
                               const double distance) const
      {
        surface.place.fail(concat(
          "this surface is far from its part: ",
          std::isfinite(distance) ? concat("the formula is zero only ", distance, " away from ")
                                  : "the formula has no zero with a gradient near ",
          describe(x, reference.dim),
          ". Give a formula that is zero at the part's nodes, and changes its sign there."));
      }

      void check_distance(const Polynomial &face, const Surface &surface)
      {
        const double size = bounding_box(face).diameter();
        double nearest = HUGE_VAL;
        for (unsigned v = 0; v < n_modes(face.shape, 1); ++v)
        {
          const Position x = face.at_vertex(v);
          const double distance = norm(x - projected(x, {{&surface.function}, {}}, size));
          if (!(distance <= farthest_vertex * size))
            refuse(surface, x, distance);
          nearest = std::min(nearest, distance);
        }
        if (nearest > farthest_nearest_vertex * size)
          refuse(surface, face.at_vertex(0), nearest);
        if (nearest > remarkable_move * size)
          remark(surface, "the nodes are moved by", nearest);
      }

      void remark(const Surface &surface, const std::string &what, const double distance)
      {
        double &largest = remarkable[&surface][what];
        largest = std::max(largest, distance);
      }

      void move_vertices()
      {
        for (unsigned v = 0; v < mesh.vertices.size(); ++v)
          if (const auto entry = targets.find(vertex_set({v})); entry != targets.end())
          {
            const auto &[locus, surface, size] = entry->second;
            const Position x = mesh.vertices[v];
            mesh.vertices[v] = projected(x, locus, size);
            if (const double distance = norm(x - mesh.vertices[v]); !(distance <= size))
              refuse(*surface, x, distance);
          }
      }

      /// Inner vertices follow their neighbours, or the cells at the surface would take up the
      /// whole move.
      void spread_moves(const std::vector<Position> &before)
      {
        std::vector<bool> is_placed(before.size());
        for (const auto &[c, f] : mesh.outline())
          for (const unsigned v : reference.face(f).vertices)
            is_placed[mesh.cells[c].vertices[v]] = true;
        for (const auto &entry : targets)
          is_placed[entry.first[0]] = true;

        for (unsigned sweep = 0; sweep < 8; ++sweep)
        {
          std::vector<Position> moves(before.size());
          Doubles weights(before.size());
          for (const CoarseMesh::Cell &cell : mesh.cells)
            for (const unsigned v : cell.vertices)
              for (const unsigned w : cell.vertices)
                if (v != w && !is_placed[v])
                {
                  const double weight = std::pow(norm(before[v] - before[w]), -4);
                  moves[v] = moves[v] + weight * (mesh.vertices[w] - before[w]);
                  weights[v] += weight;
                }
          for (unsigned v = 0; v < before.size(); ++v)
            if (!is_placed[v])
              mesh.vertices[v] = before[v] + 1 / weights[v] * moves[v];
        }
      }

      /// The modes of an edge or a face fade towards the rest of the cell. Cells that share one
      /// find the same shape for it.
      void fit(Polynomial &geometry, const unsigned e, const Target &target)
      {
        Polynomial part = geometry.trace(e);
        const double size = bounding_box(part).diameter();
        const double tolerance = reference.dim == 2              ? 1e-12
                                 : part.shape == Shape::interval ? 2e-10
                                                                 : 1e-9;
        const double misfit = target.locus.fit(
          part, std::max({tolerance, target.surface->slack, 20 * round_off(part)}) * size);
        if (!std::isfinite(misfit))
          refuse(*target.surface, centre(geometry.trace(e)), misfit);
        if (misfit > std::max(remarkable_misfit, target.surface->slack) * size)
          remark(*target.surface, "the cells are too large or it is not smooth, so they miss it by",
                 misfit);

        geometry.set_degree(part.degree);
        for (unsigned m = 0; m < n_interior_modes(part.shape, part.degree); ++m)
          std::copy_n(&part(basis(part.shape).own_modes.back()[m], 0), reference.dim,
                      &geometry(basis(mesh.shape).own_modes[e][m], 0));
      }

      void bend(CoarseMesh::Cell &cell, const double orientation)
      {
        Polynomial geometry = mesh.geometry(cell);
        for (unsigned v = 0; v < cell.vertices.size(); ++v)
          std::copy_n(mesh.vertices[cell.vertices[v]].begin(), reference.dim, &geometry(v, 0));
        const Surface *cause = &surfaces[0];
        for (unsigned e = 0; e < reference.interior(); ++e)
          if (const auto target = targets.find(mesh.entity(cell, e)); target != targets.end())
          {
            cause = target->second.surface;
            if (e >= cell.vertices.size())
              fit(geometry, e, target->second);
          }
        if (MappedPoints(geometry, {mesh.shape, 4 + geometry.degree}).folded ||
            orientation * determinant_at_centre(geometry) <= 0)
          cause->place.fail(concat("this surface inverts the cell at ",
                                   describe(centre(geometry), reference.dim),
                                   ". Check the formula, or make the cells there shorter along the "
                                   "surface or thicker across it."));
        if (geometry.degree > 1)
          cell.curved = std::move(geometry);
      }

      CoarseMesh &mesh;
      const std::vector<Surface> &surfaces;
      const ReferenceCell &reference;
      std::map<VertexSet, Target> targets;
      std::map<const Surface *, std::map<std::string, double>> remarkable;
    };
  } // namespace

  std::optional<Plane> plane_of(const Polynomial &face)
  {
    const unsigned dim = face.n_components;
    const Doubles centre = with_normals(face, 1, {face.shape, 1});
    const Plane plane{face.at_vertex(0), point_of(&centre[dim], dim, 1, 0)};
    const Polynomial shifted = face.without_offset();
    for (std::size_t i = 0; i < shifted.coefficients.size(); i += dim)
      if (std::abs(dot(&shifted.coefficients[i], plane.normal.data(), dim)) >
          1e-6 * bounding_box(face).diameter())
        return std::nullopt;
    return plane;
  }

  void curve(CoarseMesh &mesh, const std::vector<Surface> &surfaces)
  {
    const Bender bender(mesh, surfaces);
    mesh.round = false;
  }
} // namespace hpmin::internal
