// A table that is accepted must be finite on its range.

#include "input/table_file.h"

#include <hpmin/exceptions.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
try
{
  using namespace hpmin::internal;
  const Table table = parse_table(
    std::string(data, data + size), "H", "input",
    size % 3 == 0 ? std::vector<Located>() : Located{size % 3 == 1 ? "3, 1" : "x, y"}.split(','));
  for (unsigned order = 0; order < Table::n_orders; ++order)
    if (!std::isfinite(table(order, table.first_argument())))
      std::abort();
  return 0;
}
catch (const hpmin::InputError &)
{
  return 0;
}
