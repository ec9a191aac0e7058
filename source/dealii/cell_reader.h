#pragma once

#include "base/memo.h"
#include "space/cell.h"

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

namespace hpmin::internal
{
  /// Turns deal.II's hypercubes into ours.
  template <int dim>
  class CellReader
  {
  public:
    using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

    /// Hypercubes follow the mapping, which is sampled to `degree`.
    /// Below a curved cell on the root level, cells are parts of it: see Nesting.
    CellReader(const dealii::Mapping<dim> &mapping, unsigned degree, std::optional<int> root_level);

    /// Everything but the state, the address and the allowed cuts.
    Cell read(const Iterator &cell);

    Polynomial geometry(const Iterator &cell);

    /// Forgets the curved cells that were not read since the last call.
    void start_new_mesh();

    /// Whether the cell is a part of a curved root, rather than shaped by its own manifolds.
    bool is_nested(const Iterator &cell) const;

    static Iterator ancestor(Iterator cell, int level);

    const std::optional<int> root_level;

  private:
    Polynomial sample(const Iterator &cell);

    const dealii::Mapping<dim> &mapping;
    unsigned degree;
    bool follows_manifolds; ///< the mapping is multilinear wherever the manifolds are flat
    dealii::FE_Nothing<dim> nothing;
    std::optional<dealii::FEValues<dim>> values;
    std::unordered_map<Bytes, Polynomial> curved, curved_before; ///< by the vertices
  };

} // namespace hpmin::internal
