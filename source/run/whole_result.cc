#include "run/whole_result.h"

#include "base/threads.h"
#include "quantities/point_search.h"

namespace hpmin::internal
{
  namespace
  {
    struct TravellingCell
    {
      auto fields() { return std::tuple_cat(cell.place(), cell.fields()); }

      Cell cell;
    };

    std::shared_ptr<const Snapshot> gathered(const Snapshot &own, const Communicator &all)
    {
      auto whole = std::make_shared<Snapshot>(own);
      whole->surroundings = {};
      std::vector<TravellingCell> cells;
      cells.reserve(own.cells.size());
      for (Cell &cell : std::exchange(whole->cells, {}))
      {
        cell.load = {};
        cells.push_back({std::move(cell)});
      }
      for (TravellingCell &arrived : all.gather(std::move(cells)))
        whole->cells.push_back(std::move(arrived.cell));
      return whole;
    }

    /// Box by box of a coarse grid. The polynomials of a cell then stay in the cache.
    std::vector<std::pair<unsigned, std::size_t>> in_order_of_place(const std::size_t n_points,
                                                                    const double *const coordinates,
                                                                    const KnownMesh &mesh)
    {
      constexpr unsigned n_boxes = 16;
      std::vector<std::pair<unsigned, std::size_t>> order(n_points);
      for (std::size_t q = 0; q < n_points; ++q)
      {
        order[q].second = q;
        for (unsigned d = 0; d < mesh.dim; ++d)
        {
          const double share =
            (coordinates[q * mesh.dim + d] - mesh.domain.lower[d]) / mesh.domain.diameter();
          order[q].first =
            n_boxes * order[q].first + (share > 0 && share < 1 ? unsigned(n_boxes * share) : 0);
        }
      }
      std::sort(order.begin(), order.end());
      return order;
    }
  } // namespace

  WholeResult::WholeResult(const std::shared_ptr<const Snapshot> &own,
                           const Communicator &communicator)
    : snapshot(communicator.size() == 1 ? own : gathered(*own, communicator)),
      functions(1 + own->cycle.eigenvalues.size())
  {
  }

  const KnownFunction &WholeResult::function(const std::optional<unsigned> mode) const
  {
    const std::vector<Cell> &cells = snapshot->cells;
    const auto make = [&]
    {
      Function by_cell(cells.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        by_cell[c] = mode ? cells[c].eigenfunctions.at(*mode).values : cells[c].solution;
      return std::make_shared<KnownFunction>(
        mesh.get([&] { return KnownMesh::gather(cells, cells.size(), {}); }), std::move(by_cell));
    };
    return *functions.at(mode ? 1 + *mode : 0).get(make);
  }

  void WholeResult::evaluate(const std::optional<unsigned> mode, const bool derivatives,
                             const std::size_t n_points, const double *const coordinates,
                             double *const results) const
  {
    const KnownFunction &known = function(mode);
    const unsigned dim = this->dim(), n_each = derivatives ? dim : 1,
                   width = n_components() * n_each;
    const double reach = PointSearch::tolerance * known.mesh->domain.diameter();
    const auto at_point = [&](const std::size_t q)
    {
      const std::vector<KnownMesh::Place> places =
        known.mesh->find_nearest(point_of(coordinates + q * dim, dim, 1, 0), reach);
      for (unsigned i = 0; i < width; ++i)
      {
        double total = 0;
        for (const KnownMesh::Place &place : places)
          total += known.at(place, i / n_each, derivatives ? 1 + i % n_each : 0);
        results[q * width + i] = places.empty() ? NAN : total / double(places.size());
      }
    };
    const auto order = in_order_of_place(n_points, coordinates, *known.mesh);
    parallel_for(n_points, [&](const std::size_t i) { at_point(order[i].second); });
  }
} // namespace hpmin::internal
