#include "energy/requests.h"

namespace hpmin::internal
{
  void check_goal(const std::string &name, const Requests &requests)
  {
    std::vector<std::string> names;
    names.reserve(requests.quantities.size());
    for (const QuantityFormula &quantity : requests.quantities)
      names.push_back(quantity.name);
    if (std::count(names.begin(), names.end(), name) == 0)
      throw InputError(
        concat("the goal '", printable(name), "' is no quantity. ",
               names.empty() ? "Define a quantity of that name." : suggest(name, names)));
  }

  bool is_goal(const std::string &name, const std::vector<Goal> &goals)
  {
    return std::any_of(goals.begin(), goals.end(),
                       [&](const Goal &goal) { return goal.name == name; });
  }
} // namespace hpmin::internal
