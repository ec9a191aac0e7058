#pragma once

#include "base/communicator.h"
#include "energy/model.h"
#include "space/cell.h"

#include <hpmin/problem.h>

namespace hpmin::internal
{
  /// The way from the public classes to what they hold.
  struct Access
  {
    template <int dim>
    static const std::shared_ptr<const Model> &model(const Problem<dim> &problem)
    {
      return problem.model;
    }

    /// A problem whose parts are all presets, see ByPart.
    template <int dim>
    static Problem<dim> problem(Model model);

    /// The ids, or for "all others" one empty entry.
    static std::vector<std::optional<unsigned>> slots(const Parts &parts);

    template <int dim>
    static Model first_model(const Density<dim> &density);

    template <int dim>
    static const detail::DensityFunction &function(const Density<dim> &density, const Model &model);

    template <int dim>
    static const detail::DensityFunction &function(const BoundaryDensity<dim> &density,
                                                   const Model &model)
    {
      return function(density.density, model);
    }

    template <int dim>
    static Field field(const Data<dim> &data, unsigned component, const Model &model);

    /// An object of a class that only the library may construct.
    template <typename Public>
    static Public make()
    {
      return Public();
    }

    template <typename Public>
    static auto &state(Public &object)
    {
      return object.state;
    }
  };

  /// Collective. Throws an InputError if the model names a part that the mesh does not have.
  void check_parts(const Model &model, const LocalMesh &mesh, const Communicator &communicator);
} // namespace hpmin::internal
