#pragma once

#include "dealii/dof_view.h"
#include "refinement/forest_space.h"

namespace hpmin::internal
{
  /// A ForestSpace of triangles that follow deal.II's manifolds.
  class TriangleSpace final : public ForestSpace, public HasView<2>
  {
  public:
    /// Copies the active cells of a serial or shared triangulation.
    TriangleSpace(const dealii::Triangulation<2> &coarse, unsigned n_components);

    std::shared_ptr<const DofView<2>> view() override;
    DofMap number_dofs() override { return view()->dof_map(); }

  private:
    using Manifolds = std::map<unsigned, std::shared_ptr<const dealii::Manifold<2, 2>>>;

    TriangleSpace(const dealii::Triangulation<2> &coarse, unsigned n_components,
                  const Manifolds &manifolds);
    static Manifolds manifolds_of(const dealii::Triangulation<2> &triangulation);

    const Manifolds manifolds;
    const std::shared_ptr<const dealii::Mapping<2>> mapping;
    const std::shared_ptr<Elements<2>> elements;
  };
} // namespace hpmin::internal
