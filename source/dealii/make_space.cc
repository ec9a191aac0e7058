#include "dealii/make_space.h"

#include "dealii/orientation.h"
#include "dealii/triangle_space.h"
#include "dealii/triangulation.h"
#include "refinement/box_space.h"
#include "refinement/periodic_roots.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>

namespace hpmin::internal
{
  namespace
  {
    template <int dim>
    std::unique_ptr<dealii::Triangulation<dim>> make_triangulation(const bool fits_p4est,
                                                                   const Communicator &communicator)
    {
      // p4est balances levels across vertices, so one rank must do the same to get the same meshes.
      using Serial = dealii::Triangulation<dim>;
      using Shared = dealii::parallel::shared::Triangulation<dim>;
      const auto smoothing = fits_p4est ? Serial::limit_level_difference_at_vertices
                             : dim == 2 ? Serial::allow_anisotropic_smoothing
                                        : Serial::none;
      if (communicator.size() == 1)
        return std::make_unique<Serial>(smoothing);
      if constexpr (dim > 1)
        if (fits_p4est)
          return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
            communicator.get(), smoothing);
      return std::make_unique<Shared>(communicator.get(), smoothing, false,
                                      Shared::partition_zorder);
    }

    template <int dim, typename SpaceType = DealiiSpace<dim>>
    std::shared_ptr<AdaptiveSpace> make(const CoarseMesh &coarse, const unsigned n_components,
                                        const bool fits_p4est, const Communicator &communicator)
    {
      struct Owner
      {
        std::unique_ptr<dealii::Triangulation<dim>> triangulation;
        std::optional<SpaceType> space;
      };
      const auto owner = std::make_shared<Owner>();
      owner->triangulation = make_triangulation<dim>(fits_p4est, communicator);
      create_triangulation(coarse, *owner->triangulation);
      return {owner, &owner->space.emplace(*owner->triangulation, n_components)};
    }

    /// All cells of a coarse mesh of hypercubes, with the shapes that deal.II gives them.
    std::vector<Cell> read_roots(const CoarseMesh &coarse)
    {
      const std::shared_ptr<AdaptiveSpace> serial =
        std::array{make<1>, make<2>, make<3>}[dimension(coarse.shape) - 1](coarse, 1, false, {});
      serial->start(1);
      return std::move(serial->mesh.cells);
    }
  } // namespace

  bool has_boxes_if_anisotropic(const CoarseMesh &coarse)
  {
    const auto is_curved = [](const CoarseMesh::Cell &cell)
    { return cell.curved.n_components > 0; };
    return coarse.shape == Shape::hexahedron ||
           (coarse.shape == Shape::quadrilateral && !coarse.round &&
            std::none_of(coarse.cells.begin(), coarse.cells.end(), is_curved));
  }

  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, const unsigned n_components,
                                            const bool anisotropic,
                                            const Communicator &communicator,
                                            const std::vector<PeriodicPair> &periodic)
  {
    if (!periodic.empty())
      return std::make_shared<BoxSpace>(periodic_roots(read_roots(coarse), periodic), anisotropic,
                                        n_components, communicator);
    if (anisotropic && has_boxes_if_anisotropic(coarse))
      return std::make_shared<BoxSpace>(read_roots(coarse), true, n_components, communicator);
    switch (coarse.shape)
    {
      case Shape::triangle:
        return make<2, TriangleSpace>(coarse, n_components, false, communicator);
      case Shape::quadrilateral:
        return make<2>(coarse, n_components, !anisotropic, communicator);
      case Shape::hexahedron:
        return make<3>(coarse, n_components, has_consistent_edges(coarse), communicator);
      default:
        return make<1>(coarse, n_components, false, communicator);
    }
  }
} // namespace hpmin::internal
