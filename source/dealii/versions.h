#pragma once

// All that differs between deal.II 9.4 and 9.8, as far as hpmin and its benchmark meet it.
// tests/versions/check compiles every file against a given version.

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h> // CellData, which tria.h stopped including in 9.7

/// For explicit instantiations.
#define HPMIN_IN_EACH_DIMENSION(macro)                                                             \
  macro(1);                                                                                        \
  macro(2);                                                                                        \
  macro(3)

namespace hpmin::internal
{
  template <int dim>
  MPI_Comm communicator_of(const dealii::Triangulation<dim> &triangulation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return triangulation.get_mpi_communicator();
#else
    return triangulation.get_communicator();
#endif
  }

  /// Whether the CellStatus that a triangulation hands to a callback says that the cell is split.
  template <typename CellStatus>
  bool will_be_refined(const CellStatus status)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    return status == CellStatus::cell_will_be_refined;
#else
    return status == CellStatus::CELL_REFINE;
#endif
  }

  /// CellData::vertices is a std::vector up to 9.7, and then has a fixed capacity.
  template <int dim, typename Vertices>
  dealii::CellData<dim> cell_data(const Vertices &vertices)
  {
    dealii::CellData<dim> cell;
    cell.vertices.assign(vertices.begin(), vertices.end());
    return cell;
  }

  /// An empty AffineConstraints for several ranks. From 9.6 on it wants the owned DoFs too.
  template <typename Constraints, typename IndexSet>
  Constraints distributed_constraints([[maybe_unused]] const IndexSet &owned,
                                      const IndexSet &relevant)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    return Constraints(owned, relevant);
#else
    return Constraints(relevant);
#endif
  }

  /// A MappingQ whose support points a derived class gives. From 9.8 on they are an argument.
  template <typename MappingQ, int dim>
  class WithSupportPoints : public MappingQ
  {
  public:
    using MappingQ::MappingQ;

  private:
    using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

    virtual std::vector<dealii::Point<dim>> support_points(const Iterator &cell) const = 0;

#if DEAL_II_VERSION_GTE(9, 8, 0)
    void compute_mapping_support_points(
      const Iterator &cell,
      boost::container::small_vector<dealii::Point<dim>, 200> &points) const override
    {
      const std::vector<dealii::Point<dim>> found = support_points(cell);
      points.assign(found.begin(), found.end());
    }
#else
    std::vector<dealii::Point<dim>>
    compute_mapping_support_points(const Iterator &cell) const override
    {
      return support_points(cell);
    }
#endif
  };

  /// The position of a point of an FEPointEvaluation.
  template <typename Evaluation>
  auto real_point(const Evaluation &evaluation, const unsigned q)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    return evaluation.quadrature_point(q);
#else
    return evaluation.real_point(q);
#endif
  }

  /// The last step of a serial SolutionTransfer, which from 9.7 on keeps the old vector itself.
  template <typename SolutionTransfer, typename Vector>
  void finish_transfer(SolutionTransfer &transfer, [[maybe_unused]] const Vector &old_values,
                       Vector &new_values)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    transfer.interpolate(new_values);
#else
    transfer.interpolate(old_values, new_values);
#endif
  }
} // namespace hpmin::internal
