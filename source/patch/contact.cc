#include "patch/contact.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// The number in the mesh of the centre's own or hanging vertex at a position.
    unsigned vertex_at(const Cell &centre, const Position &x)
    {
      for (const HangingVertex &hanging : centre.hanging)
        if (hanging.position == x)
          return hanging.vertex;
      return centre.vertices[unsigned(x[0] + 2 * x[1] + 4 * x[2])];
    }

    /// The box beside a face of the centre whose near face is that of a finer neighbour.
    Embedding box_of(const Cell &centre, const Cell &neighbour, const unsigned f)
    {
      const ReferenceCell &reference = reference_cell(centre.shape());
      Box extent{{1, 1, 1}, {}};
      for (unsigned v = 0; v < reference.vertices.size(); ++v)
        if (const auto x = centre.locate(neighbour.vertices[v]); x && reference.on_face(*x, f))
          extent.extend(*x);
      Embedding box{extent.lower};
      for (unsigned d = 0; d < reference.dim; ++d)
        box.axes[d][d] = d == f / 2 ? 1 : extent.upper[d] - extent.lower[d];
      return box;
    }

    /// Whether another of the finer neighbours at a face ends halfway into this one.
    bool is_deeper(const Cell &neighbour, const unsigned direction, const LocalMesh &mesh,
                   const std::vector<unsigned> &all)
    {
      for (const HangingVertex &hanging : neighbour.hanging)
        for (const unsigned other : all)
          if (const auto &ends = mesh.cells[other].vertices;
              hanging.position[direction] == 0.5 &&
              std::count(ends.begin(), ends.begin() + n_modes(neighbour.shape(), 1),
                         hanging.vertex) > 0)
            return true;
      return false;
    }

    /// The map into a neighbour from its box beside face f of a cell.
    Embedding align(const LocalMesh &mesh, const unsigned cell, const unsigned f,
                    const Cell &neighbour, const Embedding &box)
    {
      const Cell &centre = mesh.cells[cell];
      const ReferenceCell &reference = reference_cell(centre.shape());
      const std::vector<unsigned> &near = reference.face(f ^ 1).vertices;
      std::array<Position, 8> images{};
      std::array<Position, 4> corners{};
      bool is_coarser = false;
      for (unsigned k = 0; k < near.size(); ++k)
      {
        images[near[k]] = corners[k] =
          *neighbour.locate(vertex_at(centre, box(reference.vertices[near[k]])));
        is_coarser |= std::count(corners[k].begin(), corners[k].end(), 0.5) > 0;
      }
      const unsigned its_face = *reference.common_face(corners.data(), near.size());

      // Finer neighbours must be equally deep, to share the whole faces between them.
      const double depth =
        is_coarser || is_deeper(neighbour, its_face / 2, mesh, mesh.neighbours(cell, f)) ? 0.5 : 1;
      for (const unsigned v : near)
        for (unsigned d = 0; d < reference.dim; ++d)
          images[v ^ (1U << f / 2)][d] = images[v][d] - depth * reference.normals[its_face][d];
      return Embedding::through(centre.shape(), images.data());
    }
  } // namespace

  std::vector<Contact> contacts(const LocalMesh &mesh, const unsigned cell, const unsigned face)
  {
    const std::vector<unsigned> &neighbours = mesh.neighbours(cell, face);
    std::vector<Contact> result;
    for (const unsigned n : neighbours)
    {
      Embedding box =
        neighbours.size() > 1 ? box_of(mesh.cells[cell], mesh.cells[n], face) : Embedding();
      box.origin[face / 2] = face % 2 ? 1 : -1;
      result.push_back({n, box, align(mesh, cell, face, mesh.cells[n], box)});
    }
    std::sort(result.begin(), result.end(),
              [](const Contact &a, const Contact &b)
              {
                return std::lexicographical_compare(a.box.origin.rbegin(), a.box.origin.rend(),
                                                    b.box.origin.rbegin(), b.box.origin.rend());
              });
    return result;
  }
} // namespace hpmin::internal
