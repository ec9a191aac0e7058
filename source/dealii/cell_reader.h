#pragma once

#include "base/memo.h"
#include "space/cell.h"

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace hpmin::internal
{
  /// Turns deal.II's cells into ours.
  template <int dim>
  class CellReader
  {
  public:
    using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

    /// Hypercubes follow the mapping. Triangles follow their edges' manifolds, to `degree`.
    /// Below a curved cell on the root level, cells are parts of it: see Nesting.
    CellReader(const dealii::Mapping<dim> &mapping, unsigned degree, std::optional<int> root_level);
    ~CellReader();

    /// Everything but the state and the address. `depth` counts the splits that led to the cell.
    Cell read(const Iterator &cell, unsigned depth, unsigned max_depth);

    Polynomial geometry(const Iterator &cell, Shape shape);

    /// Forgets the curved cells that were not read since the last call.
    void start_new_mesh();

    /// Whether the cell is a part of a curved root, rather than shaped by its own manifolds.
    bool is_nested(const Iterator &cell) const;

    static Iterator ancestor(Iterator cell, int level);

    const std::optional<int> root_level;

  private:
    class Sampler;

    unsigned degree;
    bool follows_manifolds; ///< the mapping is multilinear wherever the manifolds are flat
    std::unique_ptr<Sampler> sampler;
    std::unordered_map<Bytes, Polynomial> curved, curved_before; ///< by the vertices
  };

  /// The degree to which a user's mapping is sampled.
  template <int dim>
  unsigned sampling_degree(const dealii::Mapping<dim> &mapping);
} // namespace hpmin::internal
