#include "refinement/roots.h"

#include "base/text.h"
#include "mesh/coarse_mesh.h"
#include "mesh/periodic.h"
#include "refinement/box_forest.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  namespace
  {
    /// Returns the faces of some parts, and marks them as joined.
    std::vector<BoundaryFace> take_faces(std::vector<Cell> &cells, const std::set<unsigned> &ids)
    {
      const ReferenceCell &reference = reference_cell(cells[0].shape());
      std::vector<BoundaryFace> faces;
      for (Cell &cell : cells)
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (cell.boundary[f] >= 0 && ids.count(cell.boundary[f]) > 0)
          {
            cell.boundary[f] = Cell::joined(cell.boundary[f]);
            faces.push_back({{}, cell.geometry.trace(reference.faces[f])});
            for (const unsigned v : reference.face(f).vertices)
              faces.back().vertices.push_back(cell.vertices[v]);
          }
      return faces;
    }

    std::vector<Cell> joined(std::vector<Cell> cells, const std::vector<PeriodicPair> &pairs)
    {
      unsigned n_vertices = 0;
      for (const Cell &cell : cells)
        n_vertices =
          std::max(n_vertices, 1 + *std::max_element(cell.vertices.begin(), cell.vertices.end()));
      boost::disjoint_sets_with_storage<> twins(n_vertices);
      for (const PeriodicPair &pair : pairs)
      {
        const std::vector<BoundaryFace> first = take_faces(cells, pair.first);
        for (const auto &[a, b] : match_vertices(first, take_faces(cells, pair.second)))
          twins.union_set(a, b);
      }
      for (Cell &cell : cells)
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          cell.vertices[v] = twins.find_set(cell.vertices[v]);
      return cells;
    }

    /// Whether two cells touch in more than one way, or one touches itself.
    bool wraps_tightly(const std::vector<Cell> &cells)
    {
      std::map<unsigned, std::vector<std::pair<unsigned, Position>>> around;
      for (unsigned c = 0; c < cells.size(); ++c)
        if (*std::min_element(cells[c].boundary.begin(), cells[c].boundary.end()) < Cell::interior)
          for (unsigned v = 0; v < n_modes(cells[c].shape(), 1); ++v)
            around[cells[c].vertices[v]].emplace_back(c, cells[c].geometry.at_vertex(v));

      std::map<std::pair<unsigned, unsigned>, Position> shifts;
      for (const auto &[vertex, users] : around)
        for (const auto &[a, x] : users)
          for (const auto &[b, y] : users)
          {
            const Position shift = {y[0] - x[0], y[1] - x[1], y[2] - x[2]};
            const Position &known = shifts.try_emplace({a, b}, shift).first->second;
            if (norm(known - shift) > 0.1 * thickness(cells[a].geometry))
              return true;
          }
      return false;
    }

    std::vector<Cell> refined(std::vector<Cell> cells)
    {
      BoxForest forest(std::move(cells));
      forest.refine(std::vector<Cut>(forest.n_leaves(), forest.reference().full_cut()));
      std::vector<Cell> children;
      for (const BoxForest::Vertices &vertices : forest.vertices())
      {
        children.push_back(forest.cell(children.size()));
        children.back().vertices = vertices.own;
      }
      return children;
    }
  } // namespace

  std::vector<Cell> gather_roots(const LocalMesh &mesh, const Communicator &communicator)
  {
    if (communicator.any(mesh.n_owned > 0 && is_simplex(mesh.cells[0].shape())))
      return {};
    std::vector<Bytes> places(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      Cell root = mesh.cells[c];
      for (unsigned v = 0; v < n_modes(root.shape(), 1); ++v)
        root.vertices[v] = mesh.global_vertex(root.vertices[v]);
      places[c] = to_bytes(root.place());
    }
    std::vector<Cell> roots;
    for (const Bytes &bytes : communicator.gather(places))
    {
      auto place = roots.emplace_back().place();
      ByteReader(bytes).read(place);
    }
    std::sort(roots.begin(), roots.end(),
              [](const Cell &a, const Cell &b)
              {
                return std::pair(coarse_number(a.address), a.address) <
                       std::pair(coarse_number(b.address), b.address);
              });
    for (const Cell &root : roots)
      if (root.address.size() != roots[0].address.size() || has_halvings(root))
        return {};
    return roots;
  }

  std::vector<Cell> periodic_roots(std::vector<Cell> cells, const std::vector<PeriodicPair> &pairs)
  {
    for (unsigned level = 0;; ++level, cells = refined(std::move(cells)))
    {
      if (std::vector<Cell> roots = joined(cells, pairs); !wraps_tightly(roots))
        return roots;
      if (level == 2 || cells.size() * n_modes(cells[0].shape(), 1) > max_coarse_cells)
        throw InputError("the periodic parts lie too close together for this mesh. Give it at "
                         "least three cells from each to its twin.");
    }
  }
} // namespace hpmin::internal
