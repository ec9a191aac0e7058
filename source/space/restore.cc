#include "space/restore.h"

#include "mesh/address.h"

namespace hpmin::internal
{
  namespace
  {
    /// A map from addresses to bytes, spread over the ranks by a hash. Its functions are collective.
    class Dictionary
    {
    public:
      using Entries = std::unordered_map<std::string, Bytes>;

      Dictionary(const Entries &mine, const Communicator &communicator) : communicator(communicator)
      {
        std::vector<Bytes> messages(communicator.size());
        for (const auto &[key, value] : mine)
        {
          put_sequence(messages[keeper(key)], key);
          put_sequence(messages[keeper(key)], value);
        }
        for (const Bytes &message : communicator.exchange(std::move(messages)))
          for (ByteReader reader(message); !reader.at_end();)
          {
            Bytes &value = entries[reader.get_sequence<std::string>()];
            value = reader.get_sequence<Bytes>();
          }
      }

      /// Keys that are absent give empty values.
      std::vector<Bytes> find(const std::vector<std::string> &keys) const
      {
        std::vector<Bytes> questions(communicator.size()), answers(communicator.size());
        for (const std::string &key : keys)
          put_sequence(questions[keeper(key)], key);
        questions = communicator.exchange(std::move(questions));
        for (unsigned r = 0; r < questions.size(); ++r)
          for (ByteReader reader(questions[r]); !reader.at_end();)
          {
            const auto entry = entries.find(reader.get_sequence<std::string>());
            put_sequence(answers[r], entry == entries.end() ? Bytes() : entry->second);
          }
        answers = communicator.exchange(std::move(answers));

        std::vector<ByteReader> readers(answers.begin(), answers.end());
        std::vector<Bytes> values;
        values.reserve(keys.size());
        for (const std::string &key : keys)
          values.push_back(readers[keeper(key)].get_sequence<Bytes>());
        return values;
      }

    private:
      std::size_t keeper(const std::string &key) const { return stable_hash(key) % communicator.size(); }

      Communicator communicator;
      Entries entries;
    };

    /// Those of the owned cells, or with `of_leaves` for a green cell that of its leaf.
    std::vector<std::string> addresses(const LocalMesh &mesh, const bool of_leaves)
    {
      std::vector<std::string> result;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        if (result.push_back(mesh.cells[c].address); of_leaves && is_green(result.back()))
          result.back().pop_back();
      return result;
    }

    /// Whether a cut of a quadrilateral halves a face that hangs.
    bool forces_a_neighbour(const LocalMesh &mesh, const unsigned c, const Cut cut)
    {
      for (unsigned f = 0; f < 4 && mesh.cells[c].shape() == Shape::quadrilateral; ++f)
        if ((cut >> (1 - f / 2) & 1) && mesh.hangs(c, f))
          return true;
      return false;
    }

    /// Makes the next splits, and returns whether there were any. A cell waits for its coarser
    /// neighbours, which would otherwise be forced into a cut that need not be theirs.
    bool split_further(const Dictionary &cuts, Space &space)
    {
      const std::vector<Bytes> answers = cuts.find(addresses(space.mesh, true));
      for (const bool patient : {true, false})
      {
        std::vector<Refinement> wishes(answers.size(), {0, {1, 1, 1, 1, 1, 1, 1, 1}});
        bool any = false;
        for (unsigned c = 0; c < answers.size(); ++c)
          if (const Cut cut = answers[c].empty() ? 0 : cut_of(answers[c][0]);
              cut != 0 && !(patient && forces_a_neighbour(space.mesh, c, cut)))
          {
            wishes[c].cut = cut;
            any = true;
          }
        if (space.communicator.any(any))
        {
          space.refine(wishes, Smoothing::none);
          return true;
        }
      }
      return false;
    }
  } // namespace

  void restore(std::vector<StoredCell> cells, Space &space)
  {
    Dictionary::Entries steps, states;
    for (const auto &[address, state] : cells)
    {
      put_state(states[address], state);
      for (std::size_t n = address.size() - is_green(address); n-- > coarse_address_length;)
        if (!steps.try_emplace(address.substr(0, n), 1, address[n]).second)
          break;
    }
    cells = {};

    const Dictionary cuts(steps, space.communicator);
    while (split_further(cuts, space))
      ;

    const std::vector<Bytes> found =
      Dictionary(states, space.communicator).find(addresses(space.mesh, false));
    space.communicator.together(
      [&]
      {
        for (unsigned c = 0; c < found.size(); ++c)
        {
          if (found[c].empty())
            throw InputError("its cells do not fit the mesh");
          ByteReader reader(found[c]);
          static_cast<CellState &>(space.mesh.cells[c]) = get_state(reader);
        }
      });
    space.commit_degrees();
  }
} // namespace hpmin::internal
