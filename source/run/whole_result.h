#pragma once

#include "driver/snapshot.h"
#include "space/known_function.h"

namespace hpmin::internal
{
  /// A result with the cells of all ranks. So any rank and any thread can ask it alone.
  class WholeResult
  {
  public:
    /// Collective.
    WholeResult(const std::shared_ptr<const Snapshot> &own, const Communicator &communicator);

    unsigned dim() const { return dimension(snapshot->cells[0].shape()); }
    unsigned n_components() const { return snapshot->cells[0].solution.n_components; }

    /**
     * Writes the solution's values, or its derivatives, by point and component. A `mode` counts
     * from 0, and takes its place. A point that several cells share gets their mean, and one
     * outside the mesh no numbers.
     */
    void evaluate(std::optional<unsigned> mode, bool derivatives, std::size_t n_points,
                  const double *coordinates, double *results) const;

    const std::shared_ptr<const Snapshot> snapshot;

  private:
    const KnownFunction &function(std::optional<unsigned> mode) const;

    Lazy<std::shared_ptr<const KnownMesh>> mesh;
    std::vector<Lazy<std::shared_ptr<const KnownFunction>>> functions; ///< the solution comes first
  };
} // namespace hpmin::internal
