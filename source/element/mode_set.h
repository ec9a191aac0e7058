#pragma once

// Which of a basis's modes a cell of some degree uses.
//
// The tensor space of degree p has all products of factors up to p. Those with a high degree in
// every direction gain almost nothing (Trefethen, Multivariate polynomial approximation in the
// hypercube, 2017), and the lean space leaves them out. Polynomials are stored in the tensor space
// either way, with zeros for the modes that are not used.
//
// The lean set of the degrees p has the factors i with (i_0/p_0)^2 + (i_1/p_1)^2 + (i_2/p_2)^2 <=
// 1, in which a linear factor counts as 0.

#include "base/memo.h"
#include "element/degrees.h"
#include "element/polynomial.h"

namespace hpmin::internal
{
  /**
   * The modes of one shape and degrees. With a mode, a set holds all that have lower factors. So a
   * part of a cell has the restrictions of its functions, and a face's set is that of their traces.
   * These two facts make the space conforming.
   */
  class ModeSet
  {
  public:
    /// See ModeFamily for `full_degree`.
    ModeSet(Shape shape, const Degrees &degrees, unsigned full_degree);

    /// That of a tetrahedron with a degree for each entity. It has only `modes`, `interior` and
    /// `skeleton_place`, and their lower degrees are no prefix.
    explicit ModeSet(const std::array<unsigned, 15> &by_entity);

    /// The modes of a set that do not vanish on a face. It has the same members.
    ModeSet(const ModeSet &whole, unsigned face);

    /// The places in a polynomial of the modes' coefficients, in the order of `modes`. With
    /// `condensed`, the interior ones come first.
    const std::vector<unsigned> &order(unsigned n_components, bool condensed) const;

    /// A polynomial's coefficients in that order.
    Doubles gather(const Polynomial &u, bool condensed) const;

    /// The reverse. All other coefficients become zero.
    void assign(const Doubles &coefficients, bool condensed, Polynomial &u) const;

    const Shape shape;
    const Degrees degrees;
    const unsigned degree; ///< the highest

    /// What a cell adds to the DoFs of one component on a large mesh, in which it shares its faces.
    double cost = 0;

    std::vector<unsigned> modes; ///< without lags, those of each lower degree are a prefix
    std::vector<unsigned> sizes; ///< by degree, the length of that prefix

    /// The places in the `modes` of the set without lags, of those that this one lacks.
    std::vector<unsigned> dropped;

    /// The interior modes, as places in the last list of Basis::own_modes.
    std::vector<unsigned> interior;

    /// For each of these on a quadrilateral, the same place with its factors swapped.
    std::vector<unsigned> mirrored;

    /// By mode of the basis, its place among the set's modes that are not interior.
    std::vector<unsigned> skeleton_place;

  private:
    std::array<std::array<Lazy<std::vector<unsigned>>, 2>, max_components + 1> orders;
  };

  /// A set for each shape and degree. Only quadrilaterals and hexahedra have modes to leave out.
  struct ModeFamily
  {
    const ModeSet &operator()(Shape shape, const Degrees &degrees) const;

    const ModeSet &operator()(const Shape shape, const unsigned degree) const
    {
      return (*this)(shape, degrees_of(shape, degree));
    }

    double cost(const Shape shape, const unsigned degree) const
    {
      return (*this)(shape, degree).cost;
    }

    bool is_tensor() const { return full_degree >= max_basis_degree; }

    /// The tensor space of this degree is kept whole. The lean space begins above it.
    unsigned full_degree = max_basis_degree;
  };
} // namespace hpmin::internal
