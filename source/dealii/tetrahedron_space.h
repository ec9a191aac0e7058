#pragma once

#include "dealii/dof_view.h"
#include "refinement/forest_space.h"

namespace hpmin::internal
{
  /// A ForestSpace of tetrahedra, whose first cells follow deal.II's manifolds.
  class TetrahedronSpace final : public ForestSpace, public HasView<3>
  {
  public:
    /// Copies the active cells of a serial or shared triangulation.
    TetrahedronSpace(const dealii::Triangulation<3> &coarse, unsigned n_components);

    std::shared_ptr<const DofView<3>> view() override;

  private:
    const std::shared_ptr<const dealii::Mapping<3>> mapping;
    const std::shared_ptr<Elements<3>> elements;
  };
} // namespace hpmin::internal
