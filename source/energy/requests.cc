#include "energy/requests.h"

namespace hpmin::internal
{
  Probe multiplier_of(const std::size_t constraint)
  {
    Probe probe{Probe::Kind::materials};
    probe.take = Probe::Take::multiplier;
    probe.component = constraint;
    return probe;
  }

  std::string eigenvalue_name(const std::size_t k)
  {
    return concat("eigenvalue_", k + 1);
  }

  std::string mode_name(const std::size_t k)
  {
    return concat("mode_", k + 1);
  }

  std::set<std::string> eigenvalue_columns(const std::size_t count)
  {
    std::set<std::string> names;
    for (std::size_t k = 0; k < count; ++k)
      names.insert({eigenvalue_name(k), eigenvalue_name(k) + "_estimate"});
    return names;
  }

  void check_goal(const std::string &name, const Requests &requests)
  {
    std::vector<std::string> names;
    names.reserve(requests.quantities.size());
    for (const QuantityFormula &quantity : requests.quantities)
      names.push_back(quantity.name);
    if (std::count(names.begin(), names.end(), name) == 0)
      throw InputError(concat("the goal '", printable(name), "' is no quantity. ",
                              name.rfind("eigenvalue_", 0) == 0
                                ? "Modes need none, as the tolerance holds for each. Remove it."
                              : names.empty() ? "Define a quantity of that name."
                                              : suggest(name, names)));
  }

  bool is_goal(const std::string &name, const std::vector<Goal> &goals)
  {
    return std::any_of(goals.begin(), goals.end(),
                       [&](const Goal &goal) { return goal.name == name; });
  }
} // namespace hpmin::internal
