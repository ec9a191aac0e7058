#pragma once

#include "energy/model.h"
#include "space/known_mesh.h"

namespace hpmin::internal
{
  /// A polynomial on each cell of a KnownMesh. Outside the mesh it has its value at a near point.
  class KnownFunction final : public Known
  {
  public:
    KnownFunction(std::shared_ptr<const KnownMesh> mesh, Function by_cell);

    /// Collective. The solution on the first n cells of each rank.
    static std::shared_ptr<const KnownFunction>
    gather(const std::vector<Cell> &cells, std::size_t n, const Communicator &communicator);

    /// Collective. Another function on those cells.
    static std::shared_ptr<const KnownFunction>
    gather(std::shared_ptr<const KnownMesh> mesh, Function own, const Communicator &communicator);

    double at(const KnownMesh::Place &place, unsigned component, unsigned derivative) const;

    void evaluate(const KnownEntry &entry, std::size_t n, const double *x, std::size_t stride,
                  double *values) const override;

    /// It is wild in cells whose modes are too fine for the region's points. Elsewhere samples give
    /// its range.
    Enclosure enclose(const KnownEntry &entry, const Enclosure *coordinates, unsigned n_points,
                      const Polynomial *geometry) const override;

    unsigned n_components() const { return by_cell[0].n_components; }

    const std::shared_ptr<const KnownMesh> mesh;
    const Function by_cell;

  private:
    std::array<double, 2> range_on(unsigned cell, const KnownEntry &entry) const;

    /// How far the function on some cells is from a polynomial through samples of a region.
    double distance_from_tame(const KnownEntry &entry, const Polynomial &region,
                              const std::vector<unsigned> &cells) const;

    std::vector<Lazy<PointValues>> forms;
    std::vector<Lazy<std::vector<std::array<double, 2>>>> ranges;
  };

  /// One component of a known function, with its enclosures.
  Field field_of(std::shared_ptr<const Known> function, unsigned component);
} // namespace hpmin::internal
