#include "refinement/restore.h"

#include "base/dictionary.h"
#include "refinement/address.h"

namespace hpmin::internal
{
  namespace
  {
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
    bool split_further(const Dictionary &cuts, AdaptiveSpace &space)
    {
      const std::vector<Bytes> answers = cuts.find(addresses(space.mesh, true));
      for (const bool patient : {true, false})
      {
        std::vector<Refinement> refinements(answers.size(), {0, {1, 1, 1, 1, 1, 1, 1, 1}});
        bool any = false;
        for (unsigned c = 0; c < answers.size(); ++c)
          if (const Cut cut = answers[c].empty() ? 0 : cut_of(answers[c][0]);
              cut != 0 && !(patient && forces_a_neighbour(space.mesh, c, cut)))
          {
            refinements[c].cut = cut;
            any = true;
          }
        if (space.communicator.any(any))
        {
          space.refine(refinements, Smoothing::none);
          return true;
        }
      }
      return false;
    }
  } // namespace

  void AdaptiveSpace::grow(const std::vector<std::string> &addresses)
  {
    Dictionary::Entries steps;
    for (const std::string &address : addresses)
      for (std::size_t n = address.size() - is_green(address); n-- > coarse_address_length;)
        if (!steps.try_emplace(address.substr(0, n), 1, address[n]).second)
          break;
    const Dictionary cuts(steps, communicator);
    while (split_further(cuts, *this))
      ;
  }

  void restore(std::vector<StoredCell> cells, AdaptiveSpace &space)
  {
    std::vector<std::string> stored;
    Dictionary::Entries states;
    for (const auto &[address, state] : std::exchange(cells, {}))
    {
      stored.push_back(address);
      put_state(states[address], state);
    }
    space.grow(stored);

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
    space.update_ghost_degrees();
  }

  void copy_solution(const AdaptiveSpace &from, AdaptiveSpace &to)
  {
    Dictionary::Entries own;
    for (unsigned c = 0; c < from.mesh.n_owned; ++c)
      put_polynomial(own[from.mesh.cells[c].address], from.mesh.cells[c].solution);
    const Dictionary solutions(own, to.communicator);
    to.grow(addresses(from.mesh, false));

    std::vector<std::string> ancestors = addresses(to.mesh, false);
    std::vector<Bytes> found;
    for (bool is_missing = true; to.communicator.any(std::exchange(is_missing, false));)
    {
      found = solutions.find(ancestors);
      for (unsigned c = 0; c < found.size(); ++c)
        if (found[c].empty())
        {
          ancestors[c].pop_back();
          is_missing = true;
        }
    }
    for (unsigned c = 0; c < found.size(); ++c)
    {
      Cell &cell = to.mesh.cells[c];
      ByteReader reader(found[c]);
      cell.solution = get_polynomial(reader);
      for (const char step : cell.address.substr(ancestors[c].size()))
        cell.solution = cell.solution.restricted(step_embedding(cell.shape(), step));
    }
    to.update_ghost_degrees();
  }

  void move_cells(AdaptiveSpace &from, AdaptiveSpace &to)
  {
    std::vector<StoredCell> cells;
    cells.reserve(from.mesh.n_owned);
    for (unsigned c = 0; c < from.mesh.n_owned; ++c)
      cells.push_back(
        {from.mesh.cells[c].address, std::move(static_cast<CellState &>(from.mesh.cells[c]))});
    to.mesh.family = from.mesh.family;
    restore(std::move(cells), to);
  }
} // namespace hpmin::internal
