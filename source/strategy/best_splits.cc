#include "strategy/best_splits.h"

namespace hpmin::internal
{
  namespace
  {
    /// The errors and the costs of one child's sets. Its way up asks for each of them many times.
    class ErrorTable
    {
    public:
      struct Entry
      {
        double error, cost;
      };

      ErrorTable(const ModeErrors &errors, const DegreeRange &range)
        : errors(errors), range(range), entries(place(range.highest) + 1, {0, 0})
      {
      }

      const Entry &operator[](const Degrees &degrees)
      {
        Entry &entry = entries[place(degrees)];
        if (entry.cost == 0)
        {
          const ModeSet &set = range.family(range.shape, degrees);
          entry = {errors.left_by(set), set.cost};
        }
        return entry;
      }

    private:
      std::size_t place(const Degrees &degrees) const
      {
        std::size_t index = 0;
        for (unsigned d = 0; d < 3; ++d)
          index = index * (range.highest[d] + 1) + degrees[d];
        return index;
      }

      const ModeErrors &errors;
      const DegreeRange &range;
      std::vector<Entry> entries;
    };

    /// A child on its way up, with its best next step.
    struct Child
    {
      Degrees degrees;
      double error, cost;
      double rate = -HUGE_VAL; ///< the gain for each DoF, of that step or of several like it
      Cut directions = 0;
    };

    bool is_below(const double rate, const double other, const double margin)
    {
      return rate < other * (1 - 1e-6) - margin;
    }

    Child child_with(const Degrees &degrees, ErrorTable &table, const DegreeRange &range,
                     const double margin)
    {
      Child child{degrees, table[degrees].error, table[degrees].cost};

      // A mode of two directions needs both degrees, so they also rise together.
      const Cut open = directions_below(degrees, range.highest);
      std::array<double, 8> rates{};
      rates.fill(-HUGE_VAL);
      for (Cut move = 1; move <= open; ++move)
        if (move == open || (range.directional && (move & (move - 1)) == 0))
          for (Degrees next = degrees; (directions_below(next, range.highest) & move) == move;)
          {
            next = stepped(next, move, 1);
            const auto [error, cost] = table[next];
            rates[move] = std::max(rates[move], (child.error - error) / (cost - child.cost));
            if (child.error < rates[move] * (cost - child.cost)) // no further step can beat that
              break;
          }

      child.rate = *std::max_element(rates.begin(), rates.end());
      for (Cut move = 1; move <= open; ++move)
        if (!is_below(rates[move], child.rate, margin))
          child.directions |= move;
      return child;
    }
  } // namespace

  void visit_best_splits(const Cut cut, const std::vector<ModeErrors> &errors,
                         const DegreeRange &range, const double margin,
                         const std::function<bool(const Candidate &)> &visit)
  {
    std::vector<Child> children;
    std::vector<ErrorTable> tables;
    children.reserve(errors.size());
    tables.reserve(errors.size());
    for (const ModeErrors &of_child : errors)
      children.push_back(
        child_with(range.lowest, tables.emplace_back(of_child, range), range, margin));

    while (true)
    {
      Candidate candidate{{cut}, 0, 0};
      double best = -HUGE_VAL;
      for (unsigned c = 0; c < children.size(); ++c)
      {
        candidate.refinement.set(c, children[c].degrees);
        candidate.error += children[c].error;
        candidate.cost += children[c].cost;
        best = std::max(best, children[c].rate);
      }
      if (!visit(candidate) || best == -HUGE_VAL)
        return;
      for (unsigned c = 0; c < children.size(); ++c)
        if (const Child &child = children[c]; !is_below(child.rate, best, margin))
          children[c] =
            child_with(stepped(child.degrees, child.directions, 1), tables[c], range, margin);
    }
  }
} // namespace hpmin::internal
