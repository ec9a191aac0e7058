#include "space/cell.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// The face of `other` that contains a face of `cell`, if there is one.
    std::optional<unsigned> covering_face(const Cell &cell, const Entity &face, const Cell &other)
    {
      std::array<Position, 4> corners{};
      for (unsigned v = 0; v < face.vertices.size(); ++v)
        if (const auto position = other.locate(cell.vertices[face.vertices[v]]))
          corners[v] = *position;
        else
          return std::nullopt;
      return reference_cell(other.shape()).common_face(corners.data(), face.vertices.size());
    }

    /// From this ratio on, a cell is so stiff across that it ties its long sides together.
    constexpr double least_aspect = 12;

    bool is_needle(const Polynomial &geometry)
    {
      return geometry.shape == Shape::triangle &&
             least_aspect * std::abs(determinant_at_centre(geometry)) <
               std::pow(bounding_box(geometry).diameter(), 2);
    }

    /// Whether a hypercube is far thinner in one direction than in all others.
    bool is_slab(const Polynomial &geometry, const unsigned direction)
    {
      for (unsigned d = 0; d < dimension(geometry.shape); ++d)
        if (d != direction &&
            edge_length(geometry, d) < least_aspect * edge_length(geometry, direction))
          return false;
      return true;
    }

    template <typename Visit>
    void for_each_vertex(const Cell &cell, const Visit &visit)
    {
      for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
        visit(cell.vertices[v]);
      for (const HangingVertex &hanging : cell.hanging)
        visit(hanging.vertex);
    }
  } // namespace

  std::optional<Position> Cell::locate(const unsigned vertex) const
  {
    for (unsigned v = 0, n = n_modes(shape(), 1); v < n; ++v)
      if (vertices[v] == vertex)
        return reference_cell(shape()).vertices[v];
    for (const HangingVertex &candidate : hanging)
      if (candidate.vertex == vertex)
        return candidate.position;
    return std::nullopt;
  }

  std::vector<unsigned> Cell::joint_faces() const
  {
    std::vector<unsigned> faces;
    for (unsigned f = 0; f < boundary.size() && lineage; ++f)
      if (has_inner_id(f) && is_divided(reference_cell(shape()).faces[f]))
        faces.push_back(f);
    return faces;
  }

  // All cells see an edge in the same direction.
  void LocalMesh::connect_tetrahedra()
  {
    const ReferenceCell &reference = reference_cell(Shape::tetrahedron);
    const auto end_of = [&](const Spoke &spoke, const unsigned k)
    { return cells[spoke.cell].vertices[reference.entities[spoke.entity].vertices[k]]; };
    std::vector<unsigned> starts(n_vertices + 1);
    for (unsigned i = 0; i < 6 * cells.size(); ++i)
      ++starts[end_of({i / 6, 4 + i % 6}, 0)];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::pair<unsigned, unsigned>> edges(starts.back()); // their far ends and numbers
    for (unsigned i = 0; i < edges.size(); ++i)
      edges[--starts[end_of({i / 6, 4 + i % 6}, 0)]] = {end_of({i / 6, 4 + i % 6}, 1), i};

    spokes.resize(edges.size());
    stars.resize(edges.size());
    for (unsigned v = 0; v < n_vertices; ++v)
    {
      std::sort(edges.begin() + starts[v], edges.begin() + starts[v + 1]);
      for (unsigned first = starts[v], end = first; first < starts[v + 1];)
      {
        while (end < starts[v + 1] && edges[end].first == edges[first].first)
          ++end;
        for (const std::pair range(first, end); first < end; ++first)
        {
          spokes[first] = {edges[first].second / 6, 4 + edges[first].second % 6};
          stars[edges[first].second] = range;
        }
      }
    }

    constexpr std::array<unsigned, 4> first_edges = {4, 4, 6, 5}; // of the faces
    for (unsigned i = 0; i < across.size(); ++i)
    {
      const unsigned third = cells[i / 4].vertices[reference.face(i % 4).vertices[2]];
      for (const Spoke &spoke : star(i / 4, first_edges[i % 4]))
        if (const auto first = cells[spoke.cell].vertices.begin();
            spoke.cell != i / 4 && std::count(first, first + 4, third) > 0)
          across[i] = {spoke.cell};
    }
  }

  std::array<unsigned, 15> LocalMesh::entity_degrees(const unsigned cell) const
  {
    const auto own = [&](const unsigned c) { return cells[c].degree() - cells[c].lags[0]; };
    std::array<unsigned, 15> degrees{};
    degrees.fill(own(cell));
    for (unsigned edge = 4; edge < 10; ++edge)
      for (const Spoke &spoke : star(cell, edge))
        degrees[edge] = std::max(degrees[edge], own(spoke.cell));
    for (unsigned f = 0; f < 4; ++f)
      for (const unsigned neighbour : neighbours(cell, f))
        degrees[10 + f] = std::max(degrees[10 + f], own(neighbour));
    return degrees;
  }

  void Indicator::weigh(const double new_relevance)
  {
    const double factor = new_relevance / std::exchange(relevance, new_relevance);
    for (double *const energy : {&gain, &priority, &error, &noise, &outlook.next_gain,
                                 &outlook.next_priority, &outlook.upper_error})
      *energy *= factor;
    worth = factor * worth;
  }

  void LocalMesh::connect()
  {
    if (cells.empty())
      return;
    const ReferenceCell &reference = reference_cell(cells[0].shape());
    faces_per_cell = reference.faces.size();
    across.assign(n_owned * faces_per_cell, {});
    if (cells[0].shape() == Shape::tetrahedron)
      return connect_tetrahedra();

    // The cells around vertex v are around[starts[v]] to around[starts[v + 1] - 1].
    std::vector<unsigned> starts(n_vertices + 1);
    for (const Cell &cell : cells)
      for_each_vertex(cell, [&](const unsigned v) { ++starts[v]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<unsigned> around(starts.back());
    for (unsigned c = 0; c < cells.size(); ++c)
      for_each_vertex(cells[c], [&](const unsigned v) { around[--starts[v]] = c; });

    const auto record = [&](const unsigned cell, const unsigned face, const unsigned neighbour)
    {
      if (cell >= n_owned)
        return;
      std::vector<unsigned> &list = across[cell * faces_per_cell + face];
      if (std::find(list.begin(), list.end(), neighbour) == list.end())
        list.push_back(neighbour);
    };
    for (unsigned c = 0; c < cells.size(); ++c)
      for (unsigned f = 0; f < faces_per_cell; ++f)
      {
        const unsigned v = cells[c].vertices[reference.face(f).vertices[0]];
        for (unsigned i = starts[v]; i < starts[v + 1]; ++i)
          if (around[i] != c && std::min(c, around[i]) < n_owned)
            if (const auto other_face =
                  covering_face(cells[c], reference.face(f), cells[around[i]]))
            {
              record(c, f, around[i]);
              record(around[i], *other_face, c);
            }
      }
  }

  double LocalMesh::cost() const
  {
    double result = 0;
    for (unsigned c = 0; c < n_owned; ++c)
      result += modes_of(c).cost;
    return result;
  }

  bool LocalMesh::hangs(const unsigned cell, const unsigned face) const
  {
    if (neighbours(cell, face).size() == 1)
      for (const HangingVertex &hanging : cells[neighbours(cell, face)[0]].hanging)
        for (const unsigned v : reference_cell(cells[cell].shape()).face(face).vertices)
          if (cells[cell].vertices[v] == hanging.vertex)
            return true;
    return false;
  }

  Degrees LocalMesh::degrees_along(const unsigned cell, const unsigned face,
                                   const unsigned neighbour) const
  {
    // The corners of the smaller of the two faces lie on both cells.
    std::vector<std::pair<Position, Position>> common;
    for_each_vertex(cells[cell],
                    [&](const unsigned v)
                    {
                      if (const auto there = cells[neighbour].locate(v))
                        common.emplace_back(*cells[cell].locate(v), *there);
                    });
    const auto differing = [](const Position &a, const Position &b)
    { return (a[0] != b[0]) + 2 * (a[1] != b[1]) + 4 * (a[2] != b[2]); };

    Degrees degrees{};
    for (const auto &[here, there] : common)
      if (const Cut step = differing(here, common[0].first);
          step != 0 && (step & (step - 1)) == 0 && step / 2 != face / 2)
        degrees[step / 2] = cells[neighbour].degrees()[differing(there, common[0].second) / 2];
    return degrees;
  }

  Degrees LocalMesh::least_degrees(const unsigned cell, const Smoothing smoothing) const
  {
    const Shape shape = cells[cell].shape();
    if (is_sliver(cells[cell].geometry))
      return degrees_of(shape, largest(entity_degrees(cell)));
    const bool is_a_needle = is_needle(cells[cell].geometry);
    const std::vector<unsigned> joints = cells[cell].joint_faces();
    Degrees least = degrees_of(shape, 1);
    for (unsigned f = 0; f < faces_per_cell && dimension(shape) > 1 && smoothing != Smoothing::none;
         ++f)
    {
      const bool along = smoothing == Smoothing::along_faces;
      const bool minds_thin = along || smoothing == Smoothing::thin_cells;
      const bool is_tight = (minds_thin && is_slab(cells[cell].geometry, f / 2)) ||
                            std::count(joints.begin(), joints.end(), f) > 0;
      const bool has_needle = neighbours(cell, f).size() == 1 &&
                              (is_a_needle || is_needle(cells[neighbours(cell, f)[0]].geometry));
      if (is_tight || smoothing == Smoothing::all_faces || (minds_thin && dimension(shape) == 3) ||
          has_needle || hangs(cell, f))
        for (const unsigned neighbour : neighbours(cell, f))
        {
          Degrees its = degrees_of(shape, cells[neighbour].degree());
          if (along && cells[neighbour].degrees() != its)
            its = degrees_along(cell, f, neighbour);
          for (unsigned d = 0; d < dimension(shape); ++d)
            if (!along || d != f / 2)
              least[d] = std::max<int>(least[d], its[d] - (is_tight ? 0 : 1));
        }
    }
    return least;
  }

} // namespace hpmin::internal
