#include "dealii/triangle_space.h"

#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/green_transfer.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/manifold.h>

#include <numeric>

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
              face->boundary_id(), face->manifold_id()};
      }
      return mesh;
    }

    /// Consecutive runs of triangles of about equal work.
    std::vector<unsigned> partition(const std::vector<std::string> &addresses,
                                    const TransferRecords &records, const unsigned n_ranks)
    {
      Doubles before = {0};
      for (const std::string &address : addresses)
      {
        const auto record = records.find(address);
        const unsigned degree = record == records.end() ? 0 : record->second.refinement.degrees[0];
        const bool changes = degree == 0 || degree != record->second.state.solution.degree;
        before.push_back(before.back() +
                         cell_weight(Shape::triangle, std::max(degree, 3U), changes));
      }
      std::vector<unsigned> owners;
      owners.reserve(addresses.size());
      for (unsigned c = 0; c < addresses.size(); ++c)
        owners.push_back(unsigned(n_ranks * before[c] / before.back()));
      return owners;
    }
  } // namespace

  TriangleSpace::TriangleSpace(Triangulation &coarse, const unsigned n_components)
    : DealiiSpace(coarse, {Shape::triangle, n_components},
                  std::make_shared<dealii::MappingFE<2>>(
                    dealii::FE_SimplexP<2>(std::min(mapping_degree(coarse), 2U))),
                  mapping_degree(coarse)),
      forest(read_triangles(coarse),
             [this](const Position &a, const Position &b, const unsigned manifold) -> Position
             {
               if (manifold == RedGreenForest::none)
                 return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 0};
               return to_position(manifolds.at(manifold)->get_intermediate_point(
                 to_point<2>(a), to_point<2>(b), 0.5));
             })
  {
    for (const unsigned id : coarse.get_manifold_ids())
      if (id != dealii::numbers::flat_manifold_id)
        manifolds[id] = coarse.get_manifold(id).clone();
    TransferRecords none;
    rebuild(none);
  }

  TriangleSpace::~TriangleSpace()
  {
    release_dofs();
  }

  void TriangleSpace::rebuild(TransferRecords &records)
  {
    const RedGreenForest::Mesh triangles = forest.mesh();
    std::vector<dealii::Point<2>> vertices;
    vertices.reserve(triangles.vertices.size());
    for (const Position &x : triangles.vertices)
      vertices.push_back(to_point<2>(x));
    std::vector<dealii::CellData<2>> cells;
    addresses.clear();
    for (const RedGreenForest::Triangle &triangle : triangles.triangles)
    {
      cells.push_back(cell_data<2>(triangle.vertices));
      cells.back().material_id = triangle.labels.id;
      cells.back().manifold_id = triangle.labels.manifold;
      addresses.push_back(triangle.address);
    }
    merge_green_halves(records, addresses);

    using Shared = dealii::parallel::shared::Triangulation<2>;
    release_dofs();
    current = communicator.size() == 1
                ? std::make_unique<Triangulation>()
                : std::make_unique<Shared>(communicator.get(), Triangulation::none, false,
                                           Shared::partition_custom_signal);
    triangulation = current.get();
    const boost::signals2::scoped_connection partitioner = current->signals.create.connect(
      [&]
      {
        const std::vector<unsigned> owners = partition(addresses, records, communicator.size());
        for (const auto &cell : current->active_cell_iterators())
          cell->set_subdomain_id(owners[cell->index()]);
      });
    current->create_triangulation(vertices, cells, {});

    for (const auto &face : current->active_face_iterators())
      if (const auto edge = triangles.edges.find(
            RedGreenForest::edge(face->vertex_index(0), face->vertex_index(1)));
          edge != triangles.edges.end())
      {
        face->set_manifold_id(edge->second.manifold);
        if (face->at_boundary())
          face->set_boundary_id(edge->second.id);
      }
    for (const auto &[id, manifold] : manifolds)
      current->set_manifold(id, *manifold);
  }

  void TriangleSpace::split(const std::vector<Refinement> & /*refinements*/,
                            TransferRecords &records)
  {
    replicate(records, communicator);
    std::vector<std::string> wanted;
    for (const auto &[address, record] : records)
      if (record.refinement.cut != 0)
        wanted.push_back(address);
    forest.refine(wanted);
    rebuild(records);
  }
} // namespace hpmin::internal
