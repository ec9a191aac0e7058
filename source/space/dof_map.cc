#include "space/dof_map.h"

namespace hpmin::internal
{
  namespace
  {
    Doubles with_signs(Doubles values, const Doubles &signs)
    {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] *= signs[i];
      return values;
    }
  } // namespace

  Doubles CellDofs::values(const Polynomial &u) const
  {
    return is_simplex(shape) ? with_signs(u.coefficients, signs)
                             : u.at(nodes(shape, degree), false);
  }

  Polynomial CellDofs::function(const Doubles &dof_values) const
  {
    if (!is_simplex(shape))
      return interpolate(shape, degree, dof_values);
    Polynomial u(shape, degree, n_components);
    u.coefficients = with_signs(dof_values, signs);
    return u;
  }

  Doubles CellDofs::moments(const Polynomial &by_mode) const
  {
    return is_simplex(shape) ? with_signs(by_mode.coefficients, signs) : nodal_moments(by_mode);
  }
} // namespace hpmin::internal
