#include "quantities/star.h"

#include "quantities/point_search.h"
#include "space/skeleton.h"

#include <boost/pending/disjoint_sets.hpp>

namespace hpmin::internal
{
  namespace
  {
    /// Reference coordinates and unit vectors that differ by less are the same.
    constexpr double same_place = 1e-9, same_direction = 1e-5;

    bool is_inside(const int boundary)
    {
      return boundary == Cell::interior || boundary >= int(first_inner_id);
    }

    /// The part of a cell that some rays from a point span. A ray is a vector in the reference
    /// cell.
    struct Sector
    {
      const Cell *cell;
      Position apex;
      std::vector<Position> rays;

      /// Its image in space, at the apex.
      Position tangent(const unsigned ray) const
      {
        const std::size_t dim = rays.size();
        const Doubles jet = cell->geometry.jet(apex);
        Position result{};
        for (std::size_t d = 0; d < dim; ++d)
          result[d] = dot(&jet[d * (1 + dim) + 1], rays[ray].data(), dim);
        return result;
      }

      /// The cell's boundary value at the side that has all rays but one.
      int boundary_without(const unsigned left_out) const
      {
        const ReferenceCell &reference = reference_cell(cell->shape());
        Position x = apex;
        for (unsigned ray = 0; ray < rays.size(); ++ray)
          x = x + (ray == left_out ? 0 : 0.25) * rays[ray];
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (std::abs(dot(reference.normals[f],
                           x - reference.vertices[reference.face(f).vertices[0]])) < same_place)
            return std::max(cell->boundary[f], Cell::interior);
        return Cell::interior;
      }
    };

    void add_sectors(const Cell &cell, const Position &apex, std::vector<Sector> &sectors)
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      for (unsigned v = 0; v < reference.vertices.size(); ++v)
      {
        Sector sector{&cell, apex, {}};
        bool is_flat = false;
        if (is_simplex(cell.shape())) // the apex takes the place of the vertex
        {
          is_flat = (v == 0 ? 1 - apex[0] - apex[1] - apex[2] : apex[v - 1]) < same_place;
          for (unsigned other = 0; other <= reference.dim; ++other)
            if (other != v)
              sector.rays.push_back(reference.vertices[other] - apex);
        }
        else
          for (unsigned d = 0; d < reference.dim; ++d)
            is_flat |= std::abs(sector.rays.emplace_back()[d] =
                                  reference.vertices[v][d] - apex[d]) < same_place;
        if (!is_flat)
          sectors.push_back(sector);
      }
    }

    /// A number for each ray of each sector, which those share that lie in a common inner side. The
    /// two banks of a slit keep their own. `is_joined` tells which sides have found their twin.
    std::vector<unsigned> number_rays(const std::vector<Sector> &sectors, const unsigned dim,
                                      std::vector<bool> &is_joined)
    {
      const unsigned n = sectors.size() * dim;
      std::vector<Position> directions;
      std::vector<bool> is_inner;
      for (unsigned i = 0; i < n; ++i)
      {
        const Position tangent = sectors[i / dim].tangent(i % dim);
        directions.push_back(1 / norm(tangent) * tangent);
        is_inner.push_back(is_inside(sectors[i / dim].boundary_without(i % dim)));
      }

      // A side goes by the ray that it lacks.
      boost::disjoint_sets_with_storage<> sets(n);
      is_joined.assign(n, false);
      for (unsigned a = 0; a < n; ++a)
        for (unsigned b = 0; b < a / dim * dim; ++b)
        {
          std::vector<std::pair<unsigned, unsigned>> twins;
          for (unsigned pair = 0; pair < dim * dim && is_inner[a] && is_inner[b]; ++pair)
            if (const unsigned i = a - a % dim + pair / dim, j = b - b % dim + pair % dim;
                i != a && j != b && norm(directions[i] - directions[j]) < same_direction)
              twins.emplace_back(i, j);
          if (!is_inner[a] || !is_inner[b] || twins.size() + 1 != dim)
            continue;
          is_joined[a] = is_joined[b] = true;
          for (const auto &[i, j] : twins)
            sets.union_set(i, j);
        }
      std::vector<unsigned> numbers(n);
      for (unsigned i = 0; i < n; ++i)
        numbers[i] = sets.find_set(i);
      return numbers;
    }

    /// By vertex of the piece, the rays whose sum leads there, one bit each. The piece is no mirror
    /// image of its cell, but for a tetrahedron, whose vertices must be in the order of their
    /// numbers.
    std::vector<unsigned> ways_to_vertices(const Sector &sector, const unsigned *const numbers)
    {
      const std::vector<Position> &rays = sector.rays;
      std::vector<unsigned> ways = {0, 1, 2, 4};
      if (sector.cell->shape() == Shape::tetrahedron)
        std::sort(ways.begin() + 1, ways.end(),
                  [&](const unsigned a, const unsigned b)
                  { return numbers[a / 2] < numbers[b / 2]; });
      else if (sector.cell->shape() == Shape::triangle)
        ways = cross(rays[0], rays[1])[2] > 0 ? std::vector<unsigned>{0, 1, 2}
                                              : std::vector<unsigned>{0, 2, 1};
      else
      {
        unsigned backwards = 0;
        for (unsigned d = 0; d < rays.size(); ++d)
          backwards |= unsigned(rays[d][d] < 0) << d;
        ways.clear();
        for (unsigned v = 0; v < 1U << rays.size(); ++v)
          ways.push_back(v ^ backwards);
      }
      return ways;
    }
  } // namespace

  Star::Star(const Position &point, const LocalMesh &mesh, const unsigned degree,
             const Communicator &communicator)
  {
    std::vector<std::tuple<Bytes, Polynomial, bool, Position>> messages;
    const std::vector<PointSearch::Places> places = PointSearch(mesh, communicator).find({point});
    for (const auto &[c, unit] : places[0])
    {
      Cell cell = mesh.cells[c];
      messages.emplace_back(to_bytes(cell.place()), cell.solution, cell.load.rough, unit);
    }
    messages = communicator.gather(std::move(messages));
    std::vector<Cell> cells(messages.size());
    std::vector<Sector> sectors;
    for (std::size_t i = 0; i < cells.size(); ++i)
    {
      auto place = cells[i].place();
      ByteReader(std::get<0>(messages[i])).read(place);
      std::tie(std::ignore, cells[i].solution, cells[i].load.rough, std::ignore) = messages[i];
      if (mesh.hand_down_to)
        mesh.hand_down_to(cells[i]);
      add_sectors(cells[i], std::get<3>(messages[i]), sectors);
    }
    if (sectors.empty())
      return;

    const ReferenceCell &reference = reference_cell(cells[0].shape());
    const unsigned dim = reference.dim;
    std::vector<bool> is_joined;
    const std::vector<unsigned> numbers = number_rays(sectors, dim, is_joined);
    double length = HUGE_VAL;
    for (unsigned i = 0; i < numbers.size(); ++i)
      length = std::min(length, norm(sectors[i / dim].tangent(i % dim)));

    // A vertex is known by its rays. The apex has the number 0, and the ends of the rays come next.
    std::map<std::set<unsigned>, unsigned> vertices = {{{}, 0}};
    for (const unsigned number : std::set(numbers.begin(), numbers.end()))
      vertices.try_emplace({number}, vertices.size());

    for (std::size_t s = 0; s < sectors.size(); ++s)
    {
      const Sector &sector = sectors[s];
      Cell &piece = patch.mesh.cells.emplace_back();
      const std::vector<unsigned> ways = ways_to_vertices(sector, &numbers[s * dim]);
      std::vector<Position> corners(ways.size(), sector.apex);
      for (unsigned v = 0; v < ways.size(); ++v)
      {
        std::set<unsigned> key;
        for (unsigned ray = 0; ray < dim; ++ray)
          if (ways[v] >> ray & 1)
          {
            corners[v] = corners[v] + length / norm(sector.tangent(ray)) * sector.rays[ray];
            key.insert(numbers[s * dim + ray]);
          }
        piece.vertices[v] = vertices.try_emplace(key, vertices.size()).first->second;
      }
      for (unsigned f = 0; f < reference.faces.size(); ++f)
      {
        unsigned used = 0;
        bool has_apex = false;
        for (const unsigned v : reference.face(f).vertices)
          std::tie(used, has_apex) = std::pair(used | ways[v], has_apex || ways[v] == 0);
        const unsigned left_out = (reference.full_cut() ^ used) / 2;
        const int own = has_apex ? sector.boundary_without(left_out) : Cell::patch_boundary;
        piece.boundary[f] =
          is_inside(own) && !is_joined[s * dim + left_out] ? Cell::patch_boundary : own;
      }

      const Cell &cell = *sector.cell;
      const Embedding part = Embedding::through(cell.shape(), corners.data());
      piece.geometry = interpolated_on(part, cell.geometry, cell.geometry.degree);
      piece.solution = interpolated_on(part, cell.solution, degree);
      piece.material = cell.material;
      piece.lineage = lineage_of_part(cell.lineage, part);
      piece.load.rough = cell.load.rough;
    }
    patch.mesh.n_owned = patch.mesh.cells.size();
    patch.mesh.n_vertices = vertices.size();
  }

  const Position &Star::apex(const unsigned piece) const
  {
    const Cell &cell = patch.mesh.cells[piece];
    return reference_cell(cell.shape())
      .vertices[std::find(cell.vertices.begin(), cell.vertices.end(), 0) - cell.vertices.begin()];
  }

  void Star::impose(const Model &model)
  {
    LocalMesh open = patch.mesh;
    Function u;
    for (Cell &piece : open.cells)
    {
      std::replace(piece.boundary.begin(), piece.boundary.end(), Cell::patch_boundary,
                   Cell::interior);
      u.push_back(piece.solution);
    }
    Skeleton(open, model).conform(open, u, &model);
    for (std::size_t i = 0; i < open.n_owned; ++i)
      patch.mesh.cells[i].solution = std::move(u[i]);
  }

  void Star::shrink()
  {
    for (unsigned i = 0; i < patch.mesh.n_owned; ++i)
    {
      Cell &piece = patch.mesh.cells[i];
      Embedding half{0.5 * apex(i)};
      for (unsigned d = 0; d < dimension(piece.shape()); ++d)
        half.axes[d][d] = 0.5;
      piece.geometry = piece.geometry.restricted(half);
      piece.solution = piece.solution.restricted(half);
      piece.lineage = lineage_of_part(piece.lineage, half);
      trim(piece.geometry);
    }
  }
} // namespace hpmin::internal
