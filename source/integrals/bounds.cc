#include "integrals/bounds.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    const char *name_of(const Limit &limit)
    {
      return limit.sign > 0 ? "lower bound" : "upper bound";
    }

    /// Compares a bound with other data, at a lattice of points on one entity of a cell.
    class Comparison
    {
    public:
      Comparison(const Functional &functional, const Cell &cell, const unsigned entity)
        : model(functional.model)
      {
        const double share = bounding_box(cell.geometry).diameter() / functional.diameter;
        const Polynomial part = cell.geometry.trace(entity);
        const unsigned most = model.dim == 3 ? 17 : 39;
        x = part.at({part.shape, std::min(unsigned(most * share) + 4, most), Rule::lattice}, false);
        nearby = x;
        const Position middle = centre(cell.geometry);
        for (std::size_t i = 0; i < x.size(); ++i)
          nearby[i] += std::min(1e-6 / share, 0.1) * (middle[i / (x.size() / model.dim)] - x[i]);
      }

      /// `other` gives the values at some coordinates. A curved cell is slightly off the true
      /// boundary, so the bound may cut them by as much as the gap changes nearby.
      template <typename Other>
      void require(const Limit &limit, const char *other_name, const Other &other) const
      {
        const Doubles bound = limit.values(model.dim, x), values = other(x);
        const Doubles bound_nearby = limit.values(model.dim, nearby), values_nearby = other(nearby);
        for (std::size_t q = 0; q < bound.size(); ++q)
        {
          const double gap = limit.sign * (values[q] - bound[q]);
          const double change = limit.sign * (values_nearby[q] - bound_nearby[q]) - gap;
          if (gap + std::abs(change) + 1e-13 * std::abs(bound[q]) < 0)
            limit.bound.refuse(concat(
              "the ", name_of(limit),
              model.n_components > 1 ? concat(" of u", limit.component) : "", " is ", bound[q],
              " at ", describe(point_of(x.data(), model.dim, bound.size(), q), model.dim),
              ", which is ", limit.sign > 0 ? "above" : "below", " the ", other_name, ' ',
              values[q], ". No function obeys both, so change one of them."));
        }
      }

    private:
      const Model &model;
      Doubles x, nearby;
    };
  } // namespace

  Doubles Limit::values(const unsigned dim, const Doubles &x) const
  {
    Doubles result(x.size() / dim);
    bound.field.evaluate(result.size(), x.data(), result.data());
    for (std::size_t q = 0; q < result.size(); ++q)
      if (!(sign * result[q] < HUGE_VAL))
        bound.refuse(concat("the ", name_of(*this), " is not finite at ",
                            describe(point_of(x.data(), dim, result.size(), q), dim),
                            ". Where it is not to act, give it a distant value with if()."));
    return result;
  }

  std::vector<Limit> limits_of(const Model &model)
  {
    std::vector<Limit> limits;
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      if (model.lower_bound[c].field)
        limits.push_back({model.lower_bound[c], c, 1});
      if (model.upper_bound[c].field)
        limits.push_back({model.upper_bound[c], c, -1});
    }
    return limits;
  }

  void check_bounds(const Functional &functional, const Cell &cell)
  {
    const Model &model = functional.model;
    const ReferenceCell &reference = reference_cell(cell.shape());
    for (const Limit &limit : limits_of(model))
    {
      if (const Limit upper{model.upper_bound[limit.component], limit.component, -1};
          limit.sign > 0 && upper.bound.field)
        Comparison(functional, cell, reference.interior())
          .require(limit, name_of(upper),
                   [&](const Doubles &x) { return upper.values(model.dim, x); });

      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (cell.boundary[f] >= 0)
          if (const Field &data = model.dirichlet[limit.component](cell.boundary[f]))
            Comparison(functional, cell, reference.faces[f])
              .require(limit, "Dirichlet value",
                       [&](const Doubles &x)
                       {
                         Doubles values(x.size() / model.dim);
                         data.evaluate(values.size(), x.data(), values.data());
                         return values;
                       });
    }
  }
} // namespace hpmin::internal
