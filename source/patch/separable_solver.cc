#include "patch/separable_solver.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// Conjugate gradients stop when about this share of the energy is left.
    constexpr double accuracy = 1e-3;
    constexpr unsigned max_steps = 30;

    /// The place and the sizes of a face's inner functions in the array of a cell.
    std::pair<TensorArray::Indices, TensorArray::Indices>
    face_block(const unsigned dim, const std::size_t m, const unsigned face)
    {
      TensorArray::Indices first{}, sizes = TensorArray::cube(dim, m);
      first[face / 2] = m + face % 2;
      sizes[face / 2] = 1;
      return {first, sizes};
    }
  } // namespace

  void SeparableSolver::Pairs::apply(const double *in, double *out) const
  {
    const std::size_t n = entries.size() / 3;
    const double *const first = entries.data(), *const second = first + n,
                        *const mixed = second + n;
#pragma omp simd
    for (std::size_t i = 0; i < n; ++i)
    {
      out[i] = first[i] * in[i] + mixed[i] * in[n + i];
      out[n + i] = mixed[i] * in[i] + second[i] * in[n + i];
    }
  }

  SeparableSolver::SeparableSolver(const unsigned dim, const LineSpace &line,
                                   const SeparableForm &form)
    : dim(dim), line(line), form(form), m(line.n_inner), face_size(power(m, dim - 1)),
      inverse(TensorArray::cube(dim, m)), face_forces(2 * face_size * dim)
  {
    const Doubles diagonal = eigenvalues(form, dim);
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      inverse.values[i] = inverse_or_zero(diagonal[i]);
    for (unsigned d = 0; d < dim; ++d)
    {
      coupling[d] = {2, m};
      for (std::size_t k = 0; k < 2 * m; ++k)
        coupling[d].set(k / m, k % m, form.stiffness[d] * line.stiffness(m + k / m, k % m));

      const Doubles along = eigenvalues(form, d);
      direct[d].entries.resize(3 * face_size);
      for (std::size_t pair = 0; pair < 3; ++pair)
      {
        const std::size_t i = m + (pair == 1), j = m + (pair > 0);
        double *const entries = &direct[d].entries[pair * face_size];
        std::fill_n(entries, face_size, form.stiffness[d] * line.stiffness(i, j));
        add_scaled(entries, line.mass(i, j), along.data(), face_size);
      }
    }
  }

  // Those of a form on the products of the inner functions, in all directions but one.
  Doubles SeparableSolver::eigenvalues(const SeparableForm &of, const unsigned skipped) const
  {
    Doubles sums(skipped < dim ? face_size : m * face_size, of.mass);
    for (std::size_t d = 0, n = 1; d < dim; n *= d++ == skipped ? 1 : m)
      for (std::size_t k = m; k-- > 0 && d != skipped;)
        for (std::size_t i = 0; i < n; ++i)
          sums[k * n + i] = sums[i] + of.stiffness[d] * line.stiffness(k, k);
    return sums;
  }

  // The inner functions are orthonormal, so only the two ends mix.
  void SeparableSolver::apply_mass(const unsigned d, TensorArray &v) const
  {
    const std::size_t inner = v.strides()[d];
    const double own = line.mass(m, m), mixed = line.mass(m, m + 1),
                 other = line.mass(m + 1, m + 1);
    for (std::size_t start = m * inner; start < v.values.size(); start += line.size * inner)
      for (std::size_t i = start; i < start + inner; ++i)
      {
        const double left = v.values[i], right = v.values[i + inner];
        v.values[i] = own * left + mixed * right;
        v.values[i + inner] = mixed * left + other * right;
      }
  }

  TensorArray SeparableSolver::apply(const TensorArray &v) const
  {
    TensorArray masses = v, result(v.sizes);
    result.add(form.mass, v);
    for (unsigned d = 0; d < dim; ++d)
    {
      apply_mass(d, result);
      result.add(form.stiffness[d], masses.times(d, line.stiffness, line.size));
      apply_mass(d, masses);
    }
    return result;
  }

  void SeparableSolver::support(const unsigned face, const double stiffness)
  {
    supports[face] += stiffness;
    for (std::size_t i = 0; i < face_size; ++i)
      direct[face / 2].entries[face % 2 * face_size + i] += stiffness;
  }

  double SeparableSolver::energy_in_supports(const TensorArray &v) const
  {
    double energy = 0;
    for (unsigned face = 0; face < 2 * dim; ++face)
      if (supports[face] > 0)
      {
        const auto [first, sizes] = face_block(dim, m, face);
        const Doubles values = v.block(first, sizes).values;
        energy += supports[face] * dot(values, values) / 2;
      }
    return energy;
  }

  TensorArray::Indices SeparableSolver::face_strides(const unsigned d) const
  {
    TensorArray::Indices strides = {1, d > 0 ? m : 1, m};
    strides[d] = face_size;
    return strides;
  }

  void SeparableSolver::attach(const unsigned face, const SeparableForm &neighbour,
                               const Doubles &forces)
  {
    const LineSpace &away = LineSpace::of(1, line.degree);
    const std::size_t end = away.n_inner;
    const double across = neighbour.stiffness[face / 2];
    const Doubles along = eigenvalues(neighbour, face / 2);
    double *const stiffness = &direct[face / 2].entries[face % 2 * face_size];
    double *const load = &face_forces[face * face_size];
    for (std::size_t i = 0; i < face_size; ++i)
    {
      stiffness[i] += across * away.stiffness(end, end) + along[i] * away.mass(end, end);
      load[i] += forces[end * face_size + i];
    }
    for (std::size_t k = 0; k < end && across > 0; ++k)
    {
      const double link = across * away.stiffness(end, k), own = across * away.stiffness(k, k);
#pragma omp simd
      for (std::size_t i = 0; i < face_size; ++i)
      {
        const double factor = link / (own + along[i]);
        stiffness[i] -= factor * link;
        load[i] -= factor * forces[k * face_size + i];
      }
    }
  }

  // It is exact if the faces of the other directions are held.
  SeparableSolver::Pairs SeparableSolver::inverse_on_faces(const unsigned d) const
  {
    LineMatrix products(3, m);
    for (std::size_t k = 0; k < m; ++k)
      for (std::size_t pair = 0; pair < 3; ++pair)
        products.set(pair, k, coupling[d](pair == 1, k) * coupling[d](pair > 0, k));
    Pairs pairs = direct[d];
    inverse.times(d, products, 3).add_to(pairs.entries.data(), face_strides(d), -1);

    double *const first = pairs.entries.data(), *const second = first + face_size,
                  *const mixed = second + face_size;
    for (std::size_t i = 0; i < face_size; ++i)
    {
      const double a = is_held[2 * d] ? 0 : inverse_or_zero(first[i]),
                   b = is_held[2 * d + 1] ? 0 : inverse_or_zero(second[i]);
      const double scale = 1 / std::max(1 - (a * mixed[i]) * (b * mixed[i]), 1e-12);
      first[i] = scale * a;
      second[i] = scale * b;
      mixed[i] *= -scale * a * b;
    }
    return pairs;
  }

  TensorArray SeparableSolver::extend(TensorArray forces, const Doubles &on_faces) const
  {
    double *const values = forces.values.data();
    for (unsigned d = 0; d < dim; ++d)
    {
      const std::size_t inner = power(m, d), outer = face_size / inner;
      const double *const ends = &on_faces[2 * face_size * d];
      const Doubles &links = coupling[d].by_rows();
      if (inner == 1)
        multiply(outer, m, 2, {ends, 1, face_size}, links.data(), m, values, m, Update::subtract);
      for (std::size_t o = 0; o < outer && inner > 1; ++o)
        multiply(m, inner, 2, {links.data(), 1, m}, ends + o * inner, face_size,
                 values + o * m * inner, inner, Update::subtract);
    }
    for (std::size_t i = 0; i < inverse.values.size(); ++i)
      values[i] *= inverse.values[i];
    return forces;
  }

  Doubles SeparableSolver::reactions(const TensorArray &interior, const Doubles &on_faces) const
  {
    Doubles result(on_faces.size());
    for (unsigned d = 0; d < dim; ++d)
    {
      double *const ends = &result[2 * face_size * d];
      direct[d].apply(&on_faces[2 * face_size * d], ends);
      interior.times(d, coupling[d], 2).add_to(ends, face_strides(d));
    }
    return result;
  }

  TensorArray SeparableSolver::solve(const TensorArray &forces)
  {
    std::array<Pairs, 3> inverses;
    for (unsigned d = 0; d < dim; ++d)
      inverses[d] = inverse_on_faces(d);
    const auto precondition = [&](const Doubles &in)
    {
      Doubles out(in.size());
      for (unsigned d = 0; d < dim; ++d)
        inverses[d].apply(&in[2 * face_size * d], &out[2 * face_size * d]);
      return out;
    };

    const std::size_t n = face_forces.size();
    const TensorArray inner_forces = forces.block({}, TensorArray::cube(dim, m));
    Doubles on_faces(n), &residual = face_forces;
    TensorArray interior = extend(inner_forces, on_faces);
    add_scaled(residual.data(), -1, reactions(interior, on_faces).data(), n);
    for (unsigned face = 0; face < 2 * dim; ++face)
    {
      const auto [first, sizes] = face_block(dim, m, face);
      add_scaled(&residual[face * face_size], 1, forces.block(first, sizes).values.data(),
                 face_size);
    }

    Doubles direction = precondition(residual);
    double energy = dot(interior.values, inner_forces.values), left = dot(direction, residual);
    for (unsigned step = 0; step < max_steps && left > accuracy * energy; ++step)
    {
      const TensorArray extension = extend(TensorArray(interior.sizes), direction);
      const Doubles product = reactions(extension, direction);
      const double length = left * inverse_or_zero(dot(direction, product));
      add_scaled(on_faces.data(), length, direction.data(), n);
      interior.add(length, extension);
      add_scaled(residual.data(), -length, product.data(), n);
      energy += length * left;

      Doubles next = precondition(residual);
      const double before = std::exchange(left, dot(next, residual));
      add_scaled(next.data(), left / before, direction.data(), n);
      direction = std::move(next);
    }

    TensorArray result(forces.sizes);
    result.add(1, interior);
    for (unsigned face = 0; face < 2 * dim; ++face)
    {
      const auto [first, sizes] = face_block(dim, m, face);
      TensorArray part(sizes);
      std::copy_n(&on_faces[face * face_size], face_size, part.values.begin());
      result.add(1, part, first);
    }
    return result;
  }
} // namespace hpmin::internal
