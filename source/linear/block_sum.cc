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
    struct Term
    {
      const std::vector<int> *places;
      const double *entries;
    };

    /// Unknowns that follow each other both in a term and in a sum, as those of a face do.
    struct Run
    {
      std::size_t in_term, in_sum, length;
    };

    std::vector<std::vector<int>> take_unknowns(std::vector<Block> &blocks)
    {
      std::vector<std::vector<int>> lists;
      lists.reserve(blocks.size());
      for (Block &block : blocks)
        lists.push_back(std::move(block.unknowns));
      return lists;
    }

    /// For each set of places, the terms that have one of them.
    std::vector<std::vector<const Term *>> overlaps(const std::vector<std::vector<int>> &sets,
                                                    const std::vector<Term> &terms,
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

      std::vector<std::vector<const Term *>> result(sets.size());
      for (const Term &term : terms)
        for (const int place : *term.places)
          for (std::size_t k = firsts[place]; k < firsts[place + 1]; ++k)
            if (auto &found = result[in_sets[k]]; found.empty() || found.back() != &term)
              found.push_back(&term);
      return result;
    }

    /// The upper triangle of the sum of some terms, on a set of places.
    Doubles sum_on(const std::vector<int> &set, const std::vector<const Term *> &terms,
                   const std::size_t n_places)
    {
      static thread_local std::vector<int> in_set;
      in_set.resize(n_places, -1);
      const std::size_t n = set.size();
      Doubles sum(n * n);
      std::vector<Run> runs;
      runs.reserve(n);
      for (std::size_t i = 0; i < n; ++i)
        in_set[set[i]] = int(i);
      for (const Term *const term : terms)
      {
        const std::vector<int> &places = *term->places;
        runs.clear();
        for (std::size_t i = 0; i < places.size(); ++i)
          if (const int row = in_set[places[i]];
              row > 0 && i > 0 && in_set[places[i - 1]] == row - 1)
            ++runs.back().length;
          else if (row >= 0)
            runs.push_back({i, std::size_t(row), 1});
        for (auto rows = runs.begin(); rows != runs.end(); ++rows)
          for (std::size_t i = 0; i < rows->length; ++i)
          {
            const std::size_t row = rows->in_term + i;
            const double *const from = term->entries + (packed_row(row, places.size()) - row);
            double *const to = &sum[(rows->in_sum + i) * n];
            add_scaled(to + rows->in_sum + i, 1, from + row, rows->length - i);
            for (auto columns = rows + 1; columns != runs.end(); ++columns)
              add_scaled(to + columns->in_sum, 1, from + columns->in_term, columns->length);
          }
      }

      // Where the set and a term differ in their order, an entry has landed below the diagonal.
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < i; ++j)
          sum[j * n + i] += std::exchange(sum[i * n + j], 0);
      for (const int place : set)
        in_set[place] = -1;
      return sum;
    }
  } // namespace

  BlockSum::BlockSum(const Epetra_Map &owned, std::vector<Block> terms,
                     const Communicator &communicator)
    : communicator(communicator), layout(owned, take_unknowns(terms))
  {
    for (Block &term : terms)
      entries.push_back(std::move(term.entries));
  }

  Doubles BlockSum::operator*(const Doubles &vector) const
  {
    return layout.sum(
      vector, [&](const std::size_t b, const double *const values, double *const product)
      { multiply_packed(layout.blocks[b].size(), entries[b].data(), values, product); });
  }

  Doubles BlockSum::diagonal() const
  {
    Doubles sums(layout.places.size());
    for (std::size_t b = 0; b < entries.size(); ++b)
      for (std::size_t i = 0, n = layout.blocks[b].size(); i < n; ++i)
        sums[layout.blocks[b][i]] += entries[b][packed_row(i, n)];
    return layout.collect(std::move(sums));
  }

  void BlockSum::append_part(const std::size_t block, const std::vector<unsigned> &rows,
                             Doubles &target) const
  {
    for (auto i = rows.begin(); i != rows.end(); ++i)
    {
      const double *const row = &entries[block][packed_row(*i, layout.blocks[block].size()) - *i];
      for (auto j = i; j != rows.end(); ++j)
        target.push_back(row[*j]);
    }
  }

  BlockSum::Borrowed BlockSum::borrow(const BlockLayout &sets) const
  {
    if (communicator.size() == 1)
      return {};
    const std::multimap<int, unsigned> wishes = layout.who_wants(sets, communicator);
    std::vector<bool> is_wanted(layout.places.size());
    for (const auto &wish : wishes)
      is_wanted[wish.first] = true;

    std::map<std::pair<unsigned, std::size_t>, std::vector<unsigned>> rows; // by rank and block
    for (std::size_t b = 0; b < entries.size(); ++b)
      for (unsigned i = 0; i < layout.blocks[b].size(); ++i)
        if (const int place = layout.blocks[b][i]; is_wanted[place])
          for (auto [wish, end] = wishes.equal_range(place); wish != end; ++wish)
            rows[{wish->second, b}].push_back(i);

    std::vector<std::size_t> sizes(communicator.size());
    for (const auto &[key, list] : rows)
      sizes[key.first] += packed_row(list.size(), list.size());
    std::vector<Bytes> numbers(communicator.size());
    std::vector<Doubles> parts(communicator.size());
    for (const auto &[key, list] : rows)
    {
      const auto [rank, b] = key;
      std::vector<int> unknowns;
      for (const unsigned i : list)
        unknowns.push_back(layout.places.global(layout.blocks[b][i]));
      put_sequence(numbers[rank], unknowns);
      parts[rank].reserve(sizes[rank]);
      append_part(b, list, parts[rank]);
    }

    numbers = communicator.exchange(std::move(numbers));
    Borrowed borrowed{{}, {}, communicator.exchange(std::move(parts))};
    for (unsigned rank = 0; rank < communicator.size(); ++rank)
    {
      const double *next = borrowed.messages[rank].data();
      for (ByteReader reader(numbers[rank]); !reader.at_end();)
      {
        const auto &part = borrowed.unknowns.emplace_back(reader.get_sequence<std::vector<int>>());
        borrowed.entries.push_back(next);
        next += packed_row(part.size(), part.size());
      }
    }
    return borrowed;
  }

  std::vector<PackedCholesky> BlockSum::factors_on(const BlockLayout &sets,
                                                   const std::function<void()> &meanwhile) const
  {
    // Our own places, and then further ones for the sets and the borrowed blocks.
    Places places = layout.places;
    std::vector<std::vector<int>> lists = sets.blocks;
    for (std::vector<int> &list : lists)
      for (int &place : list)
        place = places.add(sets.places.global(place));

    Borrowed borrowed = borrow(sets);
    std::vector<Term> terms;
    terms.reserve(entries.size() + borrowed.entries.size());
    for (std::size_t b = 0; b < entries.size(); ++b)
      terms.push_back({&layout.blocks[b], entries[b].data()});
    for (std::size_t b = 0; b < borrowed.entries.size(); ++b)
    {
      for (int &unknown : borrowed.unknowns[b])
        unknown = places.add(unknown);
      terms.push_back({&borrowed.unknowns[b], borrowed.entries[b]});
    }

    const std::vector<std::vector<const Term *>> terms_of = overlaps(lists, terms, places.size());
    std::vector<PackedCholesky> factors(lists.size());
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
    auto sum = std::make_unique<Epetra_FECrsMatrix>(Copy, subset, 0);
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
      part.entries.reserve(n * (n + 1) / 2);
      append_part(b, rows, part.entries);
      double *const row = scratch(n);
      for (std::size_t i = 0; i < n; ++i)
      {
        for (std::size_t j = 0; j < n; ++j)
          row[j] = part.entries[i < j ? packed_row(i, n) + j - i : packed_row(j, n) + i - j];
        sum->InsertGlobalValues(part.unknowns[i], int(n), row, part.unknowns.data());
      }
    };
    communicator.together(
      [&]
      {
        for (std::size_t b = 0; b < entries.size(); ++b)
        {
          poll();
          insert(b);
        }
      });
    sum->GlobalAssemble();
    return sum;
  }
} // namespace hpmin::internal
