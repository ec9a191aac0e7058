#include "integrals/hessian.h"

#include "element/constant_form.h"
#include "element/mode_norms.h"
#include "element/simplex_form.h"
#include "element/varying_form.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// A stiffness that no force can move, and whose square is still finite.
    constexpr double immovable = 1e120;

    bool all_equal(const double *values, const std::size_t n, const double value)
    {
      if (values[n - 1] != value)
        return false;
      double deviation = 0;
#pragma omp simd reduction(+ : deviation)
      for (std::size_t i = 0; i < n; ++i)
        deviation += std::abs(values[i] - value);
      return deviation == 0;
    }

  } // namespace

  // An offset is rounded in the values at the vertices, but takes no part in any sum over modes.
  double round_off_of(const unsigned degree, const double offset, const double variation)
  {
    return std::numeric_limits<double>::epsilon() *
           (2 * std::abs(offset) + 4 * (degree + 1) * variation);
  }

  Hessian::Hessian(const MappedPoints &points, const unsigned n_components, const Doubles &second,
                   std::vector<FaceForm> faces, const Memo<Cholesky> &shared_factors)
    : rule(points.rule), n_components(n_components), n_fields(1 + points.space_dim),
      n_variables(n_fields * n_components), n_points(points.size), uniform(points.affine),
      is_zero(n_variables * n_variables), faces(std::move(faces)), shared_factors(&shared_factors)
  {
    const std::size_t n_given = 2 * second.size() / (n_variables * (n_variables + 1));
    for (std::size_t first = 0; uniform && n_given > 1 && first < second.size(); first += n_points)
      uniform = all_equal(&second[first], n_points, second[first]);

    const bool is_curved = !uniform && n_given == 1 && is_simplex(rule.shape);
    uniform |= is_curved;
    const std::size_t n = uniform ? 1 : n_points;
    const double ratio = is_curved ? points.measure / sum(quadrature(rule).weights)
                                   : points.weights[0] / quadrature(rule).weights[0];
    const double *const weights = uniform ? &ratio : points.weights.data();
    const double measure = uniform ? ratio : points.measure;

    entries.resize(n_variables * n_variables * n);
    const double *field = second.data();
    for (std::size_t i = 0; i < n_variables; ++i)
      for (std::size_t j = i; j < n_variables; ++j, field += n_given)
      {
        double *const upper = &entries[(i * n_variables + j) * n];
        for (std::size_t q = 0; q < n; ++q)
          upper[q] = field[n_given > 1 ? q : 0] * weights[q];
        if (i != j)
          std::copy_n(upper, n, &entries[(j * n_variables + i) * n]);
        const std::size_t k = i % n_fields, l = j % n_fields;
        if (i / n_fields != j / n_fields || (k == 0 && l > 0))
          continue;
        const double mean =
          (n_given > 1 ? dot(field, weights, n) / measure : *field) / n_components;
        if (k == l)
          (k == 0 ? reaction : diffusion) += mean / (k == 0 ? 1 : points.space_dim);
        if (k > 0)
          material[i / n_fields][3 * (k - 1) + l - 1] = mean;
      }

    if (is_curved)
    {
      Doubles coefficients(entries.size());
      add_scaled(coefficients.data(), 1 / ratio, entries.data(), entries.size());
      curved = std::make_shared<Curved>(Curved{points, std::move(coefficients)});
    }
    is_curved ? transform_entries(points.mean()) : transform_entries(points);
  }

  void Hessian::transform_entries(const MappedPoints &points)
  {
    const std::size_t n = uniform ? 1 : n_points;
    for (const auto &[along, across] : {std::pair(n, n_variables * n), {n_variables * n, n}})
      for (std::size_t i = 0; i < n_variables; ++i)
        for (std::size_t c = 0; c < n_components; ++c)
          transform_gradient(points, true, &entries[i * across + (c * n_fields + 1) * along], along,
                             n);
    for (std::size_t k = 0; k < is_zero.size(); ++k)
      is_zero[k] = all_equal(&entries[k * n], n, 0);
  }

  void Hessian::make_uniform()
  {
    curved.reset();
    if (std::exchange(uniform, true))
      return;
    const double measure = sum(quadrature(rule).weights);
    Doubles means;
    for (auto first = entries.begin(); first != entries.end(); first += long(n_points))
      means.push_back(std::accumulate(first, first + long(n_points), 0.) / measure);
    entries = std::move(means);
  }

  void Hessian::tether(const MappedPoints &points, const double length)
  {
    const double stiffness = diffusion / (length * length);
    Doubles coefficients = curved ? curved->coefficients : Doubles();
    for (std::size_t i = 0; i < is_zero.size(); i += n_fields * (n_variables + 1))
    {
      is_zero[i] = false;
      if (uniform)
        entries[i] += stiffness * points.measure / sum(quadrature(rule).weights);
      else
        add_scaled(&entries[i * n_points], stiffness, points.weights.data(), n_points);
      if (curved)
        coefficients[i] += stiffness;
    }
    if (curved)
      curved = std::make_shared<Curved>(Curved{curved->points, std::move(coefficients)});
  }

  Doubles Hessian::multiply_pointwise(Doubles fields) const
  {
    const auto transform = [&](Doubles &all, const bool transposed)
    {
      for (std::size_t first = n_points; curved && first < all.size(); first += n_fields * n_points)
        transform_gradient(curved->points, transposed, &all[first], n_points, n_points);
    };
    Doubles result(fields.size());
    if (uniform)
    {
      const Doubles &weights = curved ? curved->points.weights : quadrature(rule).weights;
      transform(fields, false);
      for (std::size_t first = 0; first < fields.size(); first += n_points)
        for (std::size_t q = 0; q < n_points; ++q)
          fields[first + q] *= weights[q];
      multiply(n_variables, n_points, n_variables,
               {(curved ? curved->coefficients : entries).data(), n_variables}, fields.data(),
               n_points, result.data(), n_points);
      transform(result, true);
      return result;
    }
    for (std::size_t i = 0; i < n_variables; ++i)
      for (std::size_t j = 0; j < n_variables; ++j)
        if (!is_zero[i * n_variables + j])
        {
          const double *const factors = entry(i, j);
          double *__restrict const out = &result[i * n_points];
          for (std::size_t q = 0; q < n_points; ++q)
            out[q] += factors[q] * fields[j * n_points + q];
        }
    return result;
  }

  Polynomial Hessian::apply(const Polynomial &v, const unsigned degree) const
  {
    Polynomial result(rule.shape, degree, n_components);
    result.add_integrals(rule, true, multiply_pointwise(v.at(rule, true)));
    for (const FaceForm &face : faces)
      face.add_forces(v, result);
    return result;
  }

  double Hessian::energy(const Polynomial &v) const
  {
    const Doubles fields = v.at(rule, true);
    double square = dot(fields, multiply_pointwise(fields));
    for (const FaceForm &face : faces)
      square += face.square(v);
    return std::max(0., square / 2);
  }

  Hessian::Parts Hessian::parts(const Polynomial &v) const
  {
    Parts result{0, 0, Doubles(n_components), Doubles(std::size_t(n_components) * n_components)};
    Doubles fields = v.at(rule, true);
    const Doubles forces = multiply_pointwise(fields);
    result.whole = dot(fields, forces);
    for (std::size_t a = 0; a < n_components; ++a)
    {
      const double *const force = &forces[a * n_fields * n_points];
      result.mixed[a] = std::accumulate(force, force + n_points, 0.);
      std::fill_n(&fields[a * n_fields * n_points], n_points, 0.);
      for (std::size_t b = 0; b < n_components; ++b)
      {
        const double *const weights = entry(a * n_fields, b * n_fields);
        result.constants[a * n_components + b] =
          uniform ? *weights * sum(quadrature(rule).weights)
                  : std::accumulate(weights, weights + n_points, 0.);
      }
    }
    result.gradient = reaction == 0 ? result.whole : dot(fields, multiply_pointwise(fields));
    for (const FaceForm &face : faces)
    {
      result.whole += face.square(v);
      face.add_constant_parts(v, result.mixed, result.constants);
    }
    return result;
  }

  double Hessian::skew() const
  {
    const std::size_t dim = n_fields - 1;
    double largest = 1;
    for (std::size_t first = 1; first < n_variables; first += n_fields)
    {
      Doubles block;
      double stiffest = 0;
      for (std::size_t i = first; i < first + dim; ++i)
        for (std::size_t j = first; j < first + dim; ++j)
        {
          block.push_back(
            rule.shape == Shape::tetrahedron
              ? material[first / n_fields][3 * (i - first) + j - first]
              : std::accumulate(entry(i, j), entry(i, j) + (uniform ? 1 : n_points), 0.));
          stiffest = std::max(stiffest, block.back());
        }
      const Cholesky factor(std::move(block), dim, dim);
      for (std::size_t d = 0; d < dim && stiffest > 0; ++d)
        largest = std::max(largest, factor.is_singular()
                                      ? HUGE_VAL
                                      : stiffest / (factor.row(d)[d] * factor.row(d)[d]));
    }
    return largest;
  }

  std::vector<SeparableForm> Hessian::separable() const
  {
    std::vector<SeparableForm> forms(n_components);
    for (std::size_t i = 0; i < n_variables; ++i)
    {
      SeparableForm &form = forms[i / n_fields];
      (i % n_fields == 0 ? form.mass : form.stiffness[i % n_fields - 1]) =
        std::max(0., std::accumulate(entry(i, i), entry(i, i) + (uniform ? 1 : n_points), 0.));
    }
    return forms;
  }

  double Hessian::biot_number(const FaceForm &face) const
  {
    const std::vector<SeparableForm> forms = separable();
    double largest = 0;
    for (unsigned c = 0; c < n_components; ++c)
      if (const double stiffness = face.stiffness(c); stiffness > 0)
        largest = std::max(largest, stiffness / forms[c].stiffness[face.face / 2]);
    return largest;
  }

  std::vector<std::array<double, 6>> Hessian::face_stiffnesses() const
  {
    std::vector<std::array<double, 6>> stiffnesses(faces.empty() ? 0 : n_components);
    for (const FaceForm &face : faces)
      for (unsigned c = 0; c < n_components; ++c)
        stiffnesses[c][face.face] = std::max(face.stiffness(c), 0.);
    return stiffnesses;
  }

  PenaltySigns Hessian::penalty_signs(const double diameter) const
  {
    bool is_absent = false;
    for (std::size_t q = 0; q < (uniform ? 1 : n_points) && !is_absent; ++q)
    {
      is_absent = true;
      for (std::size_t i = 0; i < n_variables; i += n_fields)
        is_absent &= entry(i, i)[q] == 0;
    }
    PenaltySigns signs{is_absent ? PenaltySigns::inside : 0,
                       reaction * diameter * diameter > diffusion ? PenaltySigns::inside : 0};
    for (const FaceForm &face : faces)
    {
      const std::uint64_t bit = PenaltySigns::on_part(face.part);
      signs.add({face.vanishes_somewhere() ? bit : 0, biot_number(face) > 1 ? bit : 0});
    }
    return signs;
  }

  double Hessian::spread() const
  {
    if (uniform)
      return 1;
    Doubles traces(n_points);
    for (std::size_t i = 0; i < n_variables; ++i)
      add_scaled(traces.data(), i % n_fields > 0, entry(i, i), n_points);
    const Doubles &weights = quadrature(rule).weights;
    double softest = HUGE_VAL;
    for (std::size_t q = 0; q < n_points; ++q)
      softest = std::min(softest, traces[q] / weights[q]);
    return softest > 0 ? sum(traces) / sum(weights) / softest : HUGE_VAL;
  }

  double Hessian::noise(const Polynomial &u, const Polynomial &forces) const
  {
    double trace = 0, offset = 0, of_forces = 0;
    for (unsigned c = 0; c < n_components; ++c)
    {
      double own = springs ? springs->stiffness(c) : 0, force = 0;
      for (std::size_t i = c * n_fields; i < (c + 1) * n_fields; ++i)
        for (std::size_t q = 0; q < (uniform ? 1 : n_points); ++q)
          own += std::abs(entry(i, i)[q]);
      for (const FaceForm &face : faces)
        own += std::abs(face.stiffness(c));
      for (std::size_t i = c; i < forces.coefficients.size(); i += n_components)
        force = std::max(force, std::abs(forces.coefficients[i]));
      if (own > 0)
        of_forces = std::max(of_forces, own * std::pow(round_off_of(u.degree, 0, force / own), 2));
      offset = std::max(offset, std::abs(u(0, c)));
      trace += own;
    }
    return std::max(trace * std::pow(round_off_of(u.degree, offset, u.variation()), 2), of_forces) +
           least_noise;
  }

  void Hessian::assemble(const unsigned degree) const
  {
    const std::size_t size = std::size_t(n_modes(rule.shape, degree)) * n_components;
    if (size <= matrix_size)
      return;
    matrix_size = size;
    matrix.resize(size * size);

    for (std::size_t a = 0; a < n_components; ++a)
      for (std::size_t b = a; b < n_components; ++b)
      {
        Kernel::Weights weights{};
        for (std::size_t k = 0; k < n_fields; ++k)
          for (std::size_t l = 0; l < n_fields; ++l)
          {
            const std::size_t i = a * n_fields + k, j = b * n_fields + l;
            weights[k][l] = is_zero[i * n_variables + j] ? nullptr : entry(i, j);
          }
        kernel(rule, degree)
          .assemble(weights, a == b, &matrix[a * size + b], size * n_components, n_components);
        for (std::size_t i = a; i < size && a < b; i += n_components)
          for (std::size_t j = b; j < i; j += n_components)
            matrix[j * size + i] = matrix[i * size + j];
      }
  }

  Doubles Hessian::diagonal(const unsigned degree) const
  {
    const ModeSet &set = ModeFamily()(rule.shape, degree);
    const std::vector<unsigned> &order = set.order(n_components, false);
    if (faces.empty())
      return simplex_diagonal(rule.shape, n_components, entries, degree);
    const Doubles whole = block(set, order);
    Doubles result(order.size());
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = whole[i * (result.size() + 1)];
    return result;
  }

  Doubles Hessian::rough_diagonal(const unsigned degree)
  {
    make_uniform();
    const Doubles &norms = mode_norms(rule.shape, degree);
    Doubles result(std::size_t(n_modes(rule.shape, degree)) * n_components);
    for (std::size_t i = 0; i < result.size(); ++i)
      for (std::size_t k = 0, first = i % n_components * n_fields; k < n_fields; ++k)
        result[i] += dot(entry(first + k, first),
                         &norms[(i / n_components * n_fields + k) * n_fields], n_fields);
    return result;
  }

  Doubles Hessian::full_matrix(const unsigned degree) const
  {
    const std::size_t n = std::size_t(n_modes(rule.shape, degree)) * n_components;
    std::vector<unsigned> order(n);
    std::iota(order.begin(), order.end(), 0);
    Doubles full = block(ModeFamily()(rule.shape, degree), order, springs.has_value());
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < i; ++j)
        full[i * n + j] = full[j * n + i];
    return full;
  }

  Doubles Hessian::block(const ModeSet &set, const std::vector<unsigned> &order,
                         const bool with_springs) const
  {
    Doubles result = inner_block(set, order);
    for (const FaceForm &face : faces)
      face.add_matrix(set.degree, order, result);
    if (with_springs)
      springs->add_matrix(set.degree, order, result);
    return result;
  }

  Doubles Hessian::inner_block(const ModeSet &set, const std::vector<unsigned> &order) const
  {
    if (curved)
      return curved_form(curved->points, n_components, curved->coefficients, order);
    if (uniform)
      return (is_simplex(rule.shape) ? simplex_form : constant_form)(rule.shape, n_components,
                                                                     entries, order);
    if (rule.shape == Shape::hexahedron && set.modes.size() < n_modes(rule.shape, set.degree))
    {
      std::vector<const double *> weights(is_zero.size());
      for (std::size_t k = 0; k < weights.size(); ++k)
        weights[k] = is_zero[k] ? nullptr : &entries[k * n_points];
      return varying_form(rule, n_components, weights, order);
    }

    assemble(set.degree);
    const std::size_t n = order.size();
    Doubles result(n * n);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = i; j < n; ++j)
        result[i * n + j] =
          matrix[std::min(order[i], order[j]) * matrix_size + std::max(order[i], order[j])];
    return result;
  }

  // Few tetrahedra are congruent.
  bool Hessian::is_shared() const
  {
    return uniform && !curved && faces.empty() && !springs && held.none() &&
           rule.shape != Shape::tetrahedron;
  }

  std::shared_ptr<const Cholesky> Hessian::factor(const ModeSet &set, const bool condense) const
  {
    const bool with_springs = springs && condense;
    const auto make = [&]
    {
      const std::vector<unsigned> &order = set.order(n_components, condense);
      const std::size_t n = order.size();
      Doubles rows = block(set, order, with_springs);

      // A curved cell has a solid's rotations almost exactly at some degree. Without a shift, the
      // round-off in that pivot would swamp all later rows.
      for (std::size_t i = 0; i < n && !condense && (!uniform || curved); ++i)
        rows[i * n + i] *= 1 + 1e-12;
      for (std::size_t i = 0; i < set.interior.size() * n_components && condense && held.any(); ++i)
        rows[i * n + i] += held[i % n_components] ? immovable : 0;
      return std::make_shared<const Cholesky>(std::move(rows), n,
                                              condense ? set.interior.size() * n_components : n);
    };
    if (!is_shared())
      return make();

    Bytes key;
    put(key, std::tuple(rule.index(), reinterpret_cast<std::uintptr_t>(&set), condense));
    for (const double value : entries)
      put(key, value + 0.); // without the sign of a zero
    return shared_factors->get(key, make);
  }

  std::shared_ptr<const Cholesky> Hessian::condensed(const ModeSet &set) const
  {
    for (const auto &[known, condensed] : condensed_by_set)
      if (known == &set)
        return condensed;
    return condensed_by_set.emplace_back(&set, factor(set, true)).second;
  }

  std::shared_ptr<const Cholesky> Hessian::nested(const ModeSet &set) const
  {
    return factor(set, false);
  }
} // namespace hpmin::internal
