#pragma once

#include "dealii/dealii_space.h"
#include "refinement/red_green.h"

namespace hpmin::internal
{
  /**
   * An AdaptiveSpace of triangles. deal.II cannot refine them locally, so every rank keeps the
   * hierarchy in a RedGreenForest, and each cycle gets a new triangulation without levels.
   */
  class TriangleSpace final : public DealiiSpace<2>
  {
  public:
    /// Copies the active cells of a serial or shared triangulation, and leaves it as it is.
    TriangleSpace(Triangulation &coarse, unsigned n_components);
    ~TriangleSpace() override;

  private:
    void split(const std::vector<Refinement> &refinements, TransferRecords &records) override;
    std::string root_address(const Iterator &cell) const override
    {
      return addresses[cell->index()];
    }

    void rebuild(TransferRecords &records);

    std::map<unsigned, std::unique_ptr<dealii::Manifold<2, 2>>> manifolds;
    RedGreenForest forest;
    std::vector<std::string> addresses;
    std::unique_ptr<Triangulation> current;
  };
} // namespace hpmin::internal
