#include "mesh/quadrics.h"

#include "mesh/curving.h"
#include "mesh/pieces.h"

#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// Distances from the quadric, as shares of a face's diameter.
    constexpr double farthest_node = 1e-6, farthest_centre = 0.02;

    /// Likewise for the bent faces. Their maps then have a degree of about 4, and are cheap.
    constexpr double slack = 1e-5;

    /// Of the angle between the normals at the centres of two faces of one patch.
    constexpr double smooth_cosine = 0.5;

    /// Any nine points lie on a quadric. This many faces have at least twice as many nodes.
    constexpr std::size_t least_faces = 6;

    struct Face
    {
      VertexSet vertices;
      Polynomial geometry;
      Position normal;
    };

    /// The faces of the outline that are not flat, in sets that hang together smoothly.
    std::map<std::size_t, std::vector<Face>> smooth_patches(const CoarseMesh &mesh)
    {
      const ReferenceCell &reference = reference_cell(mesh.shape);
      std::vector<Face> faces;
      for (const auto &[c, f] : mesh.outline())
      {
        const Polynomial cell = mesh.geometry(mesh.cells[c]), face = cell.trace(reference.faces[f]);
        if (face.degree > 1 && !plane_of(face))
          faces.push_back(
            {mesh.face(mesh.cells[c], f), face,
             point_of(&with_normals(face, outward_sign(cell, f), {face.shape, 1})[3], 3, 1, 0)});
      }

      DisjointSets sets(faces.size());
      std::map<VertexSet, std::vector<std::size_t>> at_edge;
      for (std::size_t f = 0; f < faces.size(); ++f)
        for (unsigned v = 0; v < 3; ++v)
        {
          auto &others =
            at_edge[vertex_set({faces[f].vertices[v], faces[f].vertices[(v + 1) % 3]})];
          for (const std::size_t other : others)
            if (dot(faces[f].normal, faces[other].normal) > smooth_cosine)
              sets.union_set(f, other);
          others.push_back(f);
        }
      std::map<std::size_t, std::vector<Face>> patches;
      for (std::size_t f = 0; f < faces.size(); ++f)
        patches[sets.find_set(f)].push_back(std::move(faces[f]));
      return patches;
    }

    /// A file's nodes are evenly spaced on the reference cell.
    std::vector<Position> nodes_of(const Polynomial &face)
    {
      std::vector<Position> nodes;
      for (unsigned i = 0; i <= face.degree; ++i)
        for (unsigned j = 0; i + j <= face.degree; ++j)
          nodes.push_back(face.at(Position{double(i) / face.degree, double(j) / face.degree}));
      return nodes;
    }

    /// A polynomial of degree 2 in space.
    struct Quadric
    {
      static constexpr std::size_t n_terms = 10;

      std::array<double, n_terms> terms(const Position &point) const
      {
        const auto [x, y, z] = 1 / size * (point - origin);
        return {1, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z};
      }

      double value(const Position &point) const
      {
        return dot(c.data(), terms(point).data(), n_terms);
      }

      Position gradient(const Position &point) const
      {
        const auto [x, y, z] = 1 / size * (point - origin);
        return 1 / size *
               Position{c[1] + 2 * c[4] * x + c[7] * y + c[8] * z,
                        c[2] + 2 * c[5] * y + c[7] * x + c[9] * z,
                        c[3] + 2 * c[6] * z + c[8] * x + c[9] * y};
      }

      bool is_within(const double distance, const Position &point) const
      {
        return std::abs(value(point)) < distance * norm(gradient(point));
      }

      /// As a LevelSet.
      void operator()(const std::size_t n, const double *const x, double *const fields) const
      {
        for (std::size_t q = 0; q < n; ++q)
        {
          const Position point = point_of(x, 3, n, q), slope = gradient(point);
          fields[q] = value(point);
          for (unsigned d = 0; d < 3; ++d)
            fields[(1 + d) * n + q] = slope[d];
        }
      }

      Position origin;
      double size;
      Doubles c = {};
    };

    /// By inverse iteration from a start that `seed` decides. It has length 1.
    Doubles lowest_eigenvector(const Cholesky &matrix, const double seed)
    {
      Doubles x(matrix.size());
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] = std::sin(seed * double((i + 1) * (i + 1)));
      for (unsigned step = 0; step < 6; ++step)
      {
        matrix.solve(x.data());
        const double length = std::sqrt(dot(x, x));
        for (double &entry : x)
          entry /= length;
      }
      return x;
    }

    /// The one quadric through all nodes, by least squares.
    std::optional<Quadric> quadric_through(const std::vector<Face> &faces)
    {
      constexpr std::size_t n = Quadric::n_terms;
      Quadric quadric{centre(faces[0].geometry), 0};
      for (const Face &face : faces)
        quadric.size = std::max(quadric.size, norm(face.geometry.at_vertex(0) - quadric.origin));

      Doubles matrix(n * n);
      for (const Face &face : faces)
        for (const Position &node : nodes_of(face.geometry))
        {
          const auto terms = quadric.terms(node);
          for (std::size_t i = 0; i < n; ++i)
            add_scaled(&matrix[i * n], terms[i], terms.data(), n);
        }
      const double shift = 1e-12 * matrix[0];
      for (std::size_t i = 0; i < n; ++i)
        matrix[i * n + i] += shift;
      const Cholesky factor(matrix, n, n);
      quadric.c = lowest_eigenvector(factor, 1);
      if (!(std::abs(dot(quadric.c, lowest_eigenvector(factor, 2))) > 1 - 1e-12))
        return std::nullopt; // several pass through them

      for (const Face &face : faces)
      {
        const double size = bounding_box(face.geometry).diameter();
        for (const Position &node : nodes_of(face.geometry))
          if (!quadric.is_within(farthest_node * size, node))
            return std::nullopt;
        if (!quadric.is_within(farthest_centre * size, centre(face.geometry)))
          return std::nullopt;
      }
      return quadric;
    }
  } // namespace

  void follow_quadrics(CoarseMesh &mesh)
  {
    std::vector<Surface> surfaces;
    for (const auto &entry : smooth_patches(mesh))
      if (const std::vector<Face> &faces = entry.second; faces.size() >= least_faces)
        if (const std::optional<Quadric> quadric = quadric_through(faces))
        {
          Surface &surface = surfaces.emplace_back();
          surface.function = *quadric;
          surface.slack = slack;
          for (const Face &face : faces)
            surface.faces.insert(face.vertices);
        }
    if (surfaces.empty())
      return;

    try
    {
      CoarseMesh bent = mesh;
      curve(bent, surfaces);
      bent.notices = mesh.notices; // it misses the quadrics by less than the file does
      mesh = std::move(bent);
      mesh.notices.push_back(
        concat("the nodes of ", surfaces.size(),
               " of its curved surfaces lie on a cylinder, a sphere or another quadric, which the "
               "cells follow. Curved = none keeps the file's own faces"));
    }
    catch (const InputError &)
    {
      mesh.notices.emplace_back(
        "its cells are too flat to follow the surfaces that their nodes lie "
        "on, so they keep the file's own faces");
    }
  }
} // namespace hpmin::internal
