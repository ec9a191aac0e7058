#pragma once

#include "dealii/dof_view.h"
#include "driver/adaptive_loop.h"
#include "quantities/point_search.h"
#include "space/known_function.h"

#include <hpmin/solution.h>

namespace hpmin
{
  template <int dim>
  struct Solution<dim>::State
  {
    /// deal.II's objects, and the owned cells there with the solution.
    using View =
      std::pair<std::shared_ptr<const internal::DofView<dim>>, std::vector<internal::Cell>>;

    /// Throws an InputError if there is none, or no longer.
    const View &view();

    const internal::LocalMesh &mesh()
    {
      return known_mesh.get([&] { return result->mesh(); });
    }

    /// Collective, unless there is a replica.
    const std::shared_ptr<const internal::KnownFunction> &function()
    {
      return replica ? replica
                     : known_function.get(
                         [&] {
                           return internal::KnownFunction::gather(
                             result->cells, result->cells.size(), communicator);
                         });
    }

    std::shared_ptr<const internal::Model> model;
    internal::Communicator communicator;
    std::shared_ptr<const internal::Snapshot> result;
    std::function<View()> make_view;

    std::optional<StopReason> stop_reason = {};
    std::vector<std::string> notices = {};
    bool asked_to_stop = false;
    std::shared_ptr<const internal::KnownFunction> replica = {};

    // These are made when they are first needed.
    internal::Lazy<View> known_view = {};
    internal::Lazy<internal::LocalMesh> known_mesh = {};
    internal::Lazy<internal::PointSearch> known_search = {};
    internal::Lazy<std::shared_ptr<const internal::KnownFunction>> known_function = {};
  };
} // namespace hpmin
