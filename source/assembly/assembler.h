#pragma once

#include "integrals/hessian.h"
#include "linear/accuracy.h"

#include <optional>

namespace hpmin::internal
{
  /// By cell, the result of Assembler::cell_matrix().
  using CellFactors = std::vector<std::shared_ptr<const Cholesky>>;

  /**
   * A way to take a step of Newton's method: a basis on each cell, and a linear system that joins
   * the cells. Threads call the functions for one cell at once. The others are collective.
   */
  class Assembler
  {
  public:
    virtual ~Assembler() = default;

    /// A cell's Hessian in this basis. Unknowns that stay out of the linear system come first, and
    /// are eliminated.
    virtual std::shared_ptr<const Cholesky> cell_matrix(unsigned cell,
                                                        const Hessian &hessian) const = 0;

    /// A functional on a cell, from its values at the modes to those at this basis.
    virtual Doubles cell_vector(unsigned cell, const Polynomial &moments) const = 0;

    /// Sets a function from its coefficients in this basis. It keeps its degree.
    virtual void assign(unsigned cell, const Doubles &coefficients, Polynomial &function) const = 0;

    /// Prepares for the sum of the cells' matrices, with its diagonal times 1 + shift. False if
    /// that is not definite. `cells` must last until the next call.
    virtual bool factor(const CellFactors &cells, double shift) = 0;

    /// Sums the cells' vectors, and replaces them by the solution. Eliminated entries are left
    /// alone. See SparseSolver::solve() for the rest.
    virtual std::optional<unsigned> solve(std::vector<Doubles> &vectors, Accuracy accuracy) = 0;
  };
} // namespace hpmin::internal
