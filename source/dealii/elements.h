#pragma once

#include "space/cell.h"

#include <deal.II/hp/fe_collection.h>

namespace hpmin::internal
{
  /// A collection of deal.II elements, and the translation between their DoFs and our modes.
  template <int dim>
  class Elements
  {
  public:
    /// Our own: FE_Q or TriangleElement from degree 1 on. The collection grows as needed.
    Elements(Shape shape, unsigned n_components);

    /// A user's. Throws an InputError unless it holds FE_Q elements of consecutive degrees.
    Elements(const dealii::hp::FECollection<dim> &collection, unsigned n_components);

    /// Makes sure that there are elements up to a degree.
    void provide(unsigned degree);

    const dealii::hp::FECollection<dim> &collection() const { return elements; }
    unsigned min_degree() const { return index_of_degree.begin()->first; }
    unsigned max_degree() const { return index_of_degree.rbegin()->first; }

    /// The active FE index of a cell.
    unsigned index(const Cell &cell) const;

    /// The values of the DoFs of an element.
    Doubles to_dofs(const Polynomial &u, unsigned index) const;
    Polynomial from_dofs(const Doubles &values, unsigned index) const;

    /// For each DoF of an FE_Q element, its place in the result of Polynomial::at(nodes(...)).
    const std::vector<unsigned> &node_places(const unsigned index) const { return places[index]; }

    const Shape shape;
    const unsigned n_components;

  private:
    void add(const dealii::FiniteElement<dim> &element, unsigned pattern);

    dealii::hp::FECollection<dim> elements;
    std::map<unsigned, unsigned> index_of_degree;

    /// By element and DoF. On triangles they are places among the coefficients, with signs.
    std::vector<std::vector<unsigned>> places;
    std::vector<Doubles> signs;
  };
} // namespace hpmin::internal
