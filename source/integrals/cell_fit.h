#pragma once

#include "integrals/integration.h"
#include "integrals/survey.h"
#include "space/known_function.h"

namespace hpmin::internal
{
  /// Gives each cell the polynomial that is nearest to some data, in the mean over its reference
  /// cell. So it keeps the data's moments, however thin a peak is. All functions are collective.
  class CellFit
  {
  public:
    /// For data that is smooth but for what its formula or a scan of the mesh shows.
    CellFit(const MaterialFields &data, unsigned n_components, const LocalMesh &mesh,
            double domain_diameter, const Communicator &communicator);

    /// For a function on a mesh with the same first cells.
    CellFit(const std::shared_ptr<const KnownFunction> &function, const LocalMesh &mesh,
            const Communicator &communicator);

    CellFit(const CellFit &) = delete;
    CellFit &operator=(const CellFit &) = delete;

    /// On the owned cells, with some degrees more than these have. Integration may be off by a
    /// share of the data's variation on a cell.
    Function on(const LocalMesh &mesh, unsigned more_degrees, double share) const;

  private:
    Polynomial of_term(const PlacedTerm &term, unsigned degree, double share) const;

    std::shared_ptr<const KnownFunction> known;
    const Model model; ///< the data are its sources
    const Survey survey;
    const Integrator integrator;
    const Communicator all;
  };
} // namespace hpmin::internal
