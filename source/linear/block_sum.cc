#include "linear/block_sum.h"

#include "element/tensor.h"

#include <Epetra_FECrsMatrix.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// A block that lies elsewhere.
    struct Summand
    {
      const std::vector<int> *places;
      const double *entries;
    };

    std::vector<std::vector<int>> unknowns_of(const std::vector<Block> &blocks)
    {
      std::vector<std::vector<int>> lists;
      lists.reserve(blocks.size());
      for (const Block &block : blocks)
        lists.push_back(block.unknowns);
      return lists;
    }

    /// For each set of places, the terms that have one of them.
    std::vector<std::vector<const Summand *>> overlaps(const std::vector<std::vector<int>> &sets,
                                                       const std::vector<Summand> &terms,
                                                       const std::size_t n_places)
    {
      // The sets that have the place i are in_sets[firsts[i]] to in_sets[firsts[i + 1] - 1].
      std::vector<std::size_t> firsts(n_places + 1);
      for (const std::vector<int> &set : sets)
        for (const int place : set)
          ++firsts[place];
      std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
      std::vector<unsigned> in_sets(firsts.back());
      for (unsigned s = 0; s < sets.size(); ++s)
        for (const int place : sets[s])
          in_sets[--firsts[place]] = s;

      std::vector<std::vector<const Summand *>> result(sets.size());
      for (const Summand &term : terms)
        for (const int place : *term.places)
          for (std::size_t k = firsts[place]; k < firsts[place + 1]; ++k)
            if (auto &found = result[in_sets[k]]; found.empty() || found.back() != &term)
              found.push_back(&term);
      return result;
    }

    /// The upper triangle of the sum of some terms, on a set of places.
    Doubles sum_on(const std::vector<int> &set, const std::vector<const Summand *> &terms,
                   const std::size_t n_places)
    {
      static thread_local std::vector<int> in_set;
      in_set.resize(n_places, -1);
      const std::size_t n = set.size();
      Doubles sum(n * n);
      for (std::size_t i = 0; i < n; ++i)
        in_set[set[i]] = int(i);
      std::vector<std::pair<std::size_t, std::size_t>>
        shared; // the places in a term and in the set
      for (const Summand *const term : terms)
      {
        const std::vector<int> &places = *term->places;
        shared.clear();
        for (std::size_t i = 0; i < places.size(); ++i)
          if (const int row = in_set[places[i]]; row >= 0)
            shared.emplace_back(i, row);
        for (auto row = shared.begin(); row != shared.end(); ++row)
        {
          const double *const from =
            term->entries + (packed_row(row->first, places.size()) - row->first);
          for (auto column = row; column != shared.end(); ++column)
            sum[std::min(row->second, column->second) * n +
                std::max(row->second, column->second)] += from[column->first];
        }
      }
      for (const int place : set)
        in_set[place] = -1;
      return sum;
    }
  } // namespace

  BlockSum::BlockSum(const Epetra_Map &owned, const std::vector<Block> &terms,
                     const Communicator &communicator)
    : communicator(communicator), layout(owned, unknowns_of(terms)), terms(terms)
  {
  }

  Doubles BlockSum::operator*(const Doubles &vector) const
  {
    return layout.sum(
      vector, [&](const std::size_t b, const double *const values, double *const product)
      { multiply_packed(layout.blocks[b].size(), terms[b].entries.data(), values, product); });
  }

  Doubles BlockSum::diagonal() const
  {
    Doubles sums(layout.places.size());
    for (std::size_t b = 0; b < terms.size(); ++b)
      for (std::size_t i = 0, n = layout.blocks[b].size(); i < n; ++i)
        sums[layout.blocks[b][i]] += terms[b].entries[packed_row(i, n)];
    return layout.collect(std::move(sums));
  }

  Doubles BlockSum::part_of(const std::size_t block, const std::vector<unsigned> &rows) const
  {
    Doubles target;
    target.reserve(packed_row(rows.size(), rows.size()));
    for (auto i = rows.begin(); i != rows.end(); ++i)
    {
      const double *const row =
        &terms[block].entries[packed_row(*i, layout.blocks[block].size()) - *i];
      for (auto j = i; j != rows.end(); ++j)
        target.push_back(row[*j]);
    }
    return target;
  }

  std::vector<std::vector<Block>> BlockSum::borrow(const BlockLayout &sets) const
  {
    if (communicator.size() == 1)
      return {};
    const std::multimap<int, unsigned> wishes = layout.who_wants(sets, communicator);
    std::vector<bool> is_wanted(layout.places.size());
    for (const auto &wish : wishes)
      is_wanted[wish.first] = true;

    std::map<std::pair<unsigned, std::size_t>, std::vector<unsigned>> rows; // by rank and block
    for (std::size_t b = 0; b < terms.size(); ++b)
      for (unsigned i = 0; i < layout.blocks[b].size(); ++i)
        if (const int place = layout.blocks[b][i]; is_wanted[place])
          for (auto [wish, end] = wishes.equal_range(place); wish != end; ++wish)
            rows[{wish->second, b}].push_back(i);

    std::vector<std::vector<Block>> parts(communicator.size());
    for (const auto &[key, list] : rows)
    {
      const auto [rank, b] = key;
      parts[rank].push_back({{}, part_of(b, list)});
      for (const unsigned i : list)
        parts[rank].back().unknowns.push_back(layout.places.global(layout.blocks[b][i]));
    }
    return communicator.exchange(std::move(parts));
  }

  std::vector<RoundedCholesky> BlockSum::factors_on(const BlockLayout &sets,
                                                    const std::function<void()> &meanwhile) const
  {
    // Our own places, and then further ones for the sets and the borrowed blocks.
    Places places = layout.places;
    std::vector<std::vector<int>> lists = sets.blocks;
    for (std::vector<int> &list : lists)
      for (int &place : list)
        place = places.add(sets.places.global(place));

    std::vector<std::vector<Block>> borrowed = borrow(sets);
    std::vector<Summand> summands;
    summands.reserve(terms.size());
    for (std::size_t b = 0; b < terms.size(); ++b)
      summands.push_back({&layout.blocks[b], terms[b].entries.data()});
    for (std::vector<Block> &of_rank : borrowed)
      for (Block &part : of_rank)
      {
        for (int &unknown : part.unknowns)
          unknown = places.add(unknown);
        summands.push_back({&part.unknowns, part.entries.data()});
      }

    const std::vector<std::vector<const Summand *>> terms_of =
      overlaps(lists, summands, places.size());
    std::vector<RoundedCholesky> factors(lists.size());
    communicator.for_each(
      lists.size(),
      [&](const std::size_t s) {
        factors[s] = {sum_on(lists[s], terms_of[s], places.size()), lists[s].size()};
      },
      meanwhile);
    return factors;
  }

  std::unique_ptr<Epetra_CrsMatrix> BlockSum::assembled_on(const std::vector<int> &unknowns,
                                                           const Epetra_Map &subset) const
  {
    auto sum = std::make_unique<Epetra_FECrsMatrix>(::Copy, subset, 0);
    const double one = 1;
    Doubles numbers(map().NumMyElements(), -1.);
    for (std::size_t i = 0; i < unknowns.size(); ++i)
      if (const int number = subset.GID(int(i)); unknowns[i] >= 0)
        numbers[unknowns[i]] = number;
      else
        sum->InsertGlobalValues(number, 1, &one, &number);
    numbers = layout.spread(std::move(numbers));

    const auto insert = [&](const std::size_t b)
    {
      std::vector<unsigned> rows;
      Block part;
      for (unsigned i = 0; i < layout.blocks[b].size(); ++i)
        if (const int number = int(numbers[layout.blocks[b][i]]); number >= 0)
        {
          rows.push_back(i);
          part.unknowns.push_back(number);
        }
      const std::size_t n = rows.size();
      part.entries = part_of(b, rows);
      double *const row = scratch(n);
      for (std::size_t i = 0; i < n; ++i)
      {
        for (std::size_t j = 0; j < n; ++j)
          row[j] = part.entries[packed_entry(i, j, n)];
        sum->InsertGlobalValues(part.unknowns[i], int(n), row, part.unknowns.data());
      }
    };
    communicator.in_turn(terms.size(), insert);
    sum->GlobalAssemble();
    return sum;
  }
} // namespace hpmin::internal
