#include "dealii/orientation.h"

#include "dealii/versions.h"

#include <deal.II/grid/grid_tools.h>

#include <set>

namespace hpmin::internal
{
  namespace
  {
    template <int dim>
    void orient(CoarseMesh &mesh)
    {
      std::vector<dealii::CellData<dim>> cells(mesh.cells.size());
      for (unsigned c = 0; c < cells.size(); ++c)
        cells[c] = cell_data<dim>(mesh.cells[c].vertices);
      dealii::GridTools::consistently_order_cells(cells);
      for (unsigned c = 0; c < cells.size(); ++c)
      {
        CoarseMesh::Cell &cell = mesh.cells[c];
        std::vector<Position> images;
        for (const unsigned v : cells[c].vertices)
          images.push_back(reference_cell(mesh.shape)
                             .vertices[std::find(cell.vertices.begin(), cell.vertices.end(), v) -
                                       cell.vertices.begin()]);
        if (cell.curved.n_components > 0)
          cell.curved = cell.curved.restricted(Embedding::through(mesh.shape, images.data()));
        cell.vertices.assign(cells[c].vertices.begin(), cells[c].vertices.end());
      }
    }
  } // namespace

  bool has_consistent_edges(const CoarseMesh &mesh)
  {
    std::set<std::pair<unsigned, unsigned>> edges;
    for (const CoarseMesh::Cell &cell : mesh.cells)
      for (const Entity &entity : reference_cell(mesh.shape).entities)
        if (entity.shape == Shape::interval)
        {
          const unsigned from = cell.vertices[entity.vertices[0]],
                         to = cell.vertices[entity.vertices[1]];
          if (edges.count({to, from}) > 0)
            return false;
          edges.emplace(from, to);
        }
    return true;
  }

  bool orient_edges(CoarseMesh &mesh)
  {
    if (mesh.shape == Shape::quadrilateral)
      orient<2>(mesh);
    else if (mesh.shape == Shape::hexahedron)
      orient<3>(mesh); // it leaves a twisted ring of cells as it is
    return mesh.shape != Shape::hexahedron || has_consistent_edges(mesh);
  }
} // namespace hpmin::internal
