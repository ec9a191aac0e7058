#include "assembly/condensed_assembler.h"

namespace hpmin::internal
{
  std::shared_ptr<const Cholesky> CondensedAssembler::cell_matrix(const unsigned cell,
                                                                  const Hessian &hessian) const
  {
    const std::shared_ptr<const Cholesky> matrix = hessian.condensed(skeleton.modes_of(cell));
    return solver.take(cell, *matrix) && !hessian.is_shared()
             ? std::make_shared<const Cholesky>(matrix->without_complement())
             : matrix;
  }

  Doubles CondensedAssembler::cell_vector(const unsigned cell, const Polynomial &moments) const
  {
    return skeleton.modes_of(cell).gather(moments, true);
  }

  void CondensedAssembler::assign(const unsigned cell, const Doubles &coefficients,
                                  Polynomial &function) const
  {
    skeleton.modes_of(cell).assign(coefficients, true, function);
  }

  bool CondensedAssembler::factor(const CellFactors &cells, const double shift)
  {
    factors = &cells;
    return solver.factor(cells, shift);
  }

  std::optional<unsigned> CondensedAssembler::solve(std::vector<Doubles> &vectors,
                                                    const Accuracy accuracy)
  {
    Doubles unknowns(skeleton.n_unknowns());
    for (unsigned c = 0; c < vectors.size(); ++c)
    {
      const Skeleton::Coupling &coupling = skeleton.coupling(c);
      const double *const local = &vectors[c][(*factors)[c]->n_eliminated()];
      for (const Skeleton::Link &link : coupling.links)
        unknowns[coupling.unknowns[link.column]] += link.weight * local[link.row];
    }

    const std::optional<unsigned> iterations = solver.solve(unknowns, accuracy);

    for (unsigned c = 0; c < vectors.size(); ++c)
    {
      const Skeleton::Coupling &coupling = skeleton.coupling(c);
      double *const local = &vectors[c][(*factors)[c]->n_eliminated()];
      std::fill(local, vectors[c].data() + vectors[c].size(), 0.);
      for (const Skeleton::Link &link : coupling.links)
        local[link.row] += link.weight * unknowns[coupling.unknowns[link.column]];
    }
    return iterations;
  }
} // namespace hpmin::internal
