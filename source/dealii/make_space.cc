#include "dealii/make_space.h"

#include "dealii/dealii_space.h"
#include "dealii/orientation.h"
#include "dealii/tetrahedron_space.h"
#include "dealii/triangle_space.h"
#include "dealii/triangulation.h"
#include "dealii/versions.h"
#include "refinement/bisection_forest.h"

#include <deal.II/distributed/shared_tria.h>

namespace hpmin::internal
{
  namespace
  {
    /// deal.II 9.4 lets only an empty triangulation change its smoothing, and a copy takes the
    /// original's.
    template <typename Base, typename Fill, typename... Arguments>
    std::shared_ptr<Base> filled(const Fill &fill, const typename Base::MeshSmoothing smoothing,
                                 const Arguments &...arguments)
    {
      struct Smoothed : Base
      {
        using Base::Base;
        using Base::smooth_grid;
      };
      const auto triangulation = std::make_shared<Smoothed>(arguments...);
      fill(*triangulation);
      triangulation->smooth_grid = smoothing;
      return triangulation;
    }

    /// p4est balances levels across vertices, so one rank must do the same to get the same meshes.
    template <int dim, typename Fill>
    std::shared_ptr<dealii::Triangulation<dim>>
    make_triangulation(const Fill &fill, const bool is_balanced, const bool on_p4est,
                       const Communicator &communicator)
    {
      using Serial = dealii::Triangulation<dim>;
      using Shared = dealii::parallel::shared::Triangulation<dim>;
      const auto smoothing = is_balanced ? Serial::limit_level_difference_at_vertices
                             : dim == 2  ? Serial::allow_anisotropic_smoothing
                                         : Serial::none;
      if (communicator.size() == 1)
        return filled<Serial>(fill, smoothing);
      if constexpr (dim > 1)
        if (on_p4est)
          return filled<dealii::parallel::distributed::Triangulation<dim>>(
            fill, smoothing, communicator.get(), smoothing);
      return filled<Shared>(fill, smoothing, communicator.get(), smoothing, false,
                            Shared::partition_zorder);
    }

    template <int dim>
    std::shared_ptr<AdaptiveSpace> space_for(const CoarseMesh &coarse, const unsigned n_components,
                                             const Communicator &communicator)
    {
      const bool fits_p4est =
        has_directions(coarse.shape) && (dim == 2 || has_consistent_edges(coarse));
      const auto fill = [&](dealii::Triangulation<dim> &empty)
      { create_triangulation(coarse, empty); };
      return space_on(make_triangulation<dim>(fill, fits_p4est, fits_p4est, communicator),
                      n_components);
    }
  } // namespace

  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, const unsigned n_components,
                                            const Communicator &communicator)
  {
    if (coarse.shape == Shape::tetrahedron)
      return std::make_shared<ForestSpace>(std::make_unique<BisectionForest>(coarse), n_components,
                                           communicator);
    return std::array{space_for<1>, space_for<2>, space_for<3>}[dimension(coarse.shape) - 1](
      coarse, n_components, communicator);
  }

  template <int dim>
  std::shared_ptr<AdaptiveSpace>
  space_on(const std::shared_ptr<dealii::Triangulation<dim>> &triangulation,
           const unsigned n_components, const bool always_nested)
  {
    if (triangulation->all_reference_cells_are_hyper_cube())
      return std::make_shared<DealiiSpace<dim>>(triangulation, n_components,
                                                nesting_of(*triangulation, always_nested));
    if constexpr (dim == 2)
      return std::make_shared<TriangleSpace>(*triangulation, n_components);
    if constexpr (dim == 3)
      return std::make_shared<TetrahedronSpace>(*triangulation, n_components);
    return nullptr; // intervals are hypercubes
  }

  template <int dim>
  std::shared_ptr<dealii::Triangulation<dim>> copy_of(const dealii::Triangulation<dim> &original,
                                                      const bool halves)
  {
    const bool is_balanced = dim > 1 && !halves && !original.get_anisotropic_refinement_flag();
    const auto fill = [&](dealii::Triangulation<dim> &empty)
    { empty.copy_triangulation(original); };
    return make_triangulation<dim>(fill, is_balanced, is_p4est(original),
                                   Communicator(communicator_of(original)));
  }

// NOLINTBEGIN(bugprone-macro-parentheses)
#define HPMIN_INSTANTIATE(dim)                                                                     \
  template std::shared_ptr<AdaptiveSpace> space_on(                                                \
    const std::shared_ptr<dealii::Triangulation<dim>> &, unsigned, bool);                          \
  template std::shared_ptr<dealii::Triangulation<dim>> copy_of(const dealii::Triangulation<dim> &, \
                                                               bool)
  // NOLINTEND(bugprone-macro-parentheses)
  HPMIN_IN_EACH_DIMENSION(HPMIN_INSTANTIATE);
#undef HPMIN_INSTANTIATE
} // namespace hpmin::internal
