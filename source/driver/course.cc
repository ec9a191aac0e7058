#include "driver/course.h"

#include <cmath>

namespace hpmin::internal
{
  void Course::check() const
  {
    if (values.empty() || values.size() > max_values)
      throw InputError(concat("steps need 1 to ", max_values,
                              " values. Write a list like 1, 2, 5, or 0 to 4 by 1."));
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!std::isfinite(values[i]))
        throw InputError("the values of the steps must be finite.");
      else if (is_time && (i == 0 ? values[i] < 0 : values[i] <= values[i - 1] * (1 + 1e-9)))
        throw InputError(concat("with a capacity the values are times, which rise from 0, and ",
                                values[i], " does not. Put them in order, each once."));
  }
} // namespace hpmin::internal
