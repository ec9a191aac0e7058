#include "mesh/periodic.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace hpmin::internal
{
  namespace
  {
    /// Twins may be this share of their face's shortest edge apart, as files round their numbers.
    constexpr double tolerance = 1e-5;

    Position lowest_corner(const std::vector<BoundaryFace> &faces)
    {
      Box box = bounding_box(faces[0].geometry);
      for (const BoundaryFace &face : faces)
        box.extend(bounding_box(face.geometry).lower);
      return box.lower;
    }

    /// Along a direction that the rows of no mesh follow.
    double height(const Position &x)
    {
      return 0.6180339887 * x[0] + 0.5436890127 * x[1] + 0.5671432904 * x[2];
    }

    /// For each vertex of a face that is moved by `shift`, that of another face. There are none if
    /// one is missing.
    std::vector<unsigned> twins_of(const BoundaryFace &face, const Position &shift,
                                   const BoundaryFace &other, const double margin)
    {
      std::vector<unsigned> twins;
      for (unsigned v = 0; v < face.vertices.size(); ++v)
      {
        const Position x = face.geometry.at_vertex(v) + shift;
        for (unsigned w = 0; w < other.vertices.size() && twins.size() == v; ++w)
          if (norm(x - other.geometry.at_vertex(w)) <= margin)
            twins.push_back(other.vertices[w]);
      }
      return twins.size() == face.vertices.size() ? twins : std::vector<unsigned>();
    }
  } // namespace

  std::vector<std::pair<unsigned, unsigned>> match_vertices(const std::vector<BoundaryFace> &first,
                                                            const std::vector<BoundaryFace> &second)
  {
    const char *const cure = " Periodic parts must differ by a translation, with the same mesh on "
                             "both. In Gmsh, 'Periodic Curve' or 'Periodic Surface' makes that.";
    if (first.size() != second.size() || first.empty())
      throw InputError(concat("these parts do not match: one has ", first.size(),
                              " faces, and the other ", second.size(), '.', cure));
    const Position shift = lowest_corner(second) - lowest_corner(first);
    std::multimap<double, const BoundaryFace *> by_height;
    for (const BoundaryFace &face : second)
      by_height.emplace(height(centre(face.geometry)), &face);

    std::vector<std::pair<unsigned, unsigned>> pairs;
    for (const BoundaryFace &face : first)
    {
      const double margin = tolerance * std::min(thickness(face.geometry), norm(shift));
      const Position middle = centre(face.geometry) + shift;
      const double reach = margin + 1e-14 * norm(middle);
      std::vector<unsigned> twins;
      for (auto other = by_height.lower_bound(height(middle) - 2 * reach);
           other != by_height.end() && other->first <= height(middle) + 2 * reach && twins.empty();
           ++other)
        twins = twins_of(face, shift, *other->second, reach);

      const unsigned dim = face.geometry.n_components;
      if (twins.empty() || norm(shift) == 0)
        throw InputError(concat("these parts do not match: the face at ",
                                describe(centre(face.geometry), dim), " has no twin at ",
                                describe(middle, dim), '.', cure));
      for (unsigned v = 0; v < twins.size(); ++v)
        pairs.emplace_back(face.vertices[v], twins[v]);
    }
    return pairs;
  }
} // namespace hpmin::internal
