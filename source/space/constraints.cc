#include "space/constraints.h"

#include "base/dictionary.h"
#include "base/text.h"

#include <algorithm>
#include <set>
#include <utility>

namespace hpmin::internal
{
  namespace
  {
    /// The constraints of some DoFs, and of all that these depend on, from whichever rank has them.
    Constraints fetch(const std::set<std::uint64_t> &dofs,
                      const std::array<const Constraints *, 2> &sets,
                      const Communicator &communicator)
    {
      using Lines =
        Dictionary<std::uint64_t, std::pair<double, std::vector<std::pair<std::uint64_t, double>>>>;
      std::vector<Lines> published;
      for (const Constraints *const constraints : sets)
      {
        Lines::Entries entries;
        for (const auto &[dof, line] : *constraints)
          entries.push_back({dof, {line.offset, {line.terms.begin(), line.terms.end()}}});
        published.emplace_back(std::move(entries), communicator);
      }

      Constraints found;
      std::set<std::uint64_t> asked = dofs;
      for (std::vector<std::uint64_t> next(dofs.begin(), dofs.end());
           communicator.any(!next.empty());)
      {
        const std::vector<std::uint64_t> wanted = std::exchange(next, {});
        for (const Lines &lines : published)
          for (const auto &[dof, line] : lines.find(wanted))
            if (found.emplace(dof, Constraint{{line.second.begin(), line.second.end()}, line.first})
                  .second)
              for (const auto &term : line.second)
                if (asked.insert(term.first).second)
                  next.push_back(term.first);
      }
      return found;
    }

    /// Substitutes depth first, with a stack of its own, as a chain may be as long as a boundary.
    void substitute(const std::uint64_t dof, const Constraints &open, Constraints &closed)
    {
      std::set<std::uint64_t> on_path = {dof};
      for (std::vector<std::uint64_t> path = {dof}; !path.empty();)
      {
        const Constraint &line = open.at(path.back());
        const auto pending = std::find_if(
          line.terms.begin(), line.terms.end(),
          [&](const auto &term) { return open.count(term.first) > closed.count(term.first); });
        if (pending != line.terms.end())
        {
          if (!on_path.insert(pending->first).second)
            throw InputError(concat("the constraints make DoF ", pending->first,
                                    " depend on itself. Leave one DoF of that cycle free, and give "
                                    "all ranks the same constraints."));
          path.push_back(pending->first);
          continue;
        }

        Constraint sum{{}, line.offset};
        for (const auto &[index, weight] : line.terms)
          if (const auto other = closed.find(index); other == closed.end())
            sum.terms[index] += weight;
          else
          {
            add(sum.terms, weight, other->second.terms);
            sum.offset += weight * other->second.offset;
          }
        closed[path.back()] = std::move(sum);
        path.pop_back();
      }
    }
  } // namespace

  Constraints close_constraints(const Constraints &first, const Constraints &second,
                                const DofMap &dofs, const Communicator &communicator)
  {
    std::set<std::uint64_t> local;
    for (const CellDofs &cell : dofs.cells)
      local.insert(cell.indices.begin(), cell.indices.end());
    const Constraints open = fetch(local, {&first, &second}, communicator);

    Constraints closed;
    communicator.together(
      [&]
      {
        for (const auto &line : open)
          substitute(line.first, open, closed);
      });
    for (const auto &line : open)
      if (local.count(line.first) == 0)
        closed.erase(line.first);
    return closed;
  }

  Function constrained_function(const Constraints &constraints, const DofMap &dofs,
                                const std::function<double(std::uint64_t)> &free_value)
  {
    const auto value = [&](const std::uint64_t dof)
    {
      const auto line = constraints.find(dof);
      if (line == constraints.end())
        return free_value(dof);
      double sum = line->second.offset;
      for (const auto &[index, weight] : line->second.terms)
        sum += weight * free_value(index);
      return sum;
    };

    Function function;
    for (const CellDofs &cell : dofs.cells)
    {
      Doubles values(cell.indices.size());
      std::transform(cell.indices.begin(), cell.indices.end(), values.begin(), value);
      function.push_back(cell.function(values));
    }
    return function;
  }
} // namespace hpmin::internal
