#include "space/data.h"

#include "base/text.h"

#include <cmath>

namespace hpmin::internal
{
  void evaluate_data(const Field &field, const char *name, const unsigned dim, const std::size_t n,
                     const double *x, double *values)
  {
    field.evaluate(n, x, values);
    if (std::isfinite(dot(values, values, n)))
      return;
    for (std::size_t q = 0; q < n; ++q)
      if (!std::isfinite(values[q]))
        throw SolveError(concat("the ", name, " is not finite at ",
                                describe(point_of(x, dim, n, q), dim),
                                ". Look for a division by zero, or a root or logarithm of a "
                                "negative number."));
  }

  Polynomial interpolate_data(const Field &field, const char *name, const Polynomial &geometry,
                              const unsigned degree)
  {
    const Doubles x = geometry.at(nodes(geometry.shape, degree), false);
    Doubles values(x.size() / geometry.n_components);
    evaluate_data(field, name, geometry.n_components, values.size(), x.data(), values.data());
    return interpolate(geometry.shape, degree, values);
  }
} // namespace hpmin::internal
