#include "integrals/functional.h"

#include "integrals/cell_energy.h"
#include "integrals/flux_probes.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A tiny gradient keeps this share of a typical one's stiffness, so that steps stay finite.
    constexpr double least_relative_stiffness = 1e-100;

    std::size_t room_for_factors(const unsigned dim)
    {
      return std::size_t(dim == 3 ? 512 : 32) << 20;
    }

    /// The region's function, if it has one, is a factor on the datum.
    Sample sample_moments(const PlacedTerm &datum, const Region &region, const unsigned degree,
                          const unsigned n_points)
    {
      const Polynomial &geometry = region.geometry;
      const MappedPoints points = datum.points(geometry, n_points);
      Doubles values = datum.values(points.x);
      if (region.function.n_components > 0)
        std::transform(values.begin(), values.end(), region.function.at(points.rule, false).begin(),
                       values.begin(), std::multiplies<>());
      Sample sample{
        {geometry.shape, degree, 1}, weighted_size(points.weights, values.data()), points.measure};
      for (std::size_t q = 0; q < points.size; ++q)
        values[q] *= points.weights[q];
      sample.values.add_integrals(points.rule, false, values);
      return sample;
    }

    /// What n points a direction miss on a region of thickness h has a wavelength of about h / n.
    void add_oscillation(const Term::Kind kind, const Integral &integral, const double n,
                         Oscillation &oscillation)
    {
      constexpr double inverse_mode_size_squared = 16;
      const auto norm = [&](const int s)
      { return inverse_mode_size_squared * integral.unresolved[1 + s] * std::pow(n, -s); };
      if (kind == Term::dirichlet)
        oscillation.boundary += norm(-1);
      else
      {
        oscillation.dual += norm(kind == Term::source ? 2 : 1);
        oscillation.lebesgue += norm(kind == Term::source ? 0 : -1);
      }
    }
  } // namespace

  Box domain_box(const LocalMesh &mesh, const Communicator &communicator)
  {
    Box box{{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const auto [lower, upper] = enclosing_box(mesh.cells[c].geometry);
      box.extend(lower);
      box.extend(upper);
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
    : model(model), has_bounds(model.any(&Term::is_bound)),
      may_switch(model.any([](const Term &term) { return term.form.may_switch; })),
      may_vary(model.any([](const Term &term) { return term.form.may_vary; })),
      domain(domain_box(mesh, communicator)), diameter(domain.diameter()), integrator(diameter),
      survey(model, mesh, diameter, communicator), factors(room_for_factors(model.dim))
  {
    check_parts(model, mesh, communicator);
    look_for_kink(mesh, communicator, true);
    const auto largest = [&](const auto &probe)
    {
      return communicator.max(mesh.n_owned,
                              [&](const std::size_t c) { return probe(model, mesh.cells[c]); });
    };
    hidden_terms = model.is_convex ? 0 : largest(hidden_terms_of);
    if (const double power = largest(flux_power); power > 2)
      tiny_share = std::max(tiny_share, std::pow(least_relative_stiffness, 1 / (power - 1)));

    const auto source_on = [&](const std::size_t c)
    {
      double size = 0;
      for (const PlacedTerm &load : terms_on(mesh.cells[c], model, &Term::is_load))
        size +=
          load.face || load->is_inertia ? 0 : sample_moments(load, {load.geometry}, 1, 4).magnitude;
      return size;
    };
    source_size = communicator.sum(mesh.n_owned, source_on);
  }

  Functional::Functional(const Model &model, const Functional &similar)
    : model(model), has_bounds(similar.has_bounds), may_switch(similar.may_switch),
      may_vary(similar.may_vary), domain(similar.domain), diameter(similar.diameter),
      integrator(diameter), survey(model, similar.survey), kink(similar.kink),
      penalties(similar.penalties), hidden_terms(similar.hidden_terms),
      factors(room_for_factors(model.dim)), source_size(similar.source_size),
      tiny_share(similar.tiny_share)
  {
  }

  double Functional::kink_on(const Cell &cell) const
  {
    const PlacedTerm density = terms_on(cell, model, &Term::is_density)[0];
    if (density->form.is_quadratic)
      return 0;
    const unsigned n = energy_points(cell.geometry, cell.degree());
    return kink_width(
      model, cell,
      {cell.shape(), survey.may_be_wild(density->function) ? survey.points_for(density, n) : 1});
  }

  void Functional::look_for_kink(const LocalMesh &mesh, const Communicator &communicator,
                                 const bool is_first_mesh)
  {
    const auto sharpness = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      const bool is_new = is_first_mesh || (!cell.indicator.has_competed() &&
                                            survey.may_be_wild(model.density(cell.material)));
      return is_new ? inverse_or_zero(kink_on(cell)) : 0;
    };
    if (kink == 0)
      kink = inverse_or_zero(communicator.max(mesh.n_owned, sharpness));
  }

  Load Functional::integrate_load(const Cell &cell, const unsigned degree,
                                  const std::optional<double> tolerance) const
  {
    Load load{{cell.shape(), degree, model.n_components}, {}};
    load.eigenvalue = cell.load.eigenvalue;
    load.reactions = cell.load.reactions;
    if (!load.reactions.empty())
    {
      const Polynomial zero = load.moments;
      const CellEnergy energy(*this, cell, zero);
      for (std::size_t i = 0; i < load.reactions.size(); ++i)
        load.moments.add(load.reactions[i], energy.constraint(i, zero).residual);
    }

    // A map of high degree follows a smooth shape, and its determinant's modes fall off as its own.
    const unsigned determinant =
      std::min(model.dim * cell.geometry.degree, cell.geometry.degree + 10);
    const unsigned n_points = std::max(degree + 2, (degree + determinant + 1) / 2);
    const std::vector<PlacedTerm> data = terms_on(cell, model, &Term::is_datum);
    for (const PlacedTerm &datum : data)
    {
      const bool adaptive = tolerance && !datum->field.constant && !datum->field.is_plain;
      if (datum->kind == Term::dirichlet && !adaptive)
        continue;
      Region region{datum.geometry};
      if (datum->is_inertia)
        region.function =
          scaled(load.eigenvalue, {components(cell.solution, datum->component, 1)})[0];
      const auto integrand = [&](const Region &part)
      {
        const bool is_polynomial = datum->field.constant && cell.shape() == Shape::tetrahedron;
        return sample_moments(datum, part, degree,
                              is_polynomial && datum->is_inertia
                                ? energy_points(cell.geometry, (degree + cell.degree()) / 2)
                              : is_polynomial ? (degree + determinant) / 2 + 1
                                              : n_points + (adaptive ? 2 : 0));
      };
      double negligible = datum->kind == Term::source ? 1e-16 * source_size : 0;
      if (const double noise = adaptive ? noise_of(datum) : 0; noise > 0)
        negligible = noise * MappedPoints(region.geometry, {region.geometry.shape, 2}).measure;
      const Integral integral =
        adaptive ? integrator.integrate(region, integrand, survey.guide(datum, n_points + 2),
                                        *tolerance, negligible)
                 : Integral{integrand(region).values};

      add_oscillation(datum->kind, integral, n_points, load.oscillation);
      if (datum->kind == Term::dirichlet)
        continue;

      // Smaller cells may find what is hidden. Its energy is about that of a doubt.
      load.oscillation.dual +=
        std::pow(integral.hidden, 2) * std::pow(diameter, 2. - model.dim) / 4;
      load.oscillation.lebesgue +=
        std::pow(integral.hidden, 2) * std::pow(diameter, -1. * model.dim);

      // At a held boundary, what a series gets wrong goes to the modes that are held.
      const bool is_held =
        std::any_of(data.begin(), data.end(),
                    [&](const PlacedTerm &other) {
                      return other->kind == Term::dirichlet && other->component == datum->component;
                    });
      load.doubt += integral.doubt + integral.hidden + (is_held ? 0 : integral.uncertainty);
      load.rough |= integral.plain_error > 1e-4 * integral.magnitude + 1e4 * negligible;
      const std::vector<unsigned> &modes = basis(cell.shape()).trace_modes[datum.entity];

      // On a level of width h, a source has h^2 times its square as its energy, and a flux h times.
      load.is_too_singular |=
        integral.growth_of_square > (datum->kind == Term::source ? 4 : 2) * (1 - 1e-4);
      for (unsigned v = 0; v < n_modes(region.geometry.shape, 1); ++v)
        if (integral.diverges_at[v] && !datum->field.is_divergence)
          load.infinite_at[datum->component][modes[v]] = true;
      for (unsigned m = 0; m < integral.values.coefficients.size(); ++m)
        load.moments(modes[m], datum->component) += integral.values(m, 0);
    }
    return load;
  }

  Load Functional::accurate_load(const Cell &cell) const
  {
    return integrate_load(cell, cell.degree(), load_share);
  }

  Polynomial Functional::piece_load(const Cell &piece, const unsigned degree) const
  {
    return integrate_load(piece, degree, piece.load.rough ? std::optional(1e-5) : std::nullopt)
      .moments;
  }

  void Functional::observe(const Function &solution, const std::size_t n_cells,
                           const Communicator &communicator)
  {
    double largest = 0, range = 0;
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      double lowest = HUGE_VAL, highest = -HUGE_VAL;
      for (std::size_t i = 0; i < n_cells; ++i)
      {
        lowest = std::min(lowest, solution[i](0, c));
        highest = std::max(highest, solution[i](0, c));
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
