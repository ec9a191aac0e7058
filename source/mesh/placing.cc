#include "mesh/placing.h"

#include "base/text.h"

namespace hpmin::internal
{
  namespace
  {
    /// A mesh is flat in a direction that has less than this share of its extent in another.
    constexpr double flat_share = 1e-6;
  } // namespace

  void lay_flat(RawMesh &raw)
  {
    const unsigned dim = raw.dim();
    Box box{{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
    for (const RawMesh::Element &element : raw.elements)
      for (unsigned v = 0; v < element.vertices.size() && element.dim == dim; ++v)
        box.extend(raw.nodes[element.vertices[v]]);
    const Position extent = box.upper - box.lower;
    std::vector<unsigned> axes;
    for (unsigned d = 0; d < 3; ++d)
      if (extent[d] > flat_share * largest(extent))
        axes.push_back(d);
    if (axes.empty() || axes.size() != dim || axes.back() + 1 == dim)
      return;

    for (Position &node : raw.nodes)
      node = {node[axes[0]], dim == 2 ? node[axes[1]] : 0, 0};
    const auto letter = [&](const unsigned d) { return "xyz"[axes[d]]; };
    raw.notices.push_back(dim == 1 ? concat("the mesh lies along the ", letter(0),
                                            " axis, so the file's ", letter(0), " is called x")
                                   : concat("the mesh lies in the ", letter(0), '-', letter(1),
                                            " plane, so the file's ", letter(0), " and ", letter(1),
                                            " are called x and y"));
  }

  void scale(RawMesh &raw, const double factor)
  {
    if (!(factor >= 1e-30 && factor <= 1e30))
      throw InputError("the scale must lie between 1e-30 and 1e30. From millimetres to metres it "
                       "is 1e-3.");
    for (Position &node : raw.nodes)
      if (node = factor * node; norm(node) > max_coordinate)
        throw InputError("with this scale the coordinates exceed 1e50. Choose other units.");
  }
} // namespace hpmin::internal
