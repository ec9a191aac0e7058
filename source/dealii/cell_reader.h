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
    CellReader(const dealii::Mapping<dim> &mapping, unsigned degree);
    ~CellReader();

    /// Everything but the state and the address. `depth` counts the splits that led to the cell.
    Cell read(const Iterator &cell, unsigned depth, unsigned max_depth);

    Polynomial geometry(const Iterator &cell, Shape shape);

    /// Forgets the curved cells that were not read since the last call.
    void start_new_mesh();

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
