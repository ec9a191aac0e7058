#pragma once

// Hierarchical bases. Each function, or mode, belongs to one entity and vanishes on all entities
// that do not contain it. Modes are numbered by degree, so the basis of a lower degree is a prefix.
//
// On the interval the modes are 1 - x, x and the integrated Legendre polynomials, whose
// derivatives are orthonormal. Hypercubes take products of these. The triangle's edge modes have
// them as traces; its interior modes are those of Sherwin and Karniadakis (1995). The tetrahedron
// has the triangle's modes on its faces, see Schöberl and Zaglmayr (2005).

#include "base/dense.h"
#include "element/shape.h"

namespace hpmin::internal
{
  /// The largest degree that a cell may have.
  constexpr unsigned max_cell_degree = 20;

  /// Local problems look a few degrees beyond their cell's.
  constexpr unsigned max_basis_degree = max_cell_degree + 4;

  /// Of a solution.
  constexpr unsigned max_components = 6;

  struct Mode
  {
    std::uint8_t entity;
    std::uint8_t degree;
    std::array<std::uint8_t, 3> index; ///< the factors in each direction; on a simplex, the orders
  };

  struct Basis
  {
    std::vector<Mode> modes;

    /// By entity, the modes that belong to it, in the order of the interior modes of its shape.
    std::vector<std::vector<unsigned>> own_modes;

    /// By entity, the modes that do not vanish on it, in the order of the basis of its shape.
    std::vector<std::vector<unsigned>> trace_modes;

    /// The modes of all entities but the interior.
    std::vector<unsigned> skeleton_modes;
  };

  const Basis &basis(Shape shape);

  inline unsigned n_modes(const Shape shape, const unsigned p)
  {
    const unsigned m = p + 1;
    return std::array<unsigned, n_shapes>{
      1, m, m * m, m * m * m, m * (m + 1) / 2, m * (m + 1) * (m + 2) / 6}[unsigned(shape)];
  }

  inline unsigned n_interior_modes(const Shape shape, const unsigned p)
  {
    const unsigned m = p - 1;
    return std::array<unsigned, n_shapes>{
      1, m, m * m, m * m * m, m * (m - 1) / 2, m * (m - 1) * (m - 2) / 6}[unsigned(shape)];
  }

  inline unsigned n_skeleton_modes(const Shape shape, const unsigned p)
  {
    return n_modes(shape, p) - n_interior_modes(shape, p);
  }

  /// The values of all modes up to a degree at a point, then their derivatives in each direction.
  Doubles evaluate_modes(Shape shape, unsigned degree, const Position &x);

  /// The same for Dubiner's orthogonal polynomials on the triangle, in the order of their degrees.
  Doubles evaluate_orthogonal(unsigned degree, const Position &x);

  /// The Jacobi polynomials P_k^(alpha, beta) for k <= degree on [-1, 1], and their derivatives.
  void jacobi(unsigned degree, double alpha, double beta, double x, double *values, double *slopes);
} // namespace hpmin::internal
