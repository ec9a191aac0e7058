#include "energy/formulas.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
try
{
  using namespace hpmin::internal;
  Formulas formulas(2, 1);
  formulas.define_table({"H"}, std::make_shared<Table>(Table("H", "table", {0, 1, 3}, {0, 2, 9})));
  const std::array<double, 5> variables = {0.3, -0.2, 0, 1, 2};
  std::array<double, 10> out{};
  formulas.density(formulas.parse({{data, data + size}}, Scope::state))(
    {1, variables.data(), &variables[2], out.data(), &out[1], &out[4]});
  return 0;
}
catch (const hpmin::InputError &)
{
  return 0;
}
