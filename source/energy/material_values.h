#pragma once

#include "base/dense.h"
#include "energy/expression.h"

#include <map>
#include <optional>
#include <string>

namespace hpmin::internal
{
  /**
   * The numbers that some names stand for in each material. In a formula they are parameters.
   *
   * There are few sets of constants, so each is put into the formula, which may simplify it. Cell
   * data may differ in every cell, and is looked up when the formula is evaluated.
   */
  struct MaterialValues
  {
    struct Material
    {
      std::string label; ///< for messages
      unsigned set;      ///< its place in `constants`
      Doubles data;      ///< the parameters that are cell data
    };

    std::vector<std::string> names; ///< of all parameters, the cell data first
    unsigned n_data = 0;

    /// Sets of values for the other parameters. A material may lack some.
    std::vector<std::vector<std::optional<Expression>>> constants;

    std::map<unsigned, Material> by_id;
  };
} // namespace hpmin::internal
