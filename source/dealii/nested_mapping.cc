#include "dealii/nested_mapping.h"

#include "base/communicator.h"
#include "dealii/cell_reader.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q.h>

#include <climits>
#include <mutex>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    template <int dim>
    class NestedMapping final : public WithSupportPoints<dealii::MappingQ<dim>, dim>
    {
    public:
      NestedMapping(const unsigned degree, const int root_level)
        : WithSupportPoints<dealii::MappingQ<dim>, dim>(degree), plain(degree),
          reader(plain, degree, root_level)
      {
      }

      std::unique_ptr<dealii::Mapping<dim>> clone() const override
      {
        return std::make_unique<NestedMapping>(plain.get_degree(), *reader.root_level);
      }

    private:
      using Iterator = typename CellReader<dim>::Iterator;

      Polynomial geometry(const Iterator &cell) const
      {
        const std::lock_guard lock(mutex);
        return reader.geometry(cell);
      }

      std::vector<dealii::Point<dim>> support_points(const Iterator &cell) const override
      {
        const Doubles x = geometry(cell).at(nodes(Shape(dim), this->get_degree()), false);
        std::vector<dealii::Point<dim>> points;
        for (const unsigned i :
             dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(this->get_degree()))
        {
          dealii::Point<dim> &point = points.emplace_back();
          for (unsigned d = 0; d < dim; ++d)
            point[d] = x[d * x.size() / dim + i];
        }
        return points;
      }

      const dealii::MappingQ<dim> plain;
      mutable CellReader<dim> reader; ///< it keeps the maps of the roots
      mutable std::mutex mutex;       ///< deal.II asks a mapping from many threads
    };

  } // namespace

  template <int dim>
  Nesting nesting_of(const dealii::Triangulation<dim> &triangulation, const bool always)
  {
    const unsigned highest = mapping_degree(triangulation);
    if (highest == 1)
      return {highest};
    if (has_only_cell_manifolds(triangulation))
      return {highest, 0};
    if (dim < 3 && !always)
      return {highest};

    const Communicator all(communicator_of(triangulation));
    int level = INT_MAX;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        level = std::min(level, cell->level());
    level = -int(all.max(-level));

    if (dim < 3)
      return {highest, level};

    std::set<typename CellReader<dim>::Iterator> roots;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        roots.insert(CellReader<dim>::ancestor(cell, level));
    for (unsigned degree = 4; degree < highest; degree += 2)
    {
      const dealii::MappingQ<dim> mapping(degree);
      CellReader<dim> reader(mapping, degree, {});
      while (!roots.empty() && has_converged(reader.geometry(*roots.begin()), degree))
        roots.erase(roots.begin());
      if (!all.any(!roots.empty()))
        return {degree, level};
    }
    return {highest, level};
  }

  template <int dim>
  std::shared_ptr<const dealii::Mapping<dim>> nested_mapping(const Nesting &nesting)
  {
    if (nesting.root_level)
      return std::make_shared<NestedMapping<dim>>(nesting.degree, *nesting.root_level);
    return std::make_shared<dealii::MappingQ<dim>>(nesting.degree);
  }

  template Nesting nesting_of(const dealii::Triangulation<1> &, bool);
  template Nesting nesting_of(const dealii::Triangulation<2> &, bool);
  template Nesting nesting_of(const dealii::Triangulation<3> &, bool);
  template std::shared_ptr<const dealii::Mapping<1>> nested_mapping(const Nesting &);
  template std::shared_ptr<const dealii::Mapping<2>> nested_mapping(const Nesting &);
  template std::shared_ptr<const dealii::Mapping<3>> nested_mapping(const Nesting &);
} // namespace hpmin::internal
