#pragma once

#include "base/memo.h"

#include "element/mode_set.h"
#include "integrals/density_values.h"
#include "integrals/penalty_signs.h"
#include "integrals/value_form.h"

#include <bitset>
#include <optional>

namespace hpmin::internal
{
  /// Hessian::noise() is a rough guess, so only energies of this many times it are surely none.
  constexpr double above_noise = 100;

  /// A form on one component with constant coefficients and no mixed derivatives, in the reference
  /// coordinates of a cell.
  struct SeparableForm
  {
    double trace() const { return stiffness[0] + stiffness[1] + stiffness[2] + mass; }

    Position stiffness{}; ///< the factors of the squared derivatives
    double mass = 0;      ///< that of the squared value
  };

  /// Beyond this Hessian::spread(), a mean could hide the error in a soft part of a cell.
  constexpr double largest_spread = 15;

  /// The second derivative of a cell's energy at some function, as a quadratic form on the cell.
  /// One thread uses it at a time.
  class Hessian
  {
  public:
    /// `second` holds the density's derivatives at the points, see DensityBatch, or those that hold
    /// at all of them. The points must outlive it, or last until make_uniform().
    Hessian(const MappedPoints &points, unsigned n_components, const Doubles &second,
            std::vector<FaceForm> faces, const Memo<Cholesky> &shared_factors);

    /// Replaces the form inside the cell by its mean.
    void make_uniform();

    /// Adds the integral of the squared values, times the `diffusion` over a length's square.
    void tether(const MappedPoints &points, double length);

    /// Whether other cells may have the same factorisations.
    bool is_shared() const;

    /// The form applied to v, against the modes up to a degree.
    Polynomial apply(const Polynomial &v, unsigned degree) const;

    /// Half of the form at (v, v).
    double energy(const Polynomial &v) const;

    /// Values of the form, from which that at v plus any constant follows.
    struct Parts
    {
      double whole;      ///< at (v, v)
      double gradient;   ///< the same, with only the terms between gradients
      Doubles mixed;     ///< at v and the constant 1 of each component
      Doubles constants; ///< at each pair of these constants
    };

    Parts parts(const Polynomial &v) const;

    /// How much stiffer the cell is in its stiffest direction than in its softest, roughly. For
    /// the Laplacian that is the square of its aspect ratio. Of a tetrahedron only the material
    /// counts, as a few slivers are in most meshes.
    double skew() const;

    /// By component, the means of the form's diagonal terms, without those of the faces.
    std::vector<SeparableForm> separable() const;

    /// By component and face, the integrals of the faces' diagonal terms. It is empty without any.
    std::vector<std::array<double, 6>> face_stiffnesses() const;

    /// For a cell of this size.
    PenaltySigns penalty_signs(double diameter) const;

    /// How much stiffer the gradient's terms are on average than at the softest point.
    double spread() const;

    /// The energy of a change of u, or of the forces on the cell, by a few units of round-off.
    double noise(const Polynomial &u, const Polynomial &forces = {}) const;

    /// The diagonal of the next one, for a uniform form on a simplex.
    Doubles diagonal(unsigned degree) const;

    /// About the same on any cell, without the faces. It calls make_uniform().
    Doubles rough_diagonal(unsigned degree);

    /// The matrix of the modes up to a degree, row by row, in the order of their coefficients.
    Doubles full_matrix(unsigned degree) const;

    /// The matrix of a set of modes, with the interior ones first and eliminated. Its
    /// Schur complement is that of the skeleton modes. Components are interleaved.
    std::shared_ptr<const Cholesky> condensed(const ModeSet &set) const;

    /// The whole factorisation in the order of the set's modes. Its leading blocks are the
    /// factorisations for the lower degrees.
    std::shared_ptr<const Cholesky> nested(const ModeSet &set) const;

    /// The matrix of some modes of a set, by their coefficients as in ModeSet::order(). Only its
    /// upper triangle is to be read.
    Doubles block(const ModeSet &set, const std::vector<unsigned> &order,
                  bool with_springs = false) const;

    /// The means of the density's second derivatives by a gradient's entry and by a value.
    double diffusion = 0, reaction = 0;

    /// The components that a Dirichlet value holds inside. condensed() does not let them move.
    std::bitset<max_components> held;

    double least_noise = 0; ///< see Functional::hidden_terms

    /// Those of the BoundSprings that push. They are no part of the energy's norm, so they count
    /// only in full_matrix(), condensed() and noise().
    std::optional<ValueForm> springs;

  private:
    const double *entry(const std::size_t i, const std::size_t j) const
    {
      return &entries[(i * n_variables + j) * (uniform ? 1 : n_points)];
    }

    /// The stiffness of a face's terms over that of the gradient across it.
    double biot_number(const FaceForm &face) const;
    void transform_entries(const MappedPoints &points);
    Doubles multiply_pointwise(Doubles fields) const;
    void assemble(unsigned degree) const;
    Doubles inner_block(const ModeSet &set, const std::vector<unsigned> &order) const;

    std::shared_ptr<const Cholesky> factor(const ModeSet &set, bool condense) const;

    Rule rule;
    unsigned n_components;
    std::size_t n_fields, n_variables, n_points;
    bool uniform; ///< the form is the same at all points, so its factorisations are shared

    /// By reference directions. They hold the points' weights, or if uniform the cell's measure.
    Doubles entries;
    std::vector<bool> is_zero;
    std::array<std::array<double, 9>, max_components> material{}; ///< see skew()

    /// A form with constant coefficients on a curved simplex counts as uniform, with about the
    /// mean of the form as its entries. Only products and matrices go by the true one.
    struct Curved
    {
      const MappedPoints &points;
      Doubles coefficients;
    };
    std::shared_ptr<const Curved> curved;

    std::vector<FaceForm> faces;
    const Memo<Cholesky> *shared_factors;
    mutable Doubles matrix; ///< the upper triangle, for the highest degree asked for so far
    mutable std::size_t matrix_size = 0;
    mutable std::vector<std::pair<const ModeSet *, std::shared_ptr<const Cholesky>>>
      condensed_by_set;
  };

  /// That of a polynomial's values, given one of them and its variation.
  double round_off_of(unsigned degree, double offset, double variation);

} // namespace hpmin::internal
