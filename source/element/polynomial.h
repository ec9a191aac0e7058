#pragma once

#include "base/bytes.h"
#include "element/kernel.h"
#include "element/tensor.h"

namespace hpmin::internal
{
  /// A function on a reference cell in the hierarchical basis: a solution, the map of a cell into
  /// space, or the moments of a function against the modes.
  struct Polynomial
  {
    Polynomial() = default;

    /// The zero function.
    Polynomial(const Shape shape, const unsigned degree, const unsigned n_components)
      : shape(shape), degree(degree), n_components(n_components),
        coefficients(std::size_t(n_modes(shape, degree)) * n_components)
    {
    }

    double &operator()(const std::size_t mode, const unsigned component)
    {
      return coefficients[mode * n_components + component];
    }

    double operator()(const std::size_t mode, const unsigned component) const
    {
      return coefficients[mode * n_components + component];
    }

    /// Pads with zeros, or drops modes. Traces of neighbours stay equal when both drop the same.
    void set_degree(const unsigned new_degree)
    {
      degree = new_degree;
      coefficients.resize(std::size_t(n_modes(shape, degree)) * n_components);
    }

    /// Whether its fields fit together, as those from a file may not.
    bool is_valid() const
    {
      return unsigned(shape) < n_shapes && degree > 0 && degree <= max_basis_degree &&
             coefficients.size() == std::size_t(n_modes(shape, degree)) * n_components;
    }

    /// The zero function of the same shape, degree and components.
    Polynomial zero() const { return {shape, degree, n_components}; }

    /// Adds a multiple of another polynomial, and takes its degree if that is higher.
    void add(double factor, const Polynomial &other);

    void add_constant(unsigned component, double value);

    /// The function less its value at the first vertex. That keeps the digits of a small slope.
    Polynomial without_offset() const;

    /// The largest coefficient, after the value at the first vertex is taken out.
    double variation() const;

    /// The value at a vertex, for at most three components.
    Position at_vertex(unsigned vertex) const;

    /// The value at any point, for at most three components.
    Position at(const Position &x) const;

    /// For each component, the value and the derivatives at any point.
    Doubles jet(const Position &x) const;

    /// The fields of each component in turn, see Kernel.
    Doubles at(const Rule &rule, bool derivatives) const;

    /// The transpose of at(rule, derivatives), added to the coefficients.
    void add_integrals(const Rule &rule, bool derivatives, const Doubles &fields);

    /// The same for values at the points of a rule on an entity.
    void add_integrals_on(unsigned entity, const Rule &rule, const Doubles &values);

    /// The same function on a part of the cell, in the coordinates of that part. Those of its
    /// vertices are multiples of 1/2, or in a hypercube of 1/4.
    Polynomial restricted(const Embedding &part) const;

    /// The transpose of restricted(). It turns moments on a part into moments on the cell.
    Polynomial lifted(const Embedding &part) const;

    /// The function on an entity, as a polynomial on that entity's shape.
    Polynomial trace(unsigned entity) const;

    auto fields() { return std::tie(shape, degree, n_components, coefficients); }

    Shape shape = Shape::point;
    unsigned degree = 1;
    unsigned n_components = 0;
    Doubles coefficients; ///< [mode][component]
  };

  inline Polynomial operator-(Polynomial u, const Polynomial &v)
  {
    u.add(-1, v);
    return u;
  }

  /// The components of several functions on one cell, one after the other.
  Polynomial stacked(const std::vector<Polynomial> &parts);

  /// Some consecutive components of a function.
  Polynomial components(const Polynomial &function, unsigned first, unsigned count);

  /// A function on a mesh or a patch, cell by cell.
  using Function = std::vector<Polynomial>;

  /// u + factor * v.
  inline Function combined(Function u, const double factor, const Function &v)
  {
    for (std::size_t c = 0; c < u.size(); ++c)
      u[c].add(factor, v[c]);
    return u;
  }

  inline Function scaled(const double factor, Function v)
  {
    for (Polynomial &local : v)
      for (double &coefficient : local.coefficients)
        coefficient *= factor;
    return v;
  }

  /// The points at which interpolate() needs values.
  inline Rule nodes(const Shape shape, const unsigned degree)
  {
    return {shape, degree + 1, Rule::nodes};
  }

  /// Reproduces polynomials of the degree. The result on an entity depends only on the values on
  /// it. `values` holds one field for each component.
  Polynomial interpolate(Shape shape, unsigned degree, const Doubles &values);

  /// As Polynomial::restricted(), but far slower, for any part and to any degree.
  Polynomial interpolated_on(const Embedding &part, const Polynomial &function, unsigned degree);

  /// The transpose of interpolate() on a hypercube. It turns moments against the modes into moments
  /// against the Lagrange polynomials of the nodes.
  Doubles nodal_moments(const Polynomial &moments);

  /// The restrictions to the segment from `from` to `to` of the interval's modes, one a column.
  /// Both ends are multiples of 1/4, and they may coincide.
  const LineMatrix &line_restriction(double from, double to);

} // namespace hpmin::internal
