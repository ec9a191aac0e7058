#include "mesh/facets.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Of the angles between the facets' normals. The largest is just above that of an octagon.
    const double least_cosine = std::cos(46 * M_PI / 180),
                 largest_cosine = std::cos(0.5 * M_PI / 180);

    struct Facet
    {
      std::pair<bool, unsigned> part; ///< is it outer, and its id or its material
      Doubles centre_and_normal;
    };

    double distance_to_segment(const Position &x, const Position &from, const Position &to)
    {
      const Position along = to - from;
      const double progress = dot(along, x - from) * inverse_or_zero(dot(along, along));
      return norm(x - from - std::clamp(progress, 0., 1.) * along);
    }

    /// The straight faces of the outline, by the vertices or edges at which they meet.
    std::map<VertexSet, std::vector<Facet>> facets_by_ridge(const CoarseMesh &mesh)
    {
      const ReferenceCell &reference = reference_cell(mesh.shape);
      std::map<VertexSet, std::vector<Facet>> ridges;
      for (const auto &[c, f] : mesh.outline())
      {
        const CoarseMesh::Cell &cell = mesh.cells[c];
        const Polynomial geometry = mesh.geometry(cell), face = geometry.trace(reference.faces[f]);
        const auto id = mesh.boundary_ids.find(mesh.face(cell, f));
        const bool is_outer = id != mesh.boundary_ids.end();
        if (significant_degree(face, 1e-6 * thickness(face)) <= 1)
          for (unsigned e = 0; e < reference.interior(); ++e)
            if (reference.face(f).contains(reference.entities[e]) &&
                dimension(reference.entities[e].shape) + 2 == reference.dim)
              ridges[mesh.entity(cell, e)].push_back(
                {{is_outer, is_outer ? id->second : cell.material},
                 with_normals(face, outward_sign(geometry, f), {face.shape, 1})});
      }
      return ridges;
    }
  } // namespace

  FacetCorners::FacetCorners(const CoarseMesh &mesh)
  {
    const unsigned dim = dimension(mesh.shape);
    if (mesh.round || dim == 1)
      return;
    std::map<std::pair<bool, unsigned>, std::vector<std::pair<VertexSet, Corner>>> by_part;
    for (const auto &[ridge, facets] : facets_by_ridge(mesh))
    {
      if (facets.size() != 2 || facets[0].part != facets[1].part)
        continue;
      const double cosine =
        dot(&facets[0].centre_and_normal[dim], &facets[1].centre_and_normal[dim], dim);
      Corner corner{mesh.vertices[ridge[0]], mesh.vertices[ridge[dim - 2]], HUGE_VAL};
      for (const Facet &facet : facets)
        corner.width = std::min(
          corner.width, 2 * distance_to_segment(point_of(facet.centre_and_normal.data(), dim, 1, 0),
                                                corner.from, corner.to));
      if (cosine > least_cosine && cosine < largest_cosine)
        by_part[facets[0].part].emplace_back(ridge, corner);
    }

    std::map<unsigned, std::vector<Corner>> at_vertex;
    for (const auto &[part, corners] : by_part)
      for (const auto &[ridge, corner] : corners)
        for (unsigned v = 0; v + 1 < dim && corners.size() >= 3; ++v)
          at_vertex[ridge[v]].push_back(corner);
    for (unsigned c = 0; c < mesh.cells.size() && !at_vertex.empty(); ++c)
      for (const unsigned v : mesh.cells[c].vertices)
        if (const auto entry = at_vertex.find(v); entry != at_vertex.end())
          for (const Corner &corner : entry->second)
            near_cell.emplace(c, corner);
  }

  bool FacetCorners::digs_into_one(const unsigned coarse_cell, const Polynomial &geometry) const
  {
    const auto [first, last] = near_cell.equal_range(coarse_cell);
    return std::any_of(first, last,
                       [&](const auto &entry)
                       {
                         const auto &[from, to, width] = entry.second;
                         return thickness(geometry) < 0.4 * width &&
                                distance_to_segment(centre(geometry), from, to) < 0.4 * width;
                       });
  }
} // namespace hpmin::internal
