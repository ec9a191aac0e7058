#pragma once

#include "element/line_space.h"
#include "element/tensor_array.h"
#include "integrals/hessian.h"

namespace hpmin::internal
{
  /**
   * Minimises a separable energy on a hypercube that is halved in all directions, with a neighbour
   * at some faces. The edges are held, and in two dimensions the vertices.
   *
   * Arrays have the products of a LineSpace as their basis, so the interiors of the cell and of its
   * neighbours are eliminated by divisions. A few steps of conjugate gradients solve for the faces.
   */
  class SeparableSolver
  {
  public:
    /// All faces start out free.
    SeparableSolver(unsigned dim, const LineSpace &line, const SeparableForm &form);

    /// The cell's form, applied to a function.
    TensorArray apply(const TensorArray &v) const;

    /// The energy of a function that solve() has found, in the terms of support().
    double energy_in_supports(const TensorArray &v) const;

    void hold(unsigned face) { is_held[face] = true; }

    /// Adds a term on the values of a face, given as its integral at the constant 1.
    void support(unsigned face, double stiffness);

    /// The strides of an array on the faces across direction d. The inner functions along them run
    /// fastest, and the index in direction d slowest.
    TensorArray::Indices face_strides(unsigned d) const;

    /// Joins a neighbour that is held at all its other faces. Its form has this cell's directions.
    /// Its forces have the face_strides(), with an undivided LineSpace that runs away from the
    /// face.
    void attach(unsigned face, const SeparableForm &neighbour, const Doubles &forces);

    /// Forces on what is held are ignored. Call it once.
    TensorArray solve(const TensorArray &forces);

  private:
    /// A symmetric matrix between the two faces of a direction, for each function along them.
    struct Pairs
    {
      Doubles entries; ///< those of the first face, of the second, and the mixed ones

      void apply(const double *in, double *out) const;
    };

    Doubles eigenvalues(const SeparableForm &of, unsigned skipped) const;
    void apply_mass(unsigned d, TensorArray &v) const;
    Pairs inverse_on_faces(unsigned d) const;

    /// The interior that goes with forces on it, and with values on the faces.
    TensorArray extend(TensorArray forces, const Doubles &on_faces) const;

    /// The forces on the faces that keep a function in place.
    Doubles reactions(const TensorArray &interior, const Doubles &on_faces) const;

    const unsigned dim;
    const LineSpace &line;
    const SeparableForm form;
    const std::size_t m, face_size;     ///< the inner functions of a line, and of a face
    TensorArray inverse;                ///< of the diagonal in the interior
    std::array<LineMatrix, 3> coupling; ///< [end][inner function], by direction
    std::array<Pairs, 3> direct;        ///< the form between the faces' own functions
    Doubles face_forces;                ///< [face][function]
    std::array<bool, 6> is_held{};
    std::array<double, 6> supports{};
  };
} // namespace hpmin::internal
