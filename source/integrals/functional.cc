#include "integrals/functional.h"

#include "integrals/bounds.h"
#include "integrals/flux_probes.h"
#include "integrals/hidden_terms.h"
#include "space/data.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A tiny gradient keeps this share of a typical one's stiffness, so that steps stay finite.
    constexpr double least_relative_stiffness = 1e-100;

    /// One component of the data on a cell or on one of its faces.
    struct Datum
    {
      enum Kind
      {
        source,
        flux,
        dirichlet
      } kind;
      unsigned entity;
      unsigned component;
      const Field &field;
      double sign = 0; ///< the outward_sign(), if the field uses the normal
    };

    std::vector<Datum> data_on(const Cell &cell, const Model &model)
    {
      const ReferenceCell &reference = reference_cell(cell.shape());
      std::vector<Datum> data;
      for (unsigned c = 0; c < model.n_components; ++c)
      {
        if (const Field &source = model.source[c](cell.material))
          data.push_back({Datum::source, reference.interior(), c, source});
        for (unsigned f = 0; f < reference.faces.size(); ++f)
          if (cell.boundary[f] < 0)
            continue;
          else if (const Field &value = model.dirichlet[c](cell.boundary[f]))
            data.push_back({Datum::dirichlet, reference.faces[f], c, value});
          else if (const Field &flux = model.flux[c](cell.boundary[f]))
            data.push_back({Datum::flux, reference.faces[f], c, flux,
                            flux.uses_normal ? outward_sign(cell.geometry, f) : 0});
      }
      return data;
    }

    Sample sample_moments(const Datum &datum, const Polynomial &geometry, const unsigned degree,
                          const unsigned n_points)
    {
      const MappedPoints points(geometry, {geometry.shape, n_points});
      const Doubles x =
        datum.sign != 0 ? with_normals(geometry, datum.sign, points.rule) : Doubles();
      Doubles values(points.size);
      evaluate_data(datum.field, std::array{"source", "flux", "Dirichlet value"}[datum.kind],
                    points.space_dim, points.size, (x.empty() ? points.x : x).data(),
                    values.data());
      Sample sample{
        {geometry.shape, degree, 1}, weighted_size(points.weights, values.data()), points.measure};
      for (std::size_t q = 0; q < points.size; ++q)
        values[q] *= points.weights[q];
      sample.values.add_integrals(points.rule, false, values);
      return sample;
    }

    /// The datum as a function of position alone, with the normal at the centre of its face. Each
    /// entry of that may be off by about `tilt`.
    Field by_position(const Datum &datum, const Polynomial &face, const double tilt = 0)
    {
      if (datum.sign == 0)
        return {std::cref(datum.field.evaluate), datum.field.constant};
      const Doubles centre = with_normals(face, datum.sign, {face.shape, 1});
      return {
        [&field = datum.field, centre, tilt](const std::size_t n, const double *x, double *values)
        {
          const std::size_t dim = centre.size() / 2;
          Doubles all(x, x + dim * n);
          for (std::size_t d = 0; d < dim; ++d)
            all.insert(all.end(), n, centre[dim + d] + tilt * std::exp(double(d)));
          field.evaluate(n, all.data(), values);
        }};
    }

    /// How much boundary data changes as its points and normals move by round-off. Data that
    /// vanishes on a curved or slanted face is little else, and must not be taken for rough.
    double noise_of(const Datum &datum, const Polynomial &face)
    {
      if (datum.kind == Datum::source || datum.field.constant || face.shape == Shape::point)
        return 0;

      // The points avoid the diagonals, along which the data may well jump.
      Embedding askew;
      askew.axes[0][0] = 0.9713;
      const MappedPoints points(face.restricted(askew), {face.shape, 4});
      const double step = std::min(16 * round_off(face), 1e-11);
      Doubles moved = points.x, before(points.size), after(points.size);
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i] += step * (points.x[i - i % points.size] - points.x[i]);
      by_position(datum, face).evaluate(points.size, points.x.data(), before.data());
      by_position(datum, face, step).evaluate(points.size, moved.data(), after.data());

      double noise = 0;
      for (std::size_t q = 0; q < points.size; ++q)
        noise = std::max(noise, std::abs(after[q] - before[q]));
      return noise;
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
      integrator(diameter), factors(std::size_t(model.dim == 3 ? 512 : 32) << 20)
  {
    std::vector<std::vector<Feature>> found(mesh.n_owned);
    communicator.for_each(
      mesh.n_owned,
      [&](const std::size_t c)
      {
        for (const Datum &datum : data_on(mesh.cells[c], model))
        {
          const Polynomial part = mesh.cells[c].geometry.trace(datum.entity);
          for (const Feature &feature :
               find_features(by_position(datum, part), part, diameter, noise_of(datum, part)))
            found[c].push_back(feature);
        }
        for (const Limit &limit : limits_of(model))
          for (const Feature &feature :
               find_features(limit.bound.field, mesh.cells[c].geometry, diameter))
            found[c].push_back(feature);
      });
    integrator.add_features(found, communicator);

    const auto on_each_cell = [&](const auto &of_cell)
    {
      Doubles values(mesh.n_owned);
      communicator.for_each(mesh.n_owned, [&](const std::size_t c)
                            { values[c] = of_cell(model, mesh.cells[c]); });
      return values;
    };
    double least = HUGE_VAL;
    for (const double width : on_each_cell(kink_width))
      least = width > 0 ? std::min(least, width) : least;
    least = communicator.min(least);
    kink = std::isfinite(least) ? least : 0;

    const auto largest = [&](const auto &of_cell)
    {
      const Doubles values = on_each_cell(of_cell);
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
      if (const double noise = adaptive ? noise_of(datum, region.geometry) : 0; noise > 0)
        negligible = noise * MappedPoints(region.geometry, {region.geometry.shape, 2}).measure;
      const Integral integral = adaptive
                                  ? integrator.integrate(region, integrand, *tolerance, negligible)
                                  : Integral{integrand(region).values};

      add_oscillation(datum.kind, integral, n_points, load.oscillation);
      if (datum.kind == Datum::dirichlet)
        continue;

      // At a held boundary, what a series gets wrong goes to the modes that are held.
      const bool is_held =
        std::any_of(data.begin(), data.end(),
                    [&](const Datum &other) {
                      return other.kind == Datum::dirichlet && other.component == datum.component;
                    });
      load.doubt += integral.doubt + (is_held ? 0 : integral.uncertainty);
      load.rough |= integral.plain_error > 1e-4 * integral.magnitude + 1e4 * negligible;
      const std::vector<unsigned> &modes = basis(cell.shape()).trace_modes[datum.entity];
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
