#include "refinement/transfer.h"

#include "base/dictionary.h"
#include "refinement/address.h"
#include "refinement/bisection_forest.h"

#include <set>

namespace hpmin::internal
{
  Degrees TransferRecord::degrees_after(const std::string_view steps) const
  {
    const Shape shape = state.solution.shape;
    if (shape == Shape::tetrahedron)
    {
      Bisections left = Bisections::of(refinement.cut);
      for (const char step : steps)
        left = left.after(step);

      // Parts that a neighbour forces on it can do with a degree less.
      if (refinement.cut == 0 && steps.size() > 1 && refinement.degrees[0] > 3)
        return stepped(refinement.of(0, shape), 7, -1);
      return refinement.of(left.towards == 0, shape);
    }
    if (steps.empty())
      return refinement.cut == 0 ? refinement.of(0, shape) : state.degrees();
    const Cut cut = cut_of(steps[0]), full = reference_cell(shape).full_cut();
    const unsigned child = steps[0] % 8;
    if (refinement.cut != 0 && (cut == refinement.cut || cut == full))
      return refinement.of(cut == full ? child_index(refinement.cut, child) : child, shape);
    const Refinement &forced = state.indicator.if_forced;
    return cut == forced.cut ? forced.of(child, shape) : state.degrees();
  }

  TransferRecords records_of(std::vector<Cell> cells)
  {
    TransferRecords records(cells.size());
    for (Cell &cell : cells)
    {
      TransferRecord &record = records[cell.address];
      record.state = std::move(cell);
      record.refinement.set(0, record.state.degrees());
    }
    return records;
  }

  TransferRecords::iterator find_record(TransferRecords &records, std::string address)
  {
    auto record = records.find(address);
    for (; record == records.end() && address.size() > coarse_address_length;
         record = records.find(address))
      address.pop_back();
    return record;
  }

  // Most cells stay on their rank, so only the addresses are published.
  void fetch_records(const LocalMesh &mesh, TransferRecords &records,
                     const Communicator &communicator)
  {
    if (communicator.size() == 1)
      return;
    std::vector<std::pair<std::string, unsigned>> held;
    for (const auto &entry : records)
      held.emplace_back(entry.first, communicator.rank());
    const Dictionary<std::string, unsigned> holders(std::move(held), communicator);

    std::set<std::string> missing;
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (find_record(records, mesh.cells[c].address) == records.end())
        missing.insert(mesh.cells[c].address);
    std::vector<std::vector<std::string>> wanted(communicator.size());
    while (communicator.any(!missing.empty()))
    {
      for (const auto &[address, rank] : holders.find({missing.begin(), missing.end()}))
        wanted[rank].push_back(missing.extract(address).value());
      for (const std::string &address : std::exchange(missing, {}))
        if (address.size() > coarse_address_length)
          missing.insert(address.substr(0, address.size() - 1));
    }

    wanted = communicator.exchange(std::move(wanted));
    std::vector<std::vector<std::pair<std::string, TransferRecord>>> replies(communicator.size());
    for (unsigned r = 0; r < replies.size(); ++r)
      for (const std::string &address : wanted[r])
        replies[r].emplace_back(address, records.at(address));
    for (const auto &reply : communicator.exchange(std::move(replies)))
      records.insert(reply.begin(), reply.end());
  }

  void inherit(Cell &cell, CellState state, const std::string_view steps, const Degrees &degrees,
               const ModeFamily &family)
  {
    if (steps.empty() && degrees == state.degrees())
      return void(static_cast<CellState &>(cell) = std::move(state));

    const Shape shape = cell.shape();
    const Cut full = reference_cell(shape).full_cut();
    const Indicator before = std::exchange(state.indicator, {});
    Trend::Step step{{state.solution.degree, shape, family}, {highest(degrees), shape, family}};
    if (steps.empty())
    {
      step.is_deepest = cell.allowed_cuts != full;
      state.regained |= state.lowered & directions_below(state.degrees(), degrees);
      state.lowered |= directions_below(degrees, state.degrees());
    }
    else
    {
      const Cut cut = cut_of(steps[0]);
      std::array<double, 8> shares{};
      for (unsigned child = 0; child <= full; ++child)
        shares[child_index(cut, child)] += before.shares[child];
      step.is_halved = cut == full || cut == before.winner.cut;
      step.share = *std::max_element(shares.begin(), shares.end());
      for (const char next : steps)
      {
        const Embedding part = step_embedding(shape, next);
        state.solution = state.solution.restricted(part);
        for (Eigenfunction &function : state.eigenfunctions)
          function = {function.values.restricted(part)};
      }
      state.load = {};
      state.lowered = state.regained = 0;
    }
    state.trend = state.trend.after(before.detail, step);
    state.set_degrees(degrees);
    static_cast<CellState &>(cell) = std::move(state);
  }
} // namespace hpmin::internal
