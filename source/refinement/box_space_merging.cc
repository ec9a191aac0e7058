// BoxSpace::merge(), declared in box_space.h.

#include "refinement/box_space.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// A round goes through all cells, so it must offer to save this share of the DoFs.
    constexpr double least_share = 0.0101;

    /// What all ranks must know of a Merger.
    struct Offer
    {
      double saving;
      BoxForest::Family family;
    };

    /// All that merging changes.
    struct Snapshot
    {
      BoxForest forest;
      std::vector<unsigned> starts;
      std::vector<CellState> states;
      std::vector<Refinement> refinements;
    };
  } // namespace

  // The larger saving goes first. It is a whole number, so all ranks agree on the order.
  std::vector<BoxForest::Family> BoxSpace::merge_leaves(const std::vector<Merger> &mergers,
                                                        const std::vector<Refinement> &refinements)
  {
    std::vector<Offer> offers(mergers.size());
    for (std::size_t i = 0; i < mergers.size(); ++i)
      offers[i] = {mergers[i].saving,
                   {starts[communicator.rank()] + mergers[i].first, mergers[i].cut}};
    offers = communicator.gather_values(offers);
    std::stable_sort(offers.begin(), offers.end(),
                     [](const Offer &a, const Offer &b) { return a.saving > b.saving; });

    std::vector<BoxForest::Family> families(offers.size());
    std::transform(offers.begin(), offers.end(), families.begin(),
                   [](const Offer &offer) { return offer.family; });
    std::vector<Cut> cuts(refinements.size());
    std::transform(refinements.begin(), refinements.end(), cuts.begin(),
                   [](const Refinement &refinement) { return refinement.cut; });
    return forest.merge(families, communicator.gather_values(cuts));
  }

  // Brings the states to the forest's new leaves, and returns the loss of the mergers among them.
  double BoxSpace::follow_mergers(const std::vector<Merger> &mergers,
                                  const std::vector<BoxForest::Family> &origins,
                                  std::vector<Refinement> &refinements)
  {
    std::map<std::pair<unsigned, Cut>, const Merger *> by_family;
    for (const Merger &merger : mergers)
      by_family[{merger.first, merger.cut}] = &merger;
    const unsigned first = starts[communicator.rank()];
    partition(Doubles(origins.size(), 1.));

    double loss = 0;
    TransferRecords records;
    std::vector<Bytes> messages(communicator.size());
    for (unsigned leaf = 0; leaf < origins.size(); ++leaf)
      if (const unsigned c = origins[leaf].first - first;
          origins[leaf].first >= first && c < mesh.n_owned)
      {
        TransferRecord record{std::move(static_cast<CellState &>(mesh.cells[c])), refinements[c]};
        if (origins[leaf].cut != 0)
        {
          const Merger &merger = *by_family.at({c, origins[leaf].cut});
          loss += merger.loss;
          record = {merger.state, {}};
          record.refinement.set(0, merger.state.degrees());
        }
        if (owner(leaf) == communicator.rank())
          records[forest.address(leaf)] = std::move(record);
        else
          put_record(messages[owner(leaf)], forest.address(leaf), record);
      }
    for (const Bytes &message : communicator.exchange(std::move(messages)))
      read_records(message, records);

    read_mesh();
    refinements.resize(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      TransferRecord &record = records.at(mesh.cells[c].address);
      static_cast<CellState &>(mesh.cells[c]) = std::move(record.state);
      refinements[c] = record.refinement;
    }
    return communicator.sum(loss);
  }

  // A cell that had to rise is not to be lowered again by its refinement.
  void BoxSpace::smooth_after_merging(const Smoothing smoothing,
                                      std::vector<Refinement> &refinements)
  {
    std::vector<Degrees> before(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      before[c] = mesh.cells[c].degrees();
    smooth_degrees(smoothing);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      if (const Cell &cell = mesh.cells[c]; cell.degrees() != before[c] && refinements[c].cut == 0)
        refinements[c].set(0, higher_of(cell.degrees(), refinements[c].of(0, cell.shape())));
    update_ghosts();
  }

  // A merged cell has higher degrees, which its neighbours must follow. That can cost more than it
  // saves, until they merge in turn. So the rounds go on while they offer enough, and the
  // cheapest one is kept.
  void BoxSpace::merge(const FindMergers &find, const Smoothing smoothing,
                       std::vector<Refinement> &refinements)
  {
    std::optional<Snapshot> best; // none while that is the current state
    double least = communicator.sum(mesh.cost()), loss = 0;
    while (true)
    {
      const std::vector<Merger> mergers = find(mesh);
      double offered = 0;
      for (const Merger &merger : mergers)
        offered += merger.saving;
      if (communicator.sum(offered) <= least_share * least)
        break;
      BoxForest before = forest;
      const std::vector<BoxForest::Family> origins = merge_leaves(mergers, refinements);
      if (origins.size() == before.n_leaves())
        break;
      if (!best)
        best = {std::move(before),
                starts,
                {mesh.cells.begin(), mesh.cells.begin() + mesh.n_owned},
                refinements};
      loss += follow_mergers(mergers, origins, refinements);
      smooth_after_merging(smoothing, refinements);
      if (const double cost = communicator.sum(mesh.cost()) + loss; cost < least - 0.001)
      {
        least = cost;
        best.reset();
      }
    }
    if (!best)
      return;

    forest = std::move(best->forest);
    starts = std::move(best->starts);
    refinements = std::move(best->refinements);
    read_mesh();
    for (unsigned c = 0; c < mesh.n_owned; ++c)
      static_cast<CellState &>(mesh.cells[c]) = std::move(best->states[c]);
    update_ghosts();
  }
} // namespace hpmin::internal
