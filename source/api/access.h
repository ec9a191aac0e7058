#pragma once

#include "energy/requests.h"
#include "mesh/coarse_mesh.h"
#include "space/placed_term.h"

#include <hpmin/quantity.h>
#include <hpmin/read_mesh.h>

namespace hpmin::internal
{
  /// The way from the public classes to what they hold.
  struct Access
  {
    template <typename Problem>
    static auto &model(Problem &problem)
    {
      return problem.model;
    }

    template <typename Problem>
    static auto &requests(Problem &problem)
    {
      return problem.requests;
    }

    template <int dim>
    static Probe probe(const Quantity<dim> &quantity, const Model &model);

    template <int dim>
    static const Where &where(const Quantity<dim> &quantity)
    {
      return quantity.where;
    }

    template <typename Public>
    static auto &state(Public &object)
    {
      return object.state;
    }

    /// An object of a class that only the library may construct.
    template <typename Public>
    static Public make()
    {
      return Public();
    }

    static const std::vector<unsigned> &ids(const Parts &parts) { return parts.ids; }

    template <typename Parts>
    static auto &finder(Parts &parts)
    {
      return parts.finder;
    }

    template <int dim>
    static Term term(const Density<dim> &density, const Model &model);

    template <int dim>
    static Term term(const BoundaryDensity<dim> &density, const Model &model);

    template <int dim>
    static Field field(const Data<dim> &data, unsigned component, const Model &model,
                       bool may_use_normal);

    template <int dim>
    static unsigned n_components(const Density<dim> &density)
    {
      return density.n_components;
    }
  };

  /// Throws an InputError unless something has as many components as the model.
  void check_components(const char *what, std::size_t given, const Model &model);

  /// Collective. Fills a user's triangulation, or throws an InputError about `origin` if that is
  /// not empty or cannot hold these cells.
  template <int dim>
  PartNames fill_triangulation(const CoarseMesh &mesh, const std::string &origin,
                               dealii::Triangulation<dim> &triangulation);
} // namespace hpmin::internal
