#pragma once

#include "energy/formulas.h"
#include "input/parameters.h"

namespace hpmin::internal
{
  /// Whether a value is empty or `auto`.
  bool is_automatic(const Located &value);

  /// Reads values that are constant formulas.
  class Numbers
  {
  public:
    /// The formulas must have the tables and the constants.
    Numbers(const Parameters &parameters, Formulas formulas);

    double real(const Located &value) { return formulas.number(value); }
    std::uint64_t whole(const Located &value, double lowest, double highest);

    /// The same, or none for `auto`.
    std::optional<std::uint64_t> limit(Key key, double lowest, double highest);

    /// One value for each direction.
    std::vector<Located> list(Key key, unsigned dim) const;

  private:
    const Parameters &parameters;
    Formulas formulas;
  };
} // namespace hpmin::internal
