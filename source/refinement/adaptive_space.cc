#include "refinement/adaptive_space.h"

namespace hpmin::internal
{
  void AdaptiveSpace::read_mesh()
  {
    mesh.family = std::exchange(mesh, {}).family;
    ghost_owners = read_cells();
    mesh.connect();
    hand_down();
    if (communicator.size() == 1)
      return;

    std::vector<std::vector<std::string>> requests(communicator.size());
    for (unsigned g = 0; g < ghost_owners.size(); ++g)
      requests[ghost_owners[g]].push_back(mesh.cells[mesh.n_owned + g].address);
    requests = communicator.exchange(std::move(requests));
    std::unordered_map<std::string_view, unsigned> owned(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      owned[mesh.cells[c].address] = c;
    mirrors.assign(communicator.size(), {});
    for (unsigned r = 0; r < requests.size(); ++r)
      for (const std::string &address : requests[r])
        mirrors[r].push_back(owned.at(address));
  }

  template <typename Fields>
  void AdaptiveSpace::copy_to_ghosts(const Fields &fields)
  {
    std::vector<std::vector<Bytes>> lists(communicator.size());
    for (unsigned r = 0; r < mirrors.size(); ++r)
      for (const unsigned c : mirrors[r])
        lists[r].push_back(to_bytes(fields(mesh.cells[c])));
    lists = communicator.exchange(std::move(lists));
    for (std::size_t g = ghost_owners.size(); g-- > 0; lists[ghost_owners[g]].pop_back())
    {
      auto target = fields(mesh.cells[mesh.n_owned + g]);
      ByteReader(lists[ghost_owners[g]].back()).read(target);
    }
  }

  void AdaptiveSpace::update_ghosts()
  {
    copy_to_ghosts([](Cell &cell) { return std::tuple_cat(cell.fields(), std::tie(cell.jumps)); });
  }

  void AdaptiveSpace::update_ghost_degrees()
  {
    copy_to_ghosts([](Cell &cell)
                   { return std::tie(cell.solution.degree, cell.lags, cell.is_full); });
    for (auto ghost = mesh.cells.begin() + mesh.n_owned; ghost != mesh.cells.end(); ++ghost)
      ghost->solution = {ghost->shape(), ghost->degree(), n_components};
  }

  void AdaptiveSpace::smooth_degrees(const Smoothing smoothing)
  {
    for (bool raised = true; communicator.any(std::exchange(raised, false));)
    {
      update_ghost_degrees();
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        Cell &cell = mesh.cells[c];
        if (const Degrees least = higher_of(cell.degrees(), mesh.least_degrees(c, smoothing));
            least != cell.degrees())
        {
          inherit(cell, cell, {}, least, mesh.family);
          raised = true;
        }
      }
    }
  }

  void AdaptiveSpace::make_room()
  {
    if (shape() != Shape::tetrahedron)
      return;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Degrees own = mesh.cells[c].degrees();
      const auto by_entity = mesh.entity_degrees(c);
      mesh.cells[c].solution.set_degree(largest(by_entity));
      mesh.cells[c].set_degrees(own);
    }
    update_ghost_degrees();
  }

  Shape AdaptiveSpace::shape() const
  {
    return communicator.of_best(mesh.n_owned,
                                mesh.cells.empty() ? Shape::point : mesh.cells[0].shape());
  }

  void AdaptiveSpace::start(const unsigned degree)
  {
    read_mesh();
    for (Cell &cell : mesh.cells)
      cell.solution = {cell.shape(), degree, n_components};
  }

  void AdaptiveSpace::take_over(TransferRecords &records)
  {
    fetch_records(mesh, records, communicator);
    const auto inherit_on = [&](const std::size_t c)
    {
      Cell &cell = mesh.cells[c];
      const auto entry = find_record(records, cell.address);
      if (entry == records.end() || entry->second.state.solution.shape != cell.shape() ||
          entry->second.state.solution.n_components != n_components)
        throw InputError("its cells do not fit the mesh");
      CellState &state = entry->second.state;
      const std::string steps = cell.address.substr(entry->first.size());
      const Degrees degrees = entry->second.degrees_after(steps);
      inherit(cell, steps.empty() ? std::move(state) : CellState(state), steps, degrees,
              mesh.family);
    };
    communicator.for_each(mesh.n_owned, inherit_on);
  }

  void AdaptiveSpace::refine(const std::vector<Refinement> &refinements, const Smoothing smoothing)
  {
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      ++mesh.cells[c].indicator.age;
    apply(refinements, smoothing);
    match_across_joints(smoothing);
  }

  void AdaptiveSpace::apply(const std::vector<Refinement> &refinements, const Smoothing smoothing)
  {
    TransferRecords records(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      records[mesh.cells[c].address] = {std::move(static_cast<CellState &>(mesh.cells[c])),
                                        refinements[c]};
    split(records);
    read_mesh();
    take_over(records);
    smooth_degrees(smoothing);
    make_room();
  }

  void AdaptiveSpace::refine_uniformly()
  {
    std::vector<Refinement> refinements(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      refinements[c] =
        uniform_refinement(mesh.cells[c].shape(), reference_cell(mesh.cells[c].shape()).full_cut(),
                           mesh.cells[c].degrees());
    refine(refinements, Smoothing::none);
  }

  void AdaptiveSpace::restore(std::vector<Cell> cells)
  {
    std::vector<std::string> addresses(cells.size());
    std::transform(cells.begin(), cells.end(), addresses.begin(), std::mem_fn(&Cell::address));
    grow(addresses);
    TransferRecords records = records_of(std::move(cells));
    take_over(records);
    update_ghost_degrees();
    make_room();
    match_across_joints(Smoothing::none);
  }

  void AdaptiveSpace::inherit_trends(std::vector<Cell> earlier)
  {
    TransferRecords records = records_of(std::move(earlier));
    fetch_records(mesh, records, communicator);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const auto entry = find_record(records, mesh.cells[c].address); entry != records.end())
      {
        Cell heir = mesh.cells[c];
        inherit(heir, entry->second.state, heir.address.substr(entry->first.size()), heir.degrees(),
                mesh.family);
        mesh.cells[c].trend = heir.trend;
      }
  }
} // namespace hpmin::internal
