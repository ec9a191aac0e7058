#include "strategy/best_splits.h"

namespace hpmin::internal
{
  namespace
  {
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

    Child child_with(const Degrees &degrees, const ModeErrors &errors, const DegreeRange &range,
                     const double margin)
    {
      const ModeSet &own = range.family(range.shape, degrees);
      Child child{degrees, errors.left_by(own), own.cost};

      // A mode of two directions needs both degrees, so they also rise together.
      const Cut open = directions_below(degrees, range.highest);
      std::array<double, 8> rates{};
      rates.fill(-HUGE_VAL);
      for (Cut move = 1; move <= open; ++move)
        if (move == open || (range.directional && (move & (move - 1)) == 0))
          for (Degrees next = degrees; (directions_below(next, range.highest) & move) == move;)
          {
            next = stepped(next, move, 1);
            const ModeSet &set = range.family(range.shape, next);
            rates[move] =
              std::max(rates[move], (child.error - errors.left_by(set)) / (set.cost - own.cost));
          }

      child.rate = *std::max_element(rates.begin(), rates.end());
      for (Cut move = 1; move <= open; ++move)
        if (!is_below(rates[move], child.rate, margin))
          child.directions |= move;
      return child;
    }
  } // namespace

  std::vector<Candidate> best_splits(const Cut cut, const std::vector<ModeErrors> &errors,
                                     const DegreeRange &range, const double margin)
  {
    std::vector<Child> children;
    children.reserve(errors.size());
    for (const ModeErrors &of_child : errors)
      children.push_back(child_with(range.lowest, of_child, range, margin));

    for (std::vector<Candidate> candidates;;)
    {
      Candidate &candidate = candidates.emplace_back(Candidate{{cut}, 0, 0});
      double best = -HUGE_VAL;
      for (unsigned c = 0; c < children.size(); ++c)
      {
        candidate.refinement.set(c, children[c].degrees);
        candidate.error += children[c].error;
        candidate.cost += children[c].cost;
        best = std::max(best, children[c].rate);
      }
      if (best == -HUGE_VAL)
        return candidates;
      for (unsigned c = 0; c < children.size(); ++c)
        if (const Child &child = children[c]; !is_below(child.rate, best, margin))
          children[c] =
            child_with(stepped(child.degrees, child.directions, 1), errors[c], range, margin);
    }
  }
} // namespace hpmin::internal
