#include "dealii/triangle_space.h"

#include "dealii/forest_view.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/red_green.h"

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/manifold.h>

namespace hpmin::internal
{
  namespace
  {
    RedGreenForest::Mesh read_triangles(const dealii::Triangulation<2> &triangulation)
    {
      RedGreenForest::Mesh mesh;
      for (const dealii::Point<2> &x : triangulation.get_vertices())
        mesh.vertices.push_back(to_position(x));
      for (const auto &cell : triangulation.active_cell_iterators())
      {
        if (cell->n_vertices() != 3)
          throw InputError(
            "the triangulation mixes triangles and quadrilaterals. Split one kind into "
            "the other, as hpmin::read_mesh() does.");
        mesh.triangles.push_back(
          {{cell->vertex_index(0), cell->vertex_index(1), cell->vertex_index(2)},
           {cell->material_id(), cell->manifold_id()}});
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary() || face->manifold_id() != dealii::numbers::flat_manifold_id)
            mesh.edges[RedGreenForest::edge(face->vertex_index(0), face->vertex_index(1))] = {
              face->at_boundary() ? boundary_id(face->boundary_id()) : RedGreenForest::none,
              face->manifold_id()};
      }
      return mesh;
    }

    template <typename Manifolds>
    RedGreenForest::Curve curve_on(const Manifolds &manifolds)
    {
      return [manifolds](const Position &a, const Position &b, const double share,
                         const unsigned id) -> Position
      {
        if (id == RedGreenForest::none)
          return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 0}; // only middles are asked for
        return to_position(
          manifolds.at(id)->get_intermediate_point(to_point<2>(a), to_point<2>(b), share));
      };
    }
  } // namespace

  TriangleSpace::Manifolds
  TriangleSpace::manifolds_of(const dealii::Triangulation<2> &triangulation)
  {
    Manifolds manifolds;
    for (const unsigned id : triangulation.get_manifold_ids())
      if (id != dealii::numbers::flat_manifold_id)
        manifolds[id] = triangulation.get_manifold(id).clone();
    return manifolds;
  }

  TriangleSpace::TriangleSpace(const dealii::Triangulation<2> &coarse, const unsigned n_components)
    : TriangleSpace(coarse, n_components, manifolds_of(coarse))
  {
  }

  TriangleSpace::TriangleSpace(const dealii::Triangulation<2> &coarse, const unsigned n_components,
                               const Manifolds &manifolds)
    : ForestSpace(std::make_unique<RedGreenForest>(read_triangles(coarse), curve_on(manifolds),
                                                   mapping_degree(coarse)),
                  n_components, Communicator(communicator_of(coarse))),
      manifolds(manifolds), mapping(std::make_shared<dealii::MappingFE<2>>(
                              dealii::FE_SimplexP<2>(std::min(mapping_degree(coarse), 2U)))),
      elements(std::make_shared<Elements<2>>(Shape::triangle, n_components))
  {
  }

  std::shared_ptr<const DofView<2>> TriangleSpace::view()
  {
    const RedGreenForest::Mesh &triangles = static_cast<RedGreenForest &>(*forest).mesh();
    std::vector<dealii::Point<2>> vertices(triangles.vertices.size());
    std::transform(triangles.vertices.begin(), triangles.vertices.end(), vertices.begin(),
                   to_point<2>);
    std::vector<dealii::CellData<2>> cells;
    for (const RedGreenForest::Triangle &triangle : triangles.triangles)
    {
      cells.push_back(cell_data<2>(triangle.vertices));
      cells.back().material_id = triangle.labels.id;
      cells.back().manifold_id = triangle.labels.manifold;
    }

    const auto fill = [&](dealii::Triangulation<2> &flat)
    {
      flat.create_triangulation(vertices, cells, {});
      for (const auto &face : flat.active_face_iterators())
        if (const auto edge = triangles.edges.find(
              RedGreenForest::edge(face->vertex_index(0), face->vertex_index(1)));
            edge != triangles.edges.end())
        {
          face->set_manifold_id(edge->second.manifold);
          if (face->at_boundary())
            face->set_boundary_id(edge->second.id);
        }
      for (const auto &[id, manifold] : manifolds)
        flat.set_manifold(id, *manifold);
    };
    return view_of_leaves(
      fill, [&](const unsigned leaf) { return owner(leaf); }, mesh, mapping, elements,
      communicator);
  }
} // namespace hpmin::internal
