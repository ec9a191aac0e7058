#include "refinement/periodic_space.h"

#include "refinement/address.h"
#include "refinement/box_space.h"
#include "refinement/periodic_roots.h"

namespace hpmin::internal
{
  namespace
  {
    /// The owned cells of all ranks, without their states, by address.
    std::vector<Cell> gather_cells(const LocalMesh &mesh, const Communicator &communicator)
    {
      Bytes bytes;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        std::array<unsigned, 8> vertices{};
        for (unsigned v = 0; v < n_modes(cell.shape(), 1); ++v)
          vertices[v] = mesh.global_vertex(cell.vertices[v]);
        put_sequence(bytes, cell.address);
        put_polynomial(bytes, cell.geometry);
        put(bytes, cell.material, cell.boundary, vertices);
      }
      bytes = communicator.all_gather(std::move(bytes));
      std::vector<Cell> cells;
      for (ByteReader reader(bytes); !reader.at_end();)
      {
        Cell &cell = cells.emplace_back();
        cell.address = reader.get_sequence<std::string>();
        cell.geometry = get_polynomial(reader);
        reader.read(cell.material, cell.boundary, cell.vertices);
      }
      std::sort(cells.begin(), cells.end(),
                [](const Cell &a, const Cell &b) { return a.address < b.address; });
      return cells;
    }
  } // namespace

  std::unique_ptr<AdaptiveSpace> make_periodic_space(const AdaptiveSpace &first,
                                                     const std::vector<PeriodicPair> &pairs,
                                                     const Settings &settings)
  {
    if (settings.anisotropic)
      throw InputError("a periodic Triangulation cannot hold anisotropic refinements. Switch "
                       "Settings::anisotropic off, or use ProblemFile::run().");
    std::vector<Cell> cells = gather_cells(first.mesh, first.communicator);
    for (const Cell &cell : cells)
      if (cell.shape() == Shape::triangle || cell.address.size() != cells[0].address.size() ||
          std::any_of(cell.address.begin() + coarse_address_length, cell.address.end(),
                      [&](const char step)
                      { return cut_of(step) != reference_cell(cell.shape()).full_cut(); }))
        throw InputError(
          "a periodic triangulation must have no triangles, and be refined uniformly "
          "or not at all. Start from such a mesh.");
    auto space = std::make_unique<BoxSpace>(periodic_roots(std::move(cells), pairs), false,
                                            first.n_components, first.communicator);
    space->start(settings.initial_degree);
    return space;
  }
} // namespace hpmin::internal
