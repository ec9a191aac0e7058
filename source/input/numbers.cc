#include "input/numbers.h"

#include <cmath>

namespace hpmin::internal
{
  bool is_automatic(const Located &value)
  {
    return value.text.empty() || folded(value.text) == "auto";
  }

  Numbers::Numbers(const Parameters &parameters, Formulas given)
    : parameters(parameters), formulas(std::move(given))
  {
    formulas.define_constant_formulas(parameters.entries(Key::definitions));
  }

  std::uint64_t Numbers::whole(const Located &value, const double lowest, const double highest)
  {
    const double number = real(value);
    if (number != std::round(number) || number < lowest || number > highest)
      value.fail(concat("this must be a whole number from ", std::uint64_t(lowest), " to ",
                        std::uint64_t(highest), '.'));
    return std::uint64_t(number);
  }

  std::optional<std::uint64_t> Numbers::limit(const Key key, const double lowest,
                                              const double highest)
  {
    if (is_automatic(parameters[key]))
      return std::nullopt;
    return whole(parameters[key], lowest, highest);
  }

  std::vector<Located> Numbers::list(const Key key, const unsigned dim) const
  {
    std::vector<Located> items = parameters[key].split(',');
    if (items.size() != 1 && items.size() != dim)
      parameters[key].fail(concat("this list has ", items.size(),
                                  " numbers. Give one, or one for each of the ", dim,
                                  " directions, and write a decimal point rather than a decimal "
                                  "comma."));
    items.resize(dim, items[0]);
    return items;
  }
} // namespace hpmin::internal
