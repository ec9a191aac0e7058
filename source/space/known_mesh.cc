#include "space/known_mesh.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A point this far outside a reference cell counts as inside, beside round-off.
    constexpr double on_a_face = 1e-10;

    /// A curved cell may bulge by this share beyond its enclosing_box().
    constexpr double bulge = 0.02;

    /// Above this degree a map is dear and may bend far, so its tangents at some points are kept.
    constexpr unsigned highest_plain_degree = 3, tangents_a_direction = 5;

    /// A map of a higher degree than this is first inverted without the rest, in so many steps.
    constexpr unsigned degree_of_a_sketch = 7, steps_on_a_sketch = 3;

    /// A point is surely outside if Newton's method leaves it this many times its last step away.
    constexpr double steps_outside = 2;

    std::vector<Box> boxes_around(const std::vector<KnownMesh::Piece> &pieces)
    {
      std::vector<Box> boxes;
      boxes.reserve(pieces.size());
      for (const auto &[address, geometry] : pieces)
      {
        const Box box = enclosing_box(geometry);
        boxes.push_back(box.widened(geometry.degree > 1 ? bulge * box.diameter() : 0));
      }
      return boxes;
    }

    Box hull_of(const std::vector<Box> &boxes)
    {
      Box whole = boxes[0];
      for (const Box &box : boxes)
      {
        whole.extend(box.lower);
        whole.extend(box.upper);
      }
      return whole;
    }

    std::atomic<std::uint64_t> n_known_meshes{0};
  } // namespace

  /// A cell's map, with its tangents at the centre and perhaps elsewhere.
  struct KnownMesh::Map
  {
    struct Tangent
    {
      Position unit_of(const Position &point) const { return unit + times(inverse, point - x); }

      Position unit, x;
      std::array<Position, 3> columns = Embedding().axes, inverse = {};
    };

    explicit Map(const Polynomial &geometry)
      : shape(geometry.shape), values(geometry),
        is_affine(MappedPoints(geometry, {shape, 2}).affine),
        slack(on_a_face + 16 * round_off(geometry)), tangents{tangent_at(centroid(shape))}
    {
      if (geometry.degree > highest_plain_degree && !is_affine)
        for (const Position &unit : quadrature({shape, tangents_a_direction}).points)
          tangents.push_back(tangent_at(unit));
      if (Polynomial lower = geometry; geometry.degree > degree_of_a_sketch && !is_affine)
      {
        lower.set_degree(degree_of_a_sketch);
        sketch.emplace(lower);
      }
    }

    const Tangent &tangent_near(const Position &x) const
    {
      const Tangent *nearest = tangents.data();
      double least = HUGE_VAL;
      for (const Tangent &tangent : tangents)
        if (const double square = dot(tangent.x - x, tangent.x - x); square < least)
          std::tie(nearest, least) = std::pair(&tangent, square);
      return *nearest;
    }

    /// A start for Newton's method. Its point is exact, and its slopes may be the sketch's.
    Tangent start_for(const Position &x) const
    {
      Tangent start = tangent_near(x);
      if (!sketch)
        return start;
      for (unsigned step = 0; step < steps_on_a_sketch; ++step)
        start = tangent_of(*sketch, keep_inside(start.unit_of(x), shape));
      const PointValues::Weights weights = values.weights_at(start.unit);
      for (std::size_t dim = dimension(shape), i = 0; i < dim; ++i)
        start.x[i] = values.field(i * (1 + dim), weights);
      return start;
    }

    Tangent tangent_at(const Position &unit) const { return tangent_of(values, unit); }

    Tangent tangent_of(const PointValues &map, const Position &unit) const
    {
      const PointValues::Weights weights = map.weights_at(unit);
      Tangent result{unit, {}};
      for (std::size_t dim = dimension(shape), i = 0; i < dim; ++i)
      {
        result.x[i] = map.field(i * (1 + dim), weights);
        for (std::size_t d = 0; d < dim; ++d)
          result.columns[d][i] = map.field(i * (1 + dim) + 1 + d, weights);
      }
      result.inverse = inverse_of_columns(result.columns);
      return result;
    }

    Shape shape;
    PointValues values;
    bool is_affine;
    double slack;
    std::vector<Tangent> tangents;
    std::optional<PointValues> sketch;
  };

  KnownMesh::KnownMesh(std::vector<Piece> given)
    : pieces(std::move(given)), dim(dimension(pieces.at(0).geometry.shape)),
      boxes(boxes_around(pieces)), tree(boxes), domain(hull_of(boxes)),
      serial_number(++n_known_meshes), maps(pieces.size())
  {
  }

  std::shared_ptr<const KnownMesh> KnownMesh::gather(const std::vector<Cell> &cells,
                                                     const std::size_t n,
                                                     const Communicator &communicator)
  {
    std::vector<Piece> own(n);
    for (std::size_t c = 0; c < n; ++c)
      own[c] = {cells[c].address, cells[c].geometry};
    return std::make_shared<KnownMesh>(communicator.gather(std::move(own)));
  }

  const KnownMesh::Map &KnownMesh::map_of(const unsigned cell) const
  {
    return *maps[cell].get([&] { return std::make_shared<Map>(pieces[cell].geometry); });
  }

  // Newton's method, whose steps stay in the cell.
  KnownMesh::Place KnownMesh::place_in(const unsigned cell, const Position &x,
                                       const std::optional<Position> &guess,
                                       const double reach) const
  {
    const Map &map = map_of(cell);
    Map::Tangent tangent =
      guess && !map.is_affine ? map.tangent_at(keep_inside(*guess, map.shape)) : map.start_for(x);
    for (unsigned n_steps = 0;; ++n_steps)
    {
      const Position free = tangent.unit_of(x);
      const Position unit = keep_inside(free, map.shape), moved = unit - tangent.unit;
      Position way = x - tangent.x;
      for (unsigned d = 0; d < dim; ++d)
        way = way - moved[d] * tangent.columns[d];
      const bool has_true_slopes = n_steps > 0 || !map.sketch;
      if (map.is_affine || (has_true_slopes && dot(moved, moved) < 1e-18 + map.slack * map.slack) ||
          n_steps == 20 || norm(way) > reach + steps_outside * norm(x - tangent.x - way))
      {
        const bool is_inside = dot(free - unit, free - unit) <= map.slack * map.slack;
        return {cell, unit, tangent.inverse, is_inside && n_steps < 20 ? 0 : norm(way)};
      }
      tangent = map.tangent_at(unit);
    }
  }

  KnownMesh::Place KnownMesh::find(const Position &x, const std::optional<unsigned> hint) const
  {
    Place best = hint ? place_in(*hint, x) : Place{0, {}, {}, HUGE_VAL};
    for (double reach = 0; best.miss > 0;)
    {
      for (const unsigned cell : tree.meeting(Box{x, x}.widened(reach)))
        if (const Place place = best.miss > 0 ? place_in(cell, x) : best; place.miss < best.miss)
          best = place;
      if (best.miss <= reach || !std::isfinite(reach + norm(x)))
        break;
      reach = std::min(best.miss, std::max(8 * reach, 1e-6 * domain.diameter()));
    }
    return best;
  }

  bool KnownMesh::is_clear(const Place &place) const
  {
    constexpr double margin = 1e-9;
    const Shape shape = pieces[place.cell].geometry.shape;
    return place.miss == 0 && keep_inside(place.unit, shape, margin) == place.unit;
  }

  std::vector<KnownMesh::Place> KnownMesh::find_nearest(const Position &x,
                                                        const double distance) const
  {
    if (!std::isfinite(norm(x)))
      return {};

    // The cell in which it seems to lie deepest comes first.
    std::vector<std::pair<double, unsigned>> candidates;
    for (const unsigned cell : tree.meeting(Box{x, x}.widened(distance)))
    {
      const Map &map = map_of(cell);
      const Position unit = map.tangent_near(x).unit_of(x);
      candidates.emplace_back(norm(unit - keep_inside(unit, map.shape, 0.1)), cell);
    }
    std::sort(candidates.begin(), candidates.end());

    std::vector<Place> places;
    double least = distance;
    for (const auto &[depth, cell] : candidates)
    {
      if (is_clear(places.emplace_back(place_in(cell, x, {}, distance))))
        return {places.back()};
      least = std::min(least, places.back().miss);
    }
    const auto is_further = [&](const Place &place) { return !(place.miss <= 1.001 * least); };
    places.erase(std::remove_if(places.begin(), places.end(), is_further), places.end());
    return places;
  }

  std::optional<KnownMesh::Place> KnownMesh::find_inside(const Position &x) const
  {
    // The next point is mostly in the same cell.
    static thread_local unsigned last = 0;
    if (last < pieces.size() && boxes[last].overlaps({x, x}))
      if (const Place place = place_in(last, x); is_clear(place))
        return place;
    for (const unsigned cell : tree.meeting({x, x}))
      if (const Place place = place_in(cell, x); is_clear(place))
      {
        last = cell;
        return place;
      }
    return std::nullopt;
  }

  const std::vector<KnownMesh::Place> &KnownMesh::find_all(const std::size_t n, const double *x,
                                                           const std::size_t stride) const
  {
    // A formula asks for a value and its derivatives in turn.
    static thread_local struct
    {
      std::uint64_t mesh = 0;
      std::vector<Position> points;
      std::vector<Place> places;
    } last;
    bool is_same =
      std::exchange(last.mesh, serial_number) == serial_number && last.places.size() == n;
    last.points.resize(n);
    Position middle{};
    for (std::size_t q = 0; q < n; ++q)
    {
      const Position point = point_of(x, dim, stride, q);
      is_same &= std::exchange(last.points[q], point) == point;
      middle = middle + (1. / double(n)) * point;
    }
    if (is_same)
      return last.places;

    last.places.resize(n);
    const unsigned home = find(middle).cell;
    for (std::size_t q = 0, away = home; q < n; ++q)
    {
      // The tangent at the point before is a good start.
      const Place *const before =
        q > 0 && last.places[q - 1].cell == home ? &last.places[q - 1] : nullptr;
      Place &place = last.places[q] =
        place_in(home, last.points[q],
                 before ? std::optional(before->unit +
                                        times(before->inverse, last.points[q] - last.points[q - 1]))
                        : std::nullopt);
      if (place.miss > 0)
        away = (place = find(last.points[q], away)).cell;
    }
    return last.places;
  }

  std::optional<unsigned> KnownMesh::holder_of(std::string address) const
  {
    const auto &numbers = by_address.get(
      [&]
      {
        std::unordered_map<std::string, unsigned> all(pieces.size());
        for (unsigned c = 0; c < pieces.size(); ++c)
          all[pieces[c].address] = c;
        return all;
      });
    for (; !address.empty(); address.pop_back())
      if (const auto entry = numbers.find(address); entry != numbers.end())
        return entry->second;
    return std::nullopt;
  }
} // namespace hpmin::internal
