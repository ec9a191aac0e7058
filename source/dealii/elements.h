#pragma once

#include "space/cell.h"
#include "space/dof_map.h"

#include <deal.II/hp/fe_collection.h>

namespace hpmin::internal
{
  /// A collection of deal.II elements, and the translation between their DoFs and our modes.
  template <int dim>
  class Elements
  {
  public:
    /// Our own: FE_Q, TriangleElement or TetrahedronElement from degree 1 on. The collection grows
    /// as needed.
    Elements(Shape shape, unsigned n_components);

    /// A user's. Throws an InputError unless it holds FE_Q elements.
    Elements(const dealii::hp::FECollection<dim> &collection, unsigned n_components);

    /// Throws an InputError unless the degrees are consecutive, as refinement needs them.
    void check_consecutive() const;

    /// Makes sure that there are elements up to a degree.
    void provide(unsigned degree);

    const dealii::hp::FECollection<dim> &collection() const { return elements; }
    unsigned min_degree() const { return index_of_degree.begin()->first; }
    unsigned max_degree() const { return index_of_degree.rbegin()->first; }

    /// The active FE index of a cell.
    unsigned index(const Cell &cell) const;

    /// The DoFs of a cell with that FE index, from their indices in deal.II's order.
    CellDofs cell_dofs(unsigned index,
                       const std::vector<dealii::types::global_dof_index> &indices) const;

    const Shape shape;
    const unsigned n_components;

  private:
    void add(const dealii::FiniteElement<dim> &element, unsigned pattern);

    dealii::hp::FECollection<dim> elements;
    std::map<unsigned, unsigned> index_of_degree;

    /// By element and DoF: its place in a CellDofs, and its sign there.
    std::vector<std::vector<unsigned>> places;
    std::vector<Doubles> signs;
  };
} // namespace hpmin::internal
