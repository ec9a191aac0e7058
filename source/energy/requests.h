#pragma once

// What a user wants to know of the solution. The solver never sees it.

#include "base/text.h"
#include "element/shape.h"
#include "energy/model.h"
#include "energy/table.h"

#include <memory>

namespace hpmin::internal
{
  /// A function of the solution, and where to take it.
  struct Probe
  {
    enum class Kind
    {
      point,
      materials,
      boundary,
      results ///< its state is what the probes of the quantities have found
    };

    bool covers(const unsigned id) const { return ids.empty() || ids.count(id) > 0; }

    Kind kind;
    std::set<unsigned> ids = {}; ///< of the materials or the boundary parts, or none for all
    Position point = {};
    Located place = {};
    DensityFunction function = {}; ///< only values are asked for
  };

  struct Quantity
  {
    std::string name;
    DensityFunction formula; ///< see Probe::Kind::results
  };

  struct DerivedField
  {
    std::string name;
    std::map<unsigned, DensityFunction> formulas; ///< by material; without one the field is zero
  };

  /// A place at which a formula looks something up.
  struct TableUse
  {
    std::shared_ptr<const Table> table;
    Probe argument;
    bool is_in_model = false; ///< and not only in the output
  };

  struct Requests
  {
    std::vector<Probe> probes; ///< the point values and the integrals in the quantities
    std::vector<Quantity> quantities;
    std::vector<DerivedField> fields;
    std::vector<TableUse> table_uses;
  };
} // namespace hpmin::internal
