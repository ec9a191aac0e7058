#include "refinement/adaptive_space.h"

#include "base/threads.h"
#include "refinement/address.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The degrees of a child of a cell that was split, perhaps not as it asked.
    Degrees child_degrees(const TransferRecord &parent, const char step)
    {
      const Shape shape = parent.state.solution.shape;
      const Cut cut = cut_of(step), full = reference_cell(shape).full_cut();
      const Refinement &asked = parent.refinement, &forced = parent.state.indicator.if_forced;
      const unsigned child = step % 8;
      if (asked.cut != 0 && (cut == asked.cut || cut == full))
        return asked.of(cut == full ? child_index(asked.cut, child) : child, shape);
      if (cut != forced.cut)
        return parent.state.degrees();

      // A cell that asked for higher degrees could otherwise ask in vain on every level, as its
      // neighbours at a singular vertex keep splitting it. For eight children that is too dear.
      const bool passes_on = asked.cut == 0 && shape != Shape::hexahedron;
      const Cut rising =
        passes_on ? directions_below(parent.state.degrees(), asked.of(0, shape)) : 0;
      return stepped(forced.of(child, shape), rising, 1);
    }

    /// The step from a cell's degree to another.
    Trend::Step step_to(const unsigned degree, const CellState &state, const ModeFamily &family)
    {
      const Polynomial &u = state.solution;
      return {{u.degree, u.shape, family}, {degree, u.shape, family}};
    }

    /// Gives a cell other degrees, after which it must compete again.
    void change_degrees(Cell &cell, const Degrees &degrees, const ModeFamily &family)
    {
      Trend::Step step = step_to(highest(degrees), cell, family);
      step.is_deepest = cell.allowed_cuts != reference_cell(cell.shape()).full_cut();
      cell.trend = cell.trend.after(cell.indicator.detail, step);
      cell.regained |= cell.lowered & directions_below(cell.degrees(), degrees);
      cell.lowered |= directions_below(degrees, cell.degrees());
      cell.set_degrees(degrees);
      cell.indicator = {};
    }

    /// The trend of a child. The step has its degree.
    Trend child_trend(const TransferRecord &parent, const Cut cut, Trend::Step step)
    {
      const CellState &state = parent.state;
      const Cut full = reference_cell(state.solution.shape).full_cut();
      std::array<double, 8> shares{};
      for (unsigned child = 0; child <= full; ++child)
        shares[child_index(cut, child)] += state.indicator.shares[child];
      step.is_halved = cut == full || cut == state.indicator.winner.cut;
      step.share = *std::max_element(shares.begin(), shares.end());
      return state.trend.after(state.indicator.detail, step);
    }

    /// Gives a cell its state, from its own record or that of an ancestor.
    void inherit(Cell &cell, TransferRecords &records, const ModeFamily &family)
    {
      const std::string &address = cell.address;
      CellState &state = cell;
      if (const auto own = records.find(address); own != records.end())
      {
        const Refinement &refinement = own->second.refinement;
        const bool changes = refinement.cut == 0 && own->second.changes();
        state = std::move(own->second.state);
        if (changes)
          change_degrees(cell, refinement.of(0, cell.shape()), family);
        ++state.indicator.age;
        return;
      }

      std::size_t length = address.size() - 1;
      while (length > coarse_address_length && records.count(address.substr(0, length)) == 0)
        --length;
      const TransferRecord &ancestor = records.at(address.substr(0, length));
      state.solution = ancestor.state.solution;
      for (const char step : address.substr(length))
        state.solution = state.solution.restricted(step_embedding(state.solution.shape, step));
      state.set_degrees(child_degrees(ancestor, address[length]));
      state.trend = child_trend(ancestor, cut_of(address[length]),
                                step_to(state.solution.degree, ancestor.state, family));
    }
  } // namespace

  void put_record(Bytes &bytes, const std::string &address, const TransferRecord &record)
  {
    put_sequence(bytes, address);
    put_state(bytes, record.state);
    put_polynomial(bytes, record.state.load.fine_moments);
    put(bytes, record.refinement);
  }

  void read_records(const std::string_view bytes, TransferRecords &records)
  {
    for (ByteReader reader(bytes); !reader.at_end();)
    {
      TransferRecord &record = records[reader.get_sequence<std::string>()];
      record.state = get_state(reader);
      record.state.load.fine_moments = get_polynomial(reader);
      reader.read(record.refinement);
    }
  }

  void replicate(TransferRecords &records, const Communicator &communicator)
  {
    if (communicator.size() == 1)
      return;
    Bytes bytes;
    for (const auto &[address, record] : records)
      put_record(bytes, address, record);
    read_records(communicator.all_gather(std::move(bytes)), records);
  }

  unsigned cell_weight(const Shape shape, const unsigned degree, const bool competes)
  {
    const double n = n_modes(shape, degree);
    return unsigned((100 + n * std::sqrt(n)) * (competes ? 4 * dimension(shape) : 1) / 20);
  }

  void AdaptiveSpace::read_mesh()
  {
    mesh.family = std::exchange(mesh, {}).family;
    communicator.together([&] { ghost_owners = read_cells(); });
    mesh.connect();
    if (communicator.size() == 1)
      return;

    number_vertices();
    std::vector<Bytes> requests(communicator.size());
    for (unsigned g = 0; g < ghost_owners.size(); ++g)
      put_sequence(requests[ghost_owners[g]], mesh.cells[mesh.n_owned + g].address);
    requests = communicator.exchange(std::move(requests));
    std::unordered_map<std::string_view, unsigned> owned(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      owned[mesh.cells[c].address] = c;
    mirrors.assign(communicator.size(), {});
    for (unsigned r = 0; r < requests.size(); ++r)
      for (ByteReader reader(requests[r]); !reader.at_end();)
        mirrors[r].push_back(owned.at(reader.get_sequence<std::string>()));
  }

  void AdaptiveSpace::fetch_records(const std::vector<std::vector<unsigned>> &wanted,
                                    TransferRecords &records) const
  {
    std::vector<Bytes> requests(communicator.size()), replies(communicator.size());
    for (unsigned r = 0; r < requests.size(); ++r)
      if (r != communicator.rank() && !wanted[r].empty())
        put_sequence(requests[r], wanted[r]);
    requests = communicator.exchange(std::move(requests));
    for (unsigned r = 0; r < requests.size(); ++r)
      if (!requests[r].empty())
        for (const unsigned c : ByteReader(requests[r]).get_sequence<std::vector<unsigned>>())
          put_record(replies[r], mesh.cells[c].address, records.at(mesh.cells[c].address));
    for (const Bytes &reply : communicator.exchange(std::move(replies)))
      read_records(reply, records);
  }

  template <typename Put, typename Get>
  void AdaptiveSpace::exchange(const Put &put_cell, const Get &get_cell)
  {
    std::vector<Bytes> messages(communicator.size());
    for (unsigned r = 0; r < mirrors.size(); ++r)
      for (const unsigned c : mirrors[r])
        put_cell(messages[r], mesh.cells[c]);
    messages = communicator.exchange(std::move(messages));
    std::vector<ByteReader> readers(messages.begin(), messages.end());
    for (unsigned g = 0; g < ghost_owners.size(); ++g)
      get_cell(readers[ghost_owners[g]], mesh.cells[mesh.n_owned + g]);
  }

  void AdaptiveSpace::update_ghosts()
  {
    exchange(
      [](Bytes &bytes, const Cell &cell)
      {
        put_polynomial(bytes, cell.solution);
        put(bytes, cell.lags, cell.load.rough);
        put_polynomial(bytes, cell.load.fine_moments);
      },
      [](ByteReader &reader, Cell &cell)
      {
        cell.solution = get_polynomial(reader);
        reader.read(cell.lags, cell.load.rough);
        cell.load.fine_moments = get_polynomial(reader);
      });
  }

  void AdaptiveSpace::update_ghost_degrees()
  {
    exchange([](Bytes &bytes, const Cell &cell) { put(bytes, cell.degree(), cell.lags); },
             [&](ByteReader &reader, Cell &cell)
             {
               cell.solution = {cell.shape(), reader.get<unsigned>(), n_components};
               reader.read(cell.lags);
             });
  }

  void AdaptiveSpace::smooth_degrees(const Smoothing smoothing)
  {
    for (bool raised = true; communicator.any(std::exchange(raised, false));)
    {
      update_ghost_degrees();
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (const Degrees least = mesh.least_degrees(c, smoothing);
            directions_below(mesh.cells[c].degrees(), least) != 0)
        {
          change_degrees(mesh.cells[c], higher_of(mesh.cells[c].degrees(), least), mesh.family);
          raised = true;
        }
    }
  }

  void AdaptiveSpace::start(const unsigned degree)
  {
    read_mesh();
    for (Cell &cell : mesh.cells)
      cell.solution = {cell.shape(), degree, n_components};
  }

  void AdaptiveSpace::refine(const std::vector<Refinement> &refinements, const Smoothing smoothing)
  {
    TransferRecords records(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      records[mesh.cells[c].address] = {std::move(static_cast<CellState &>(mesh.cells[c])),
                                        refinements[c]};
    split(refinements, records);
    read_mesh();
    parallel_for(mesh.n_owned,
                 [&](const std::size_t c) { inherit(mesh.cells[c], records, mesh.family); });
    if (smoothing != Smoothing::none)
      smooth_degrees(smoothing);
    update_ghost_degrees();
  }

  void AdaptiveSpace::refine_uniformly()
  {
    std::vector<Refinement> refinements(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      refinements[c].cut = reference_cell(mesh.cells[c].shape()).full_cut();
      refinements[c].degrees.fill(mesh.cells[c].degree());
      refinements[c].lags.fill(mesh.cells[c].lags);
    }
    refine(refinements, Smoothing::none);
  }
} // namespace hpmin::internal
