#include "space/known_function.h"

#include "element/projection.h"
#include "energy/enclosure.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A cell's modes are too fine for points that lie this many times as far apart as their own.
    constexpr double too_fine = 3;

    /// A function may leave the range of its samples by this share.
    constexpr double between_samples = 0.1;

    constexpr unsigned samples_a_direction = 5;
  } // namespace

  KnownFunction::KnownFunction(std::shared_ptr<const KnownMesh> mesh, Function given)
    : mesh(std::move(mesh)), by_cell(std::move(given)), forms(by_cell.size()),
      ranges(by_cell.size())
  {
  }

  std::shared_ptr<const KnownFunction> KnownFunction::gather(const std::vector<Cell> &cells,
                                                             const std::size_t n,
                                                             const Communicator &communicator)
  {
    Function own(n);
    for (std::size_t c = 0; c < n; ++c)
      own[c] = cells[c].solution;
    return gather(KnownMesh::gather(cells, n, communicator), std::move(own), communicator);
  }

  std::shared_ptr<const KnownFunction> KnownFunction::gather(std::shared_ptr<const KnownMesh> mesh,
                                                             Function own,
                                                             const Communicator &communicator)
  {
    return std::make_shared<KnownFunction>(std::move(mesh), communicator.gather(std::move(own)));
  }

  double KnownFunction::at(const KnownMesh::Place &place, const unsigned component,
                           const unsigned derivative) const
  {
    const PointValues &form =
      forms[place.cell].get([&] { return PointValues(by_cell[place.cell]); });
    const PointValues::Weights weights = form.weights_at(place.unit);
    const std::size_t first = std::size_t(component) * (1 + mesh->dim);
    if (derivative == 0)
      return form.field(first, weights);
    double slope = 0;
    for (unsigned d = 0; d < mesh->dim; ++d)
      if (const double factor = place.inverse[d][derivative - 1]; factor != 0)
        slope += factor * form.field(first + 1 + d, weights);
    return slope;
  }

  void KnownFunction::evaluate(const KnownEntry &entry, const std::size_t n, const double *x,
                               const std::size_t stride, double *values) const
  {
    for (const KnownMesh::Place &place : mesh->find_all(n, x, stride))
      *values++ = at(place, entry.component, entry.derivative);
  }

  std::array<double, 2> KnownFunction::range_on(const unsigned cell, const KnownEntry &entry) const
  {
    const auto find = [&]
    {
      const Rule rule{by_cell[cell].shape, by_cell[cell].degree + 2, Rule::lattice};
      Doubles state = by_cell[cell].at(rule, true);
      to_physical(mesh->pieces[cell].geometry.at(rule, true), mesh->dim, state);
      std::vector<std::array<double, 2>> all;
      const auto n = long(quadrature(rule).points.size());
      for (auto first = state.begin(); first != state.end(); first += n)
      {
        const auto [least, greatest] = std::minmax_element(first, first + n);
        all.push_back({*least, *greatest});
      }
      return all;
    };
    return ranges[cell].get(find)[entry.component * (1 + mesh->dim) + entry.derivative];
  }

  double KnownFunction::distance_from_tame(const KnownEntry &entry, const Polynomial &region,
                                           const std::vector<unsigned> &cells) const
  {
    const Rule rule{region.shape, samples_a_direction};
    const Doubles x = region.at(rule, false);
    Doubles values(x.size() / mesh->dim);
    evaluate(entry, values.size(), x.data(), values.size(), values.data());
    const KnownFunction tame(
      std::make_shared<KnownMesh>(std::vector<KnownMesh::Piece>{{"", region}}),
      {fit(rule, rule.n - 1, values)});
    double most = 0;
    for (const unsigned cell : cells)
    {
      const Doubles own = mesh->pieces[cell].geometry.at({by_cell[cell].shape, 2}, false);
      for (std::size_t q = 0, n = own.size() / mesh->dim; q < n; ++q)
      {
        const Position point = point_of(own.data(), mesh->dim, n, q);
        if (const KnownMesh::Place place = tame.mesh->place_in(0, point); place.miss == 0)
          most =
            std::max(most, std::abs(tame.at(place, 0, 0) - at(mesh->place_in(cell, point),
                                                              entry.component, entry.derivative)));
      }
    }
    return most;
  }

  Enclosure KnownFunction::enclose(const KnownEntry &entry, const Enclosure *const coordinates,
                                   const unsigned n_points, const Polynomial *const geometry) const
  {
    // Cells that only touch the region do not count.
    Box box{};
    Position change{};
    for (unsigned d = 0; d < mesh->dim; ++d)
    {
      box.lower[d] = coordinates[d].lower + 1e-6 * coordinates[d].width();
      box.upper[d] = coordinates[d].upper - 1e-6 * coordinates[d].width();
      change = change + coordinates[d].change;
    }
    if (largest(change) == 0) // the region is a point, or stands for the whole domain
      return {-HUGE_VAL, HUGE_VAL, {}, HUGE_VAL};

    Enclosure result{HUGE_VAL, -HUGE_VAL, {}, HUGE_VAL};
    const auto cover = [&](const double lower, const double upper)
    {
      result.lower = std::min(result.lower, lower);
      result.upper = std::max(result.upper, upper);
    };
    double hidden = 0;
    std::vector<unsigned> fine;
    for (const unsigned cell : mesh->tree.meeting(box))
    {
      bool is_fine = false;
      for (unsigned d = 0; d < mesh->dim; ++d)
        is_fine |= coordinates[d].width() * (by_cell[cell].degree + 1) >
                   too_fine * n_points * (mesh->boxes[cell].upper[d] - mesh->boxes[cell].lower[d]);
      if (geometry && !is_fine)
        continue;
      const auto [lower, upper] = range_on(cell, entry);
      cover(lower, upper);
      if (is_fine)
      {
        hidden = std::max(hidden, upper - lower);
        fine.push_back(cell);
      }
    }
    if (hidden > 0 && geometry && dimension(geometry->shape) == mesh->dim)
      hidden = distance_from_tame(entry, *geometry, fine);
    if (geometry)
    {
      const Doubles x = geometry->at({geometry->shape, samples_a_direction, Rule::lattice}, false);
      Doubles values(x.size() / mesh->dim);
      evaluate(entry, values.size(), x.data(), values.size(), values.data());
      for (const double value : values)
        cover(value, value);
    }
    if (result.lower > result.upper)
      return {-HUGE_VAL, HUGE_VAL, {}, HUGE_VAL};
    const double margin = between_samples * result.width();
    cover(result.lower - margin, result.upper + margin);
    result.corners.fill(NAN);
    for (unsigned d = 0; d < 3; ++d)
    {
      result.change[d] = result.width() * change[d] / largest(change);
      result.wild[d] = 4 * change[d] >= largest(change) ? hidden : 0;
    }
    result.share = 1;
    return result;
  }

  Field field_of(std::shared_ptr<const Known> function, const unsigned component)
  {
    const KnownEntry entry{KnownEntry::previous, component, 0};
    ExpressionGraph graph;
    graph.knowns[entry.slot]->function = function;
    const Expression value = graph.known(entry);
    return {
      [entry, function = std::move(function)](const std::size_t n, const double *x, double *values)
      { function->evaluate(entry, n, x, n, values); },
      false, false, std::make_shared<IntervalProgram>(graph, std::vector{value})};
  }
} // namespace hpmin::internal
