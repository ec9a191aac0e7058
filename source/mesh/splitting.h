#pragma once

#include "mesh/element_map.h"

namespace hpmin::internal
{
  /// Turns the elements of a raw mesh into cells and faces of a coarse one.
  class Splitter
  {
  public:
    enum class Method
    {
      keep,
      diagonal, ///< a quadrilateral into two triangles
      corners   ///< any element into one hypercube at each of its corners
    };

    /// New vertices are added to the mesh, whose shape must be set.
    Splitter(const RawMesh &raw, Method method, CoarseMesh &mesh);

    /// The cells of an element of the mesh's dimension, oriented as a CoarseMesh needs
    /// unless it is inverted in places.
    std::vector<CoarseMesh::Cell> cells(const RawMesh::Element &element);

    /// The faces of an element of one dimension less. Call this after cells() for all elements.
    std::vector<VertexSet> faces(const RawMesh::Element &element) const;

    NodeOf nodes_of_vertices() const;

  private:
    using Weights = VertexWeights;

    std::vector<std::vector<Weights>> pieces(const RawMesh::Element &element) const;
    unsigned vertex(const RawMesh::Element &element, const ElementMap &map, const Weights &corner);
    CoarseMesh::Cell make_cell(const RawMesh::Element &element, const ElementMap &map,
                               const std::vector<Weights> &corners);

    const RawMesh &raw;
    Method method;
    CoarseMesh &mesh;
    std::map<VertexSet, unsigned> vertex_at; ///< by the nodes whose centre it is
  };
} // namespace hpmin::internal
