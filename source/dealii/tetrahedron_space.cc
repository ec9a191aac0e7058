#include "dealii/tetrahedron_space.h"

#include "dealii/forest_view.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/bisection_forest.h"

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/manifold.h>

namespace hpmin::internal
{
  namespace
  {
    /// Gives an edge or a face of a cell the inner modes of its shape on a manifold.
    void follow(const dealii::Manifold<3> &manifold, const unsigned e, const unsigned degree,
                Polynomial &geometry)
    {
      const Entity &entity = reference_cell(geometry.shape).entities[e];
      std::vector<dealii::Point<3>> corners;
      corners.reserve(entity.vertices.size());
      for (const unsigned v : entity.vertices)
        corners.push_back(to_point<3>(geometry.at_vertex(v)));
      const std::vector<Position> &points = quadrature(nodes(entity.shape, degree)).points;
      Doubles values(3 * points.size());
      for (std::size_t q = 0; q < points.size(); ++q)
      {
        const Doubles weights = evaluate_modes(entity.shape, 1, points[q]);
        const dealii::Point<3> x =
          manifold.get_new_point(corners, {weights.data(), corners.size()});
        for (unsigned d = 0; d < 3; ++d)
          values[d * points.size() + q] = x[d];
      }
      Polynomial part = interpolate(entity.shape, degree, values);
      part.set_degree(significant_degree(part, 1e-10 * bounding_box(part).diameter()));
      geometry.set_degree(std::max(geometry.degree, part.degree));
      for (unsigned m = 0; m < n_interior_modes(part.shape, part.degree); ++m)
        std::copy_n(&part(basis(part.shape).own_modes.back()[m], 0), 3,
                    &geometry(basis(geometry.shape).own_modes[e][m], 0));
    }

    /// That of a cell whose vertices are sorted, as `own` has them.
    Polynomial geometry_of(const dealii::Triangulation<3>::active_cell_iterator &cell,
                           const CoarseMesh &mesh, const CoarseMesh::Cell &own,
                           const unsigned degree)
    {
      const ReferenceCell &reference = reference_cell(mesh.shape);
      Polynomial geometry = mesh.geometry(own), unsorted = geometry;
      std::array<Position, 4> corners{};
      for (unsigned v = 0; v < 4; ++v)
      {
        const auto place =
          std::find(own.vertices.begin(), own.vertices.end(), cell->vertex_index(v)) -
          own.vertices.begin();
        corners[place] = reference.vertices[v];
        std::copy_n(&geometry(place, 0), 3, &unsorted(v, 0));
      }
      if (const std::optional<Polynomial> given = given_geometry<3>(cell, unsorted))
        return given->restricted(Embedding::through(mesh.shape, corners.data()));

      const auto bend = [&](const auto &object)
      {
        std::vector<unsigned> vertices;
        for (const unsigned v : object->vertex_indices())
          vertices.push_back(object->vertex_index(v));
        for (unsigned e = 4;
             e < reference.interior() && object->manifold_id() != dealii::numbers::flat_manifold_id;
             ++e)
          if (mesh.entity(own, e) == vertex_set(vertices))
            follow(object->get_manifold(), e, degree, geometry);
      };
      for (const unsigned l : cell->line_indices())
        bend(cell->line(l));
      for (const auto &face : cell->face_iterators())
        bend(face);
      return geometry;
    }

    CoarseMesh read_tetrahedra(const dealii::Triangulation<3> &triangulation)
    {
      CoarseMesh mesh;
      mesh.shape = Shape::tetrahedron;
      for (const dealii::Point<3> &x : triangulation.get_vertices())
        mesh.vertices.push_back(to_position(x));
      const unsigned degree = std::min(mapping_degree(triangulation), curved_degree_in_2d);
      for (const auto &cell : triangulation.active_cell_iterators())
      {
        if (cell->n_vertices() != 4)
          throw InputError("in three dimensions all cells must be hexahedra, or all tetrahedra. "
                           "Split the others, as hpmin::read_mesh() does.");
        CoarseMesh::Cell own{{cell->vertex_index(0), cell->vertex_index(1), cell->vertex_index(2),
                              cell->vertex_index(3)},
                             cell->material_id()};
        std::sort(own.vertices.begin(), own.vertices.end());
        if (Polynomial geometry = degree > 1 ? geometry_of(cell, mesh, own, degree) : Polynomial();
            geometry.degree > 1)
          own.curved = std::move(geometry);
        mesh.cells.push_back(std::move(own));
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            mesh.boundary_ids[vertex_set(
              {face->vertex_index(0), face->vertex_index(1), face->vertex_index(2)})] =
              boundary_id(face->boundary_id());
      }
      return mesh;
    }
  } // namespace

  TetrahedronSpace::TetrahedronSpace(const dealii::Triangulation<3> &coarse,
                                     const unsigned n_components)
    : ForestSpace(std::make_unique<BisectionForest>(read_tetrahedra(coarse)), n_components,
                  Communicator(communicator_of(coarse))),
      mapping(std::make_shared<dealii::MappingFE<3>>(
        dealii::FE_SimplexP<3>(std::min(mapping_degree(coarse), 2U)))),
      elements(std::make_shared<Elements<3>>(Shape::tetrahedron, n_components))
  {
  }

  std::shared_ptr<const DofView<3>> TetrahedronSpace::view()
  {
    CoarseMesh leaves;
    leaves.shape = Shape::tetrahedron;
    for (const Forest::Vertices &vertices : forest->vertices())
    {
      const Cell leaf = forest->cell(leaves.cells.size());
      const CoarseMesh::Cell &cell = leaves.cells.emplace_back(
        CoarseMesh::Cell{{vertices.own.begin(), vertices.own.begin() + 4},
                         leaf.material,
                         leaf.geometry.degree > 1 ? leaf.geometry : Polynomial()});
      for (unsigned v = 0; v < 4; ++v)
      {
        if (cell.vertices[v] == leaves.vertices.size())
          leaves.vertices.push_back(leaf.geometry.at_vertex(v));
        if (const std::optional<unsigned> id = leaf.boundary_id(v))
          leaves.boundary_ids[leaves.face(cell, v)] = *id;
      }
    }
    return view_of_leaves(
      [&](dealii::Triangulation<3> &flat) { create_triangulation(leaves, flat); },
      [&](const unsigned leaf) { return owner(leaf); }, mesh, mapping, elements, communicator);
  }
} // namespace hpmin::internal
