#include "dealii/elements.h"

#include "base/text.h"
#include "dealii/simplex_elements.h"
#include "dealii/triangulation.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

namespace hpmin::internal
{
  namespace
  {
    [[noreturn]] void refuse(const std::string &problem)
    {
      throw InputError(concat(problem,
                              " Use FE_Q<dim>(p), or an FESystem of one such element, with "
                              "consecutive degrees p up to at most ",
                              max_cell_degree, '.'));
    }

    /// The place of a support point among the Gauss-Lobatto nodes.
    template <int dim>
    unsigned node_at(const dealii::Point<dim> &x, const dealii::FiniteElement<dim> &element)
    {
      const std::vector<Position> &line = quadrature(nodes(Shape::interval, element.degree)).points;
      unsigned place = 0;
      for (unsigned d = dim; d-- > 0;)
      {
        const auto node = std::find_if(line.begin(), line.end(),
                                       [&](const Position &candidate)
                                       { return std::abs(candidate[0] - x[d]) < 1e-12; });
        if (node == line.end())
          refuse(element.get_name() + " does not have the default support points.");
        place = place * line.size() + (node - line.begin());
      }
      return place;
    }
  } // namespace

  template <int dim>
  Elements<dim>::Elements(const Shape shape, const unsigned n_components)
    : shape(shape), n_components(n_components)
  {
  }

  template <int dim>
  Elements<dim>::Elements(const dealii::hp::FECollection<dim> &collection,
                          const unsigned n_components)
    : Elements(Shape(dim), n_components)
  {
    if (collection.size() == 0)
      refuse("the DoFHandler has no elements yet: call distribute_dofs() first.");
    for (unsigned i = 0; i < collection.size(); ++i)
    {
      const dealii::FiniteElement<dim> &element = collection[i];
      for (unsigned b = 0; b < element.n_base_elements(); ++b)
        if (!dynamic_cast<const dealii::FE_Q<dim> *>(&element.base_element(b)) ||
            element.base_element(b).degree != element.degree || element.degree > max_cell_degree)
          refuse("the element " + element.get_name() + " is not supported.");
      if (element.n_components() != n_components)
        refuse(concat(element.get_name(), " has ", element.n_components(),
                      " components, and the density has ", n_components, '.'));
      add(element, 0);
    }
  }

  template <int dim>
  void Elements<dim>::check_consecutive() const
  {
    if (max_degree() - min_degree() + 1 != elements.size())
      refuse("the collection skips or repeats a degree.");
  }

  template <int dim>
  void Elements<dim>::add(const dealii::FiniteElement<dim> &element, const unsigned pattern)
  {
    index_of_degree.try_emplace(element.degree, elements.size());
    elements.push_back(element);
    std::vector<unsigned> &place = places.emplace_back();
    Doubles &sign = signs.emplace_back();
    const auto modes = TriangleElement::modes(element.degree, pattern);
    for (unsigned i = 0; i < element.n_dofs_per_cell(); ++i)
    {
      const auto [component, k] = element.system_to_component_index(i);
      const bool has_pattern = shape == Shape::triangle;
      place.push_back(is_simplex(shape)
                        ? (has_pattern ? modes[k].first : k) * n_components + component
                        : component * n_modes(shape, element.degree) +
                            node_at(element.unit_support_point(i), element));
      sign.push_back(has_pattern ? modes[k].second : 1);
    }
  }

  template <int dim>
  void Elements<dim>::provide(const unsigned degree)
  {
    const auto add_components =
      [&](const dealii::FiniteElement<dim> &scalar, const unsigned pattern)
    {
      if (n_components == 1)
        add(scalar, pattern);
      else
        add(dealii::FESystem<dim>(scalar, n_components), pattern);
    };
    for (unsigned p = elements.size() == 0 ? 1 : max_degree() + 1; p <= degree; ++p)
      if (!is_simplex(shape))
        add_components(dealii::FE_Q<dim>(p), 0);
      else if constexpr (dim == 2)
        for (unsigned pattern = 0; pattern < TriangleElement::n_patterns; ++pattern)
          add_components(TriangleElement(p, pattern), pattern);
      else if constexpr (dim == 3)
        for (const bool is_mirrored : {false, true})
          add_components(TetrahedronElement(p, is_mirrored), 0);
  }

  template <int dim>
  unsigned Elements<dim>::index(const Cell &cell) const
  {
    const Polynomial &x = cell.geometry;
    return index_of_degree.at(cell.degree()) +
           (shape == Shape::triangle
              ? TriangleElement::pattern({x.at_vertex(0), x.at_vertex(1), x.at_vertex(2)})
              : is_mirrored(x));
  }

  template <int dim>
  CellDofs
  Elements<dim>::cell_dofs(const unsigned index,
                           const std::vector<dealii::types::global_dof_index> &indices) const
  {
    CellDofs cell{shape, elements[index].degree, n_components,
                  std::vector<std::uint64_t>(indices.size()),
                  Doubles(is_simplex(shape) ? indices.size() : 0)};
    for (unsigned i = 0; i < indices.size(); ++i)
      cell.indices[places[index][i]] = indices[i];
    for (unsigned i = 0; i < cell.signs.size(); ++i)
      cell.signs[places[index][i]] = signs[index][i];
    return cell;
  }

  template class Elements<1>;
  template class Elements<2>;
  template class Elements<3>;
} // namespace hpmin::internal
