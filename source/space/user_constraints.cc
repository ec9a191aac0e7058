#include "space/user_constraints.h"

#include "base/text.h"
#include "space/nodal_constraints.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    Constraints dirichlet_constraints(const LocalMesh &mesh, const Skeleton &skeleton,
                                      const Model &model, const DofMap &dofs,
                                      const Communicator &communicator)
    {
      Function data;
      for (const CellDofs &cell : dofs.cells)
        data.emplace_back(cell.shape, cell.degree, cell.n_components);
      skeleton.conform(mesh, data, &model);

      const Constraints all = nodal_constraints(skeleton, dofs, communicator);
      Constraints fixed;
      for (unsigned c = 0; c < data.size(); ++c)
      {
        const Doubles values = dofs.cells[c].values(data[c]);
        for (unsigned i = 0; i < values.size(); ++i)
          if (const auto line = all.find(dofs.cells[c].indices[i]);
              line != all.end() && line->second.terms.empty())
            fixed[line->first].offset = values[i];
      }
      return fixed;
    }

    /// A function with arbitrary free DoFs is continuous if conforming it changes nothing.
    void check_continuity(const Constraints &constraints, const LocalMesh &mesh,
                          const Skeleton &skeleton, const DofMap &dofs,
                          const Communicator &communicator)
    {
      double scale = 0;
      for (const auto &line : constraints)
        scale = std::max(scale, std::abs(line.second.offset));
      scale = communicator.max(scale);
      scale = scale > 0 ? scale : 1;

      const Function sample =
        constrained_function(constraints, dofs,
                             [&](const std::uint64_t dof)
                             { return scale * std::sin(double(dof) * double(dof % 1009)); });
      Function continuous = sample;
      skeleton.conform(mesh, continuous, nullptr);
      communicator.in_turn(
        sample.size(),
        [&](const std::size_t c)
        {
          const Doubles jump = (continuous[c] - sample[c]).coefficients,
                        &size = sample[c].coefficients;
          if (!(std::sqrt(dot(jump, jump)) <= 1e-7 * (scale + std::sqrt(dot(size, size)))))
            throw InputError(
              concat("the constraints let the solution jump at the cell around ",
                     describe(centre(mesh.cells[c].geometry), dimension(sample[c].shape)),
                     ", and a function with jumps has no energy. Call "
                     "hpmin::make_continuity_constraints() before you add others."));
        });
    }
  } // namespace

  Constraints complete_constraints(const Constraints &users, const LocalMesh &mesh,
                                   const Skeleton &skeleton, const Model &model, const DofMap &dofs,
                                   const Communicator &communicator)
  {
    Constraints constraints = close_constraints(
      users, dirichlet_constraints(mesh, skeleton, model, dofs, communicator), dofs, communicator);
    check_continuity(constraints, mesh, skeleton, dofs, communicator);
    return constraints;
  }
} // namespace hpmin::internal
