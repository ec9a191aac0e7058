#include "patch/patch.h"

#include "patch/contact.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// An inner face keeps its id inside a patch. On the rim it is held, as all inner faces are.
    void place_face(Cell &piece, const unsigned face, const bool is_inside)
    {
      int &id = piece.boundary[face];
      if (is_inside)
        id = piece.has_inner_id(face) ? id : Cell::interior;
      else if (id < 0 || piece.has_inner_id(face))
        id = Cell::patch_boundary;
    }

    class Extractor
    {
    public:
      Extractor(const LocalMesh &mesh, const unsigned cell, const Cut cut)
        : mesh(mesh), index(cell), centre(mesh.cells[cell]),
          reference(reference_cell(centre.shape())), cut(cut)
      {
      }

      Patch extract()
      {
        const std::vector<Embedding> &children = reference.children[cut];
        pieces.reserve(children.size() * (1 + reference.dim));
        for (const Embedding &child : children)
        {
          Cell &piece = add_piece(centre, child);
          for (unsigned v = 0; v < reference.vertices.size(); ++v)
            piece.vertices[v] = number(child(reference.vertices[v]));
          std::replace(piece.boundary.begin(), piece.boundary.end(), Cell::patch_boundary,
                       Cell::interior);
        }

        Patch patch{{}, unsigned(children.size()), {}};
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (!mesh.neighbours(index, f).empty())
          {
            if (centre.shape() == Shape::triangle)
              add_triangle_side(f);
            else
              add_hypercube_side(f);
            patch.sides.resize(pieces.size() - children.size(), f);
          }

        if (has_finer_pieces)
          for (Cell &piece : pieces)
            hang_vertices(piece);

        patch.mesh.family = mesh.family;
        patch.mesh.n_owned = pieces.size();
        patch.mesh.n_vertices = power(7, reference.dim);
        patch.mesh.cells = std::move(pieces);
        return patch;
      }

    private:
      /// Vertices are numbered by their place on a lattice of spacing 1/2 over [-1, 2]^dim, in the
      /// centre's reference coordinates. The neighbours count as one unit deep.
      unsigned number(const Position &x) const
      {
        unsigned result = 0;
        for (unsigned d = reference.dim; d-- > 0;)
          result = 7 * result + unsigned(2 + 2 * x[d]);
        return result;
      }

      /// Adds a part of a cell. Its faces are on the patch's boundary, or on the domain's.
      Cell &add_piece(const Cell &source, const Embedding &part)
      {
        Cell &piece = pieces.emplace_back();
        piece.geometry = source.geometry.restricted(part);
        piece.solution = source.solution.restricted(part);
        piece.material = source.material;
        piece.load.rough = source.load.rough;
        piece.load.eigenvalue = source.load.eigenvalue;
        piece.load.reactions = source.load.reactions;
        piece.is_full = source.is_full;
        piece.lineage = lineage_of_part(source.lineage, part);
        piece.jumps.resize(source.jumps.size());
        const bool at_boundary =
          *std::max_element(source.boundary.begin(), source.boundary.end()) >= 0;
        for (unsigned f = 0; f < reference.faces.size(); ++f)
        {
          piece.boundary[f] = Cell::patch_boundary;
          if (!at_boundary)
            continue;
          const std::vector<unsigned> &vertices = reference.face(f).vertices;
          std::array<Position, 4> corners{};
          for (unsigned v = 0; v < vertices.size(); ++v)
            corners[v] = part(reference.vertices[vertices[v]]);
          if (const auto face = reference.common_face(corners.data(), vertices.size()))
          {
            piece.boundary[f] = std::max(source.boundary[*face], Cell::patch_boundary);
            if (*face < source.jumps.size() && source.jumps[*face].n_components > 0)
              piece.jumps[f] = source.jumps[*face].restricted(part);
          }
        }
        return piece;
      }

      void add_triangle_side(const unsigned f)
      {
        const Cell &neighbour = mesh.cells[mesh.neighbours(index, f)[0]];
        const std::vector<unsigned> &ends = reference.face(f).vertices;
        std::array<Position, 3> here{}, there{}; // the start, the middle and the end of the edge
        for (const std::size_t k : {0, 1})
        {
          here[2 * k] = reference.vertices[ends[k]];
          there[2 * k] = *neighbour.locate(centre.vertices[ends[k]]);
        }
        Position apex{};
        for (unsigned d = 0; d < 2; ++d)
        {
          here[1][d] = (here[0][d] + here[2][d]) / 2;
          there[1][d] = (there[0][d] + there[2][d]) / 2;
          apex[d] = 1 - there[0][d] - there[2][d];
        }

        for (unsigned first = 0, step = cut ? 1 : 2; first < 2; first += step)
        {
          const std::array corners = {there[first], there[first + step], apex};
          Cell &piece = add_piece(neighbour, Embedding::through(Shape::triangle, corners.data()));
          piece.vertices = {number(here[first]), number(here[first + step]), f};
          for (unsigned g = 0; g < 3; ++g)
            place_face(piece, g, g == 0 || (cut && g == 1 + first));
        }
      }

      void add_hypercube_side(const unsigned f)
      {
        for (const auto &[neighbour, box, aligned] : contacts(mesh, index, f))
        {
          Cut halved = 0;
          for (unsigned d = 0; d < reference.dim; ++d)
            halved |= Cut(box.axes[d][d] < 1) << d;
          for (const Embedding &part : reference.children[cut & ~halved & ~(1U << f / 2)])
            place_piece(add_piece(mesh.cells[neighbour], aligned * part), box * part, f);
          has_finer_pieces |= (halved & ~cut) != 0;
        }
      }

      /// Numbers a piece that fills a box beside face f, and opens its faces inside the patch.
      void place_piece(Cell &piece, const Embedding &box, const unsigned f) const
      {
        for (unsigned v = 0; v < reference.vertices.size(); ++v)
          piece.vertices[v] = number(box(reference.vertices[v]));
        for (unsigned g = 0; g < reference.faces.size(); ++g)
          place_face(piece, g,
                     g == (f ^ 1) || box.origin[g / 2] + (g % 2) * box.axes[g / 2][g / 2] == 0.5);
      }

      /// Hangs on a piece the vertices of the others that lie on it.
      void hang_vertices(Cell &host) const
      {
        const unsigned n = reference.vertices.size();
        for (const Cell &piece : pieces)
          for (unsigned v = 0; v < n; ++v)
          {
            Position x{};
            bool is_on_host = !host.locate(piece.vertices[v]);
            for (unsigned d = 0; d < reference.dim; ++d)
            {
              const auto place = [d](const unsigned vertex)
              { return double(vertex / power(7, d) % 7); };
              x[d] = (place(piece.vertices[v]) - place(host.vertices[0])) /
                     (place(host.vertices[n - 1]) - place(host.vertices[0]));
              is_on_host &= x[d] >= 0 && x[d] <= 1;
            }
            if (is_on_host)
              host.hanging.push_back({piece.vertices[v], x});
          }
      }

      const LocalMesh &mesh;
      const unsigned index;
      const Cell &centre;
      const ReferenceCell &reference;
      const Cut cut;
      std::vector<Cell> pieces;
      bool has_finer_pieces = false; ///< than the children at their face
    };

    Patch patch_of_stars(const LocalMesh &mesh, const unsigned centre)
    {
      std::vector<unsigned> members = {centre}, vertices;
      for (unsigned edge = 4; edge < 10; ++edge)
        for (const LocalMesh::Spoke &spoke : mesh.star(centre, edge))
          if (std::count(members.begin(), members.end(), spoke.cell) == 0)
            members.push_back(spoke.cell);

      Patch patch{{}, 1, {}};
      for (const unsigned member : members)
      {
        Cell &piece = patch.mesh.cells.emplace_back(mesh.cells[member]);
        piece.lags = {};
        for (unsigned v = 0; v < 4; ++v)
        {
          const auto known = std::find(vertices.begin(), vertices.end(), piece.vertices[v]);
          if (const unsigned number = known - vertices.begin(); known == vertices.end())
            vertices.push_back(std::exchange(piece.vertices[v], number));
          else
            piece.vertices[v] = number;
        }
      }
      patch.mesh.n_owned = members.size();
      patch.mesh.n_vertices = vertices.size();
      patch.mesh.connect();
      for (unsigned i = 0; i < 4 * members.size(); ++i)
        place_face(patch.mesh.cells[i / 4], i % 4, !patch.mesh.neighbours(i / 4, i % 4).empty());
      return patch;
    }
  } // namespace

  Patch extract_patch(const LocalMesh &mesh, const unsigned cell, const Cut cut)
  {
    return mesh.cells[cell].shape() == Shape::tetrahedron ? patch_of_stars(mesh, cell)
                                                          : Extractor(mesh, cell, cut).extract();
  }

  CoarseMesh coarse_mesh_of(const Patch &patch, const unsigned held_id)
  {
    CoarseMesh mesh;
    const ReferenceCell &reference = reference_cell(mesh.shape = patch.mesh.cells[0].shape());
    std::map<unsigned, unsigned> numbers;
    for (const Cell &piece : patch.mesh.cells)
    {
      CoarseMesh::Cell &cell = mesh.cells.emplace_back(CoarseMesh::Cell{
        {}, piece.material, piece.geometry.degree > 1 ? piece.geometry : Polynomial()});
      for (unsigned v = 0; v < reference.vertices.size(); ++v)
        if (cell.vertices.push_back(
              numbers.try_emplace(piece.vertices[v], numbers.size()).first->second);
            numbers.size() > mesh.vertices.size())
          mesh.vertices.push_back(piece.geometry.at_vertex(v));
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        mesh.boundary_ids[mesh.face(cell, f)] =
          piece.has_inner_id(f) ? held_id : piece.boundary_id(f).value_or(held_id);
    }
    return mesh;
  }
} // namespace hpmin::internal
