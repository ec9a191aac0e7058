#include "quantities/point_meter.h"

#include "integrals/density_values.h"

namespace hpmin::internal
{
  namespace
  {
    /// A cell of this share of the domain hardly changes a smooth gradient.
    constexpr double tiny_cell = 2e-3;

    double value_at(const Probe &probe, const Cell &cell, const Position &x, const Doubles &state)
    {
      return values_of(probe.function.in(cell.material), 1, {x.begin(), x.end()}, state)[0];
    }

    /// The point x itself, unless it lies on a face of the cell.
    Position off_the_faces(const Cell &cell, const Position &unit, const Position &x)
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      Position rounded = unit;
      for (double &coordinate : rounded)
        coordinate = std::round(1e9 * coordinate) / 1e9;
      if (!reference.common_face(&rounded, 1) &&
          !(is_simplex(cell.shape()) && unit[0] + unit[1] + unit[2] > 1 - 1e-9))
        return x;
      return just_inside(cell.geometry, unit);
    }

    bool jumps_at_its_point(const Probe &probe, const Cell &cell, const Doubles &state,
                            const double domain_diameter)
    {
      const auto &formula = probe.function.in(cell.material).formula;
      if (!formula)
        return false;
      const double reach = PointSearch::tolerance * domain_diameter;
      std::vector<Enclosure> variables(ExpressionGraph::first_state);
      for (unsigned d = 0; d < 3; ++d)
        variables[d] = {probe.point[d] - reach, probe.point[d] + reach, {}, HUGE_VAL, {reach}};
      for (const double entry : state)
        variables.push_back(Enclosure::of_state(entry));
      return formula->value.evaluate(variables, Rule::max_n)[0].wildness() > 0;
    }
  } // namespace

  void PointMeter::check(const Probe &probe, const LocalMesh &mesh) const
  {
    const PointSearch::Places places = PointSearch(mesh, communicator).find({probe.point})[0];
    if (!communicator.any(!places.empty()))
      probe.refuse("this point lies outside the mesh. Move it inside, or if it is on a round "
                   "boundary, describe that with Curved.");

    // This fails in a material that lacks a constant.
    communicator.in_turn(probe.function.by_material ? places.size() : 0,
                         [&](const std::size_t i)
                         {
                           value_at(probe, mesh.cells[places[i].first], probe.point,
                                    Doubles(functional.model.n_variables()));
                         });
  }

  // In a cell that a jump of the density cuts, the gradient is a blend of the two sides. Once that
  // cell is tiny, the nearest whole one of the point's material has the better gradient.
  std::optional<double> PointMeter::value_beside_jump(const Probe &probe, const LocalMesh &mesh,
                                                      const PointSearch &search,
                                                      const PointSearch::Places &places) const
  {
    if (!functional.may_vary)
      return std::nullopt;
    const Model &model = functional.model;
    std::vector<std::pair<double, Doubles>> cut; // the thickness and the state
    for (const auto &[c, unit] : places)
      if (const Cell &cell = mesh.cells[c];
          functional.survey.is_wild(cell) &&
          thickness(cell.geometry) < tiny_cell * functional.diameter)
        cut.emplace_back(thickness(cell.geometry), state_at(cell, unit));
    cut = communicator.gather(cut);
    if (cut.empty())
      return std::nullopt;
    const double reach = 8 * cut[0].first;

    double distance = HUGE_VAL, value = 0;
    for (const unsigned c : search.near(probe.point, reach))
      if (const Cell &cell = mesh.cells[c]; !functional.survey.is_wild(cell))
      {
        const Position unit = pull_back(cell.geometry, probe.point),
                       x = off_the_faces(cell, unit, probe.point);
        Doubles state = state_at(cell, unit);
        const auto density_at = [&](const Position &where) {
          return values_of(model.density(cell.material), 1, {where.begin(), where.end()}, state)[0];
        };
        const double gap = norm(x - probe.point), there = density_at(x);
        if (gap > std::min(distance, reach) ||
            std::abs(density_at(probe.point) - there) > 1e-3 * std::abs(there))
          continue;
        for (std::size_t i = 0; i < state.size(); i += 1 + model.dim)
          state[i] = cut[0].second[i];
        distance = gap;
        value = value_at(probe, cell, probe.point, state);
      }
    const bool is_nearest = communicator.min(distance) == distance && std::isfinite(distance);
    const double count = communicator.sum(is_nearest);
    return count > 0 ? std::optional(communicator.sum(is_nearest ? value : 0) / count)
                     : std::nullopt;
  }

  // The gradient jumps between cells, so a point that several share gets their mean.
  Readout PointMeter::read(const Probe &probe, const LocalMesh &mesh) const
  {
    const PointSearch search(mesh, communicator);
    const PointSearch::Places places = search.find({probe.point})[0];
    Readout readout{0, 0, 0, 1 / communicator.sum(double(places.size())), {}, probe.point};
    double total = 0;
    for (const auto &[c, unit] : places)
    {
      const Cell &cell = mesh.cells[c];
      const Doubles state = state_at(cell, unit);
      readout.sites.push_back({c, unit});
      total += value_at(probe, cell,
                        jumps_at_its_point(probe, cell, state, functional.diameter)
                          ? off_the_faces(cell, unit, probe.point)
                          : probe.point,
                        state);
    }
    total = communicator.sum(total);
    readout.value = value_beside_jump(probe, mesh, search, places).value_or(readout.factor * total);
    readout.magnitude = std::abs(readout.value);
    return readout;
  }
} // namespace hpmin::internal
