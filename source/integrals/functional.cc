#include "integrals/functional.h"

#include "integrals/flux_probes.h"
#include "integrals/hidden_terms.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A tiny gradient keeps this share of a typical one's stiffness, so that steps stay finite.
    constexpr double least_relative_stiffness = 1e-100;

    Sample sample_moments(const Datum &datum, const Polynomial &geometry, const unsigned degree,
                          const unsigned n_points)
    {
      const MappedPoints points(geometry, {geometry.shape, n_points});
      Doubles values = datum.values(geometry, points);
      Sample sample{
        {geometry.shape, degree, 1}, weighted_size(points.weights, values.data()), points.measure};
      for (std::size_t q = 0; q < points.size; ++q)
        values[q] *= points.weights[q];
      sample.values.add_integrals(points.rule, false, values);
      return sample;
    }

    /// What n points a direction miss on a region of thickness h has a wavelength of about h / n.
    void add_oscillation(const Datum::Kind kind, const Integral &integral, const double n,
                         Oscillation &oscillation)
    {
      constexpr double inverse_mode_size_squared = 16;
      const auto norm = [&](const int s)
      { return inverse_mode_size_squared * integral.unresolved[1 + s] * std::pow(n, -s); };
      if (kind == Datum::dirichlet)
        oscillation.boundary += norm(-1);
      else
      {
        oscillation.dual += norm(kind == Datum::source ? 2 : 1);
        oscillation.lebesgue += norm(kind == Datum::source ? 0 : -1);
      }
    }
  } // namespace

  Box domain_box(const LocalMesh &mesh, const Communicator &communicator)
  {
    Box box{{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Polynomial &geometry = mesh.cells[c].geometry;
      const Box corners = bounding_box(geometry);
      box.extend(corners.lower);
      box.extend(corners.upper);
      if (geometry.degree == 1)
        continue;
      const MappedPoints bulge(geometry, {geometry.shape, 5});
      for (std::size_t q = 0; q < bulge.size; ++q)
        box.extend(bulge.position(q));
    }
    for (unsigned d = 0; d < 3; ++d)
    {
      box.lower[d] = communicator.min(box.lower[d]);
      box.upper[d] = communicator.max(box.upper[d]);
    }
    return box;
  }

  Functional::Functional(const Model &model, const LocalMesh &mesh,
                         const Communicator &communicator)
    : model(model), domain(domain_box(mesh, communicator)), diameter(domain.diameter()),
      integrator(diameter), survey(model, mesh, diameter, communicator),
      factors(std::size_t(model.dim == 3 ? 512 : 32) << 20)
  {
    look_for_kink(mesh, communicator, true);
    const auto largest = [&](const auto &of_cell)
    {
      Doubles values(mesh.n_owned);
      communicator.for_each(mesh.n_owned, [&](const std::size_t c)
                            { values[c] = of_cell(model, mesh.cells[c]); });
      return communicator.max(values.empty() ? 0 : *std::max_element(values.begin(), values.end()));
    };
    hidden_terms = model.is_convex ? 0 : largest(hidden_terms_of);
    if (const double power = largest(flux_power); power > 2)
      tiny_share = std::max(tiny_share, std::pow(least_relative_stiffness, 1 / (power - 1)));

    Doubles magnitudes(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            for (const Datum &datum : data_on(mesh.cells[c], model))
                              if (datum.kind == Datum::source)
                                magnitudes[c] +=
                                  sample_moments(datum, mesh.cells[c].geometry, 1, 4).magnitude;
                          });
    source_size = communicator.sum(sum(magnitudes));
  }

  void Functional::look_for_kink(const LocalMesh &mesh, const Communicator &communicator,
                                 const bool is_first_mesh)
  {
    if (kink > 0 || model.form.is_quadratic)
      return;
    Doubles widths(mesh.n_owned);
    communicator.for_each(
      mesh.n_owned,
      [&](const std::size_t c)
      {
        const Cell &cell = mesh.cells[c];
        const PlacedDensity density{model.density(cell.material), cell.geometry};
        if (survey.may_be_wild(density.function) &&
            (is_first_mesh || !cell.indicator.has_competed()))
          widths[c] = kink_width(
            model, cell, survey.rule_for(density, energy_rule(cell.geometry, cell.degree())));
        else if (is_first_mesh)
          widths[c] = kink_width(model, cell, {cell.shape(), 1});
      });
    double least = HUGE_VAL;
    for (const double width : widths)
      least = width > 0 ? std::min(least, width) : least;
    least = communicator.min(least);
    kink = std::isfinite(least) ? least : 0;
  }

  Load Functional::integrate_load(const Cell &cell, const unsigned degree,
                                  const std::optional<double> tolerance) const
  {
    Load load{{cell.shape(), degree, model.n_components}, {}};

    // A map of high degree follows a smooth shape, and its determinant's modes fall off as its own.
    const unsigned determinant =
      std::min(model.dim * cell.geometry.degree, cell.geometry.degree + 10);
    const unsigned n_points = std::max(degree + 2, (degree + determinant + 1) / 2);
    const std::vector<Datum> data = data_on(cell, model);
    for (const Datum &datum : data)
    {
      const bool adaptive = tolerance && !datum.field.constant;
      if (datum.kind == Datum::dirichlet && !adaptive)
        continue;
      const Region region{cell.geometry.trace(datum.entity)};
      const auto integrand = [&](const Region &part)
      { return sample_moments(datum, part.geometry, degree, n_points + (adaptive ? 2 : 0)); };
      double negligible = datum.kind == Datum::source ? 1e-16 * source_size : 0;
      if (const double noise = adaptive ? datum.noise(region.geometry) : 0; noise > 0)
        negligible = noise * MappedPoints(region.geometry, {region.geometry.shape, 2}).measure;
      const Integral integral = adaptive
                                  ? integrator.integrate(region, integrand,
                                                         survey.guide(datum.field, region.geometry,
                                                                      datum.sign, n_points + 2),
                                                         *tolerance, negligible)
                                  : Integral{integrand(region).values};

      add_oscillation(datum.kind, integral, n_points, load.oscillation);
      if (datum.kind == Datum::dirichlet)
        continue;

      // Smaller cells may find what is hidden. Its energy is about that of a doubt.
      load.oscillation.dual +=
        std::pow(integral.hidden, 2) * std::pow(diameter, 2. - model.dim) / 4;
      load.oscillation.lebesgue +=
        std::pow(integral.hidden, 2) * std::pow(diameter, -1. * model.dim);

      // At a held boundary, what a series gets wrong goes to the modes that are held.
      const bool is_held =
        std::any_of(data.begin(), data.end(),
                    [&](const Datum &other) {
                      return other.kind == Datum::dirichlet && other.component == datum.component;
                    });
      load.doubt += integral.doubt + integral.hidden + (is_held ? 0 : integral.uncertainty);
      load.rough |= integral.plain_error > 1e-4 * integral.magnitude + 1e4 * negligible;
      const std::vector<unsigned> &modes = basis(cell.shape()).trace_modes[datum.entity];

      // On a level of width h, a source has h^2 times its square as its energy, and a flux h times.
      load.is_too_singular |=
        integral.growth_of_square > (datum.kind == Datum::source ? 4 : 2) * (1 - 1e-4);
      for (unsigned v = 0; v < n_modes(region.geometry.shape, 1); ++v)
        if (integral.diverges_at[v] && !datum.field.is_divergence)
          load.infinite_at[datum.component][modes[v]] = true;
      for (unsigned m = 0; m < integral.values.coefficients.size(); ++m)
        load.moments(modes[m], datum.component) += integral.values(m, 0);
    }
    return load;
  }

  Load Functional::accurate_load(const Cell &cell) const
  {
    return integrate_load(cell, cell.degree(), 1e-13);
  }

  Polynomial Functional::piece_load(const Cell &piece, const unsigned degree) const
  {
    return integrate_load(piece, degree, piece.load.rough ? std::optional(1e-5) : std::nullopt)
      .moments;
  }

  bool Functional::keeps_its_hessian(const Cell &cell, const double step) const
  {
    const std::size_t n = model.n_variables(), n_fields = 1 + model.dim;
    const Position x = centre(cell.geometry);
    const double slope = cell.degree() * step / thickness(cell.geometry);
    const auto hessian_at = [&](const double sign)
    {
      Doubles state(n), first(n), second(n * (n + 1) / 2);
      for (std::size_t i = 0; i < n; ++i)
        state[i] = i % n_fields == 0 ? cell.solution(0, i / n_fields) + sign * step
                                     : sign * slope / double(i);
      double value = 0;
      model.density(cell.material)(
        {1, x.data(), state.data(), &value, first.data(), second.data()});
      return second;
    };
    const Doubles before = hessian_at(0);
    const auto is_kept = [&](const Doubles &after)
    {
      return std::equal(before.begin(), before.end(), after.begin(),
                        [](const double a, const double b)
                        { return std::abs(a - b) <= std::min(std::abs(a), std::abs(b)); });
    };
    return is_kept(hessian_at(1)) && is_kept(hessian_at(-1));
  }

  void Functional::observe(const std::vector<Polynomial> &solution,
                           const Communicator &communicator)
  {
    double largest = 0, range = 0;
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      double lowest = HUGE_VAL, highest = -HUGE_VAL;
      for (const Polynomial &local : solution)
      {
        lowest = std::min(lowest, local(0, c));
        highest = std::max(highest, local(0, c));
      }
      lowest = communicator.min(lowest);
      highest = communicator.max(highest);
      largest = std::max({largest, -lowest, highest});
      range = std::max(range, highest - lowest);
    }
    for (const Polynomial &local : solution)
      range = std::max(range, local.variation());
    range = communicator.max(range);
    solution_size = largest + range > 0 ? std::max(largest, range) : 1;
    solution_range = range > 1e-14 * largest ? range : solution_size;
  }
} // namespace hpmin::internal
