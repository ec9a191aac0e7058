#include "quantities/extremum.h"

#include "integrals/hint.h"
#include "quantities/sampling.h"

namespace hpmin::internal
{
  namespace
  {
    /// Between the points of its lattice, a function passes them by less than this share of their
    /// range.
    constexpr double overshoot = 0.2;

    /// The most points of one lattice from which to climb.
    constexpr std::size_t max_starts = 6;

    /// A climb ends at this step in the reference cell, where slopes are round-off.
    constexpr double shortest_step = 1e-9;
    constexpr unsigned max_sweeps = 1000;

    /// The most parts of a cell that are searched for a narrow peak of a formula.
    constexpr unsigned max_wild_parts = 300;

    /// A probe's function on a cell or on one of its faces, in the coordinates of that.
    class Landscape
    {
    public:
      Landscape(const Probe &probe, const Cell &cell, Polynomial solution,
                const std::optional<unsigned> face)
        : probe(probe), function(probe.function.in(cell.material)), geometry(cell.geometry),
          u(std::move(solution)), face(face),
          shape(face ? reference_cell(u.shape).face(*face).shape : u.shape),
          embedding(face ? reference_cell(u.shape).embedding(reference_cell(u.shape).faces[*face])
                         : Embedding())
      {
        survey();
        if (function.formula && function.formula->uses_position && shape != Shape::point)
          look_for_narrow_peak();
      }

      /// A point, and the distance within which it is the highest that is known.
      struct Start
      {
        Position x;
        double height, step;
      };

      /// Climbs from each start for as long as it could pass the height `best`.
      Peak climb(const unsigned cell, const double best, const double accuracy) const
      {
        Peak peak{-HUGE_VAL, {cell, {}, face}};
        for (Start start : starts)
        {
          double hope = overshoot * range;
          for (unsigned n = 0; n < max_sweeps && hope > accuracy && start.step > shortest_step &&
                               start.height + hope > std::max(best, peak.height) - accuracy;
               ++n)
            hope = std::min(hope, advance(start));
          if (start.height > peak.height)
            peak = {start.height, {cell, embedding(start.x), face}};
        }
        return peak;
      }

      std::vector<Start> starts; ///< the highest first
      double range = 0;

    private:
      double height_at(const Position &x) const
      {
        const Position unit = embedding(x);
        Doubles state = u.jet(unit);
        to_physical(geometry.jet(unit), geometry.n_components, state);
        return probe.sense() * values_of(function, 1, position_in(geometry, unit, face), state)[0];
      }

      Doubles heights_on(const Rule &lattice) const
      {
        Doubles heights;
        if (face)
        {
          for (const Position &x : quadrature(lattice).points)
            heights.push_back(height_at(x));
          return heights;
        }
        MappedPoints points(geometry, lattice);
        const Position middle = centre(geometry);
        const double inwards = 64 * round_off(geometry); // see just_inside()
        for (std::size_t i = 0; i < points.x.size(); ++i)
          points.x[i] += inwards * (middle[i / points.size] - points.x[i]);
        heights = values_of(function, points.size, points.x, state_at(points, u));
        for (double &height : heights)
          height *= probe.sense();
        return heights;
      }

      void survey()
      {
        const unsigned n_steps =
          std::min(dimension(shape) == 3 ? u.degree + 2 : 2 * u.degree + 2, Rule::max_n - 1);
        const Rule lattice{shape, n_steps + 1, Rule::lattice};
        const Doubles heights = heights_on(lattice);
        std::vector<Start> points;
        for (std::size_t q = 0; q < heights.size(); ++q)
          if (!std::isnan(heights[q]))
            points.push_back({quadrature(lattice).points[q], heights[q], 0.5 / n_steps});
        std::stable_sort(points.begin(), points.end(),
                         [](const Start &a, const Start &b) { return a.height > b.height; });
        range = points.empty() ? 0 : points.front().height - points.back().height;
        for (auto point = points.begin(); point != points.end() && starts.size() < max_starts &&
                                          !(point->height < points[0].height - overshoot * range);
             ++point)
          if (std::none_of(points.begin(), point,
                           [&](const Start &higher)
                           { return norm(higher.x - point->x) < 3.5 * point->step; }))
            starts.push_back(*point);
      }

      /// Halves the parts on which the formula is wild, those that may be the highest first.
      void look_for_narrow_peak()
      {
        const ReferenceCell &reference = reference_cell(shape);
        const Polynomial whole =
          face ? geometry.trace(reference_cell(u.shape).faces[*face]) : geometry;
        Doubles state = u.jet(embedding(centroid(shape)));
        to_physical(geometry.jet(embedding(centroid(shape))), geometry.n_components, state);

        std::multimap<double, std::pair<Embedding, Polynomial>> wild;
        Start best = starts.empty() ? Start{{}, -HUGE_VAL, 0} : starts[0];
        const auto visit = [&](const Embedding &part, Polynomial piece)
        {
          std::vector<Enclosure> variables =
            enclose_position(piece, face ? outward_sign(geometry, *face) : 0);
          for (const double entry : state)
            variables.push_back(Enclosure::of_state(entry));
          const Enclosure values = function.formula->value.evaluate(variables, 4, &piece)[0];
          const Position x = part(centroid(shape));
          if (const double height = height_at(x); height > best.height)
            best = {x, height, norm(part.axes[0]) / 4};
          if (values.wildness() > 0 && norm(part.axes[0]) > shortest_step)
            wild.emplace(probe.sense() > 0 ? values.upper : -values.lower,
                         std::pair(part, std::move(piece)));
        };
        visit({}, whole);
        for (unsigned n = 0; n < max_wild_parts && !wild.empty(); ++n)
        {
          const auto [part, piece] = wild.extract(std::prev(wild.end())).mapped();
          for (const Embedding &child : reference.children[reference.full_cut()])
            visit(part * child, piece.restricted(child));
        }
        if (starts.empty() || best.height > starts[0].height)
        {
          range += starts.empty() ? 0 : best.height - starts[0].height;
          starts.insert(starts.begin(), best);
        }
      }

      /// Steps along each edge of the reference cell, and returns by how much a step falls at most.
      double explore(Start &start) const
      {
        const std::array<Position, 3> axes = Embedding().axes;
        double drop = 0;
        for (unsigned i = 0; i < dimension(shape); ++i)
          for (unsigned j = 0; j <= (is_simplex(shape) ? i : 0); ++j)
            for (const double length : {start.step, -start.step})
            {
              const Position way = j == 0 ? axes[i] : axes[i] - axes[j - 1],
                             x = keep_inside(start.x + length * way, shape);
              const double height = norm(x - start.x) > start.step / 8 ? height_at(x) : NAN;
              drop = std::max(drop, start.height - height);
              if (height > start.height)
                std::tie(start.x, start.height) = std::pair(x, height);
            }
        return drop;
      }

      /// One sweep of Hooke and Jeeves's search. It repeats a way up for as long as that leads
      /// higher, and so follows a slanted ridge. Without one it halves the step, and returns what
      /// shorter ones could still gain.
      double advance(Start &start) const
      {
        Position behind = start.x;
        const double drop = explore(start);
        if (start.x == behind)
        {
          start.step /= 2;
          return dimension(shape) * drop;
        }
        for (unsigned n = 0; n < max_sweeps; ++n)
        {
          Start ahead = {keep_inside(2 * start.x - behind, shape), 0, start.step};
          ahead.height = height_at(ahead.x);
          explore(ahead);
          if (!(ahead.height > start.height) || norm(ahead.x - start.x) < start.step / 2)
            break;
          behind = std::exchange(start, ahead).x;
        }
        return HUGE_VAL;
      }

      const Probe &probe;
      const DensityFunction &function;
      const Polynomial &geometry;
      Polynomial u;
      std::optional<unsigned> face;
      Shape shape;
      Embedding embedding;
    };
  } // namespace

  std::vector<std::optional<unsigned>> covered_parts(const Probe &probe, const Cell &cell)
  {
    std::vector<std::optional<unsigned>> parts;
    if (probe.is_of_jump != (cell.material == Model::no_material) || cell.is_on_far_bank)
      return parts;
    if (probe.kind == Probe::Kind::materials && probe.covers(cell.material))
      parts.emplace_back();
    for (unsigned f = 0; f < cell.boundary.size() && probe.kind == Probe::Kind::boundary; ++f)
      if (const std::optional<unsigned> id = cell.boundary_id(f);
          id && (probe.covers(*id) || (probe.is_of_jump && probe.covers(other_bank(*id)))))
        parts.emplace_back(f);
    return parts;
  }

  std::vector<Peak> find_peaks(const Probe &probe, const LocalMesh &mesh,
                               const std::function<Polynomial(std::size_t)> &solution,
                               const double share, const Communicator &communicator)
  {
    std::vector<std::vector<Landscape>> landscapes(mesh.n_owned);
    const auto survey = [&](const std::size_t c)
    {
      double height = -HUGE_VAL;
      for (const std::optional<unsigned> face : covered_parts(probe, mesh.cells[c]))
        for (const Landscape::Start &start :
             landscapes[c].emplace_back(probe, mesh.cells[c], solution(c), face).starts)
          height = std::max(height, start.height);
      return height;
    };
    const double best = communicator.max(mesh.n_owned, survey);
    const auto climb = [&](const std::size_t c)
    {
      Peak highest;
      for (const Landscape &landscape : landscapes[c])
        if (const Peak peak = landscape.climb(c, best, share * std::abs(best));
            peak.height > highest.height)
          highest = peak;
      return highest;
    };
    return communicator.map(mesh.n_owned, climb);
  }

  Readout highest_of(const Probe &probe, const std::vector<Peak> &peaks, const LocalMesh &mesh,
                     const Communicator &communicator)
  {
    const double top =
      communicator.max(peaks.size(), [&](const std::size_t c) { return peaks[c].height; });
    if (!std::isfinite(top))
      return {NAN};

    // No two cells' centres lie equally far along this direction.
    constexpr Position slanted = {1, 0.577215, 0.318309};
    const auto rank_of = [&](const std::size_t c)
    {
      return peaks[c].height < top - 1e-13 * std::abs(top)
               ? -HUGE_VAL
               : dot(slanted, centre(mesh.cells[c].geometry));
    };
    const double first = communicator.max(peaks.size(), rank_of);
    Readout readout{probe.sense() * top, 0, std::abs(top)};
    for (const Peak &peak : peaks)
      readout.heights.push_back(peak.height);
    Position place{};
    for (std::size_t c = 0; c < peaks.size() && readout.sites.empty(); ++c)
      if (rank_of(c) == first)
        place = mesh.cells[c].geometry.at(readout.sites.emplace_back(peaks[c].site).unit);
    readout.factor = 1 / communicator.sum(double(readout.sites.size()));
    readout.place = communicator.of_best(double(readout.sites.size()), place);
    return readout;
  }
} // namespace hpmin::internal
