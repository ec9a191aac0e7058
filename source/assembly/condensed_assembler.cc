#include "assembly/condensed_assembler.h"

#include <algorithm>

namespace hpmin::internal
{
  const std::vector<unsigned> &CondensedAssembler::order(const unsigned cell) const
  {
    return mesh.modes_of(cell).order(mesh.cells[cell].solution.n_components, true);
  }

  std::shared_ptr<const Cholesky> CondensedAssembler::cell_matrix(const unsigned cell,
                                                                  const Hessian &hessian) const
  {
    return hessian.condensed(mesh.modes_of(cell));
  }

  Doubles CondensedAssembler::cell_vector(const unsigned cell, const Polynomial &moments) const
  {
    const std::vector<unsigned> &places = order(cell);
    Doubles vector(places.size());
    for (std::size_t i = 0; i < places.size(); ++i)
      vector[i] = moments.coefficients[places[i]];
    return vector;
  }

  void CondensedAssembler::assign(const unsigned cell, const Doubles &coefficients,
                                  Polynomial &function) const
  {
    std::fill(function.coefficients.begin(), function.coefficients.end(), 0.);
    const std::vector<unsigned> &places = order(cell);
    for (std::size_t i = 0; i < places.size(); ++i)
      function.coefficients[places[i]] = coefficients[i];
  }

  bool CondensedAssembler::factor(const CellFactors &cells, const double shift)
  {
    factors = &cells;
    return solver.factor(cells, shift);
  }

  std::optional<unsigned> CondensedAssembler::solve(std::vector<Doubles> &vectors,
                                                    const double negligible)
  {
    Doubles unknowns(skeleton.n_unknowns());
    for (unsigned c = 0; c < vectors.size(); ++c)
    {
      const Skeleton::Coupling &coupling = skeleton.coupling(c);
      const double *const local = &vectors[c][(*factors)[c]->n_eliminated()];
      for (const Skeleton::Link &link : coupling.links)
        unknowns[coupling.unknowns[link.column]] += link.weight * local[link.row];
    }

    const std::optional<unsigned> iterations = solver.solve(unknowns, negligible);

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
