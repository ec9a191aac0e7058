#pragma once

#include "mesh/raw_mesh.h"

namespace hpmin::internal
{
  /// A point of an element, by the weights of the element's vertices.
  using VertexWeights = std::array<double, 8>;

  /// The nodes at the vertices that have a weight.
  VertexSet support(const RawMesh::Element &element, const VertexWeights &weights);

  /// The shape that its nodes give an element.
  class ElementMap
  {
  public:
    ElementMap(const RawMesh &raw, const RawMesh::Element &element);

    Position operator()(const VertexWeights &weights) const;

    /// In each direction of a hypercube that is a part of the element.
    unsigned degree() const { return bulges.empty() ? element.order : 2; }

  private:
    /// How far the middle node of an edge or a face is from where it would be without that node.
    struct Bulge
    {
      std::vector<unsigned> corners;
      Position offset;
    };

    double bubble(const std::vector<unsigned> &corners, const VertexWeights &weights) const;
    Position through_lattice(const VertexWeights &weights) const;

    const RawMesh &raw;
    const RawMesh::Element &element;
    std::vector<Bulge> bulges; ///< of an element of second order
  };
} // namespace hpmin::internal
