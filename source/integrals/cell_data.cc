#include "integrals/cell_data.h"

#include "space/data.h"

namespace hpmin::internal
{
  Doubles Datum::values(const Polynomial &geometry, const MappedPoints &points) const
  {
    const Doubles x = sign != 0 ? with_normals(geometry, sign, points.rule) : Doubles();
    Doubles result(points.size);
    evaluate_data(field, std::array{"source", "flux", "Dirichlet value"}[kind], points.space_dim,
                  points.size, (x.empty() ? points.x : x).data(), result.data());
    return result;
  }

  Field Datum::by_position(const Polynomial &face, const double tilt) const
  {
    if (sign == 0)
      return {std::cref(field.evaluate), field.constant};
    const Doubles centre = with_normals(face, sign, {face.shape, 1});
    return {[&field = field, centre, tilt](const std::size_t n, const double *x, double *values)
            {
              const std::size_t dim = centre.size() / 2;
              Doubles all(x, x + dim * n);
              for (std::size_t d = 0; d < dim; ++d)
                all.insert(all.end(), n, centre[dim + d] + tilt * std::exp(double(d)));
              field.evaluate(n, all.data(), values);
            }};
  }

  double Datum::noise(const Polynomial &face) const
  {
    if (kind == source || field.constant || face.shape == Shape::point)
      return 0;

    // The points avoid the diagonals, along which the data may well jump.
    Embedding askew;
    askew.axes[0][0] = 0.9713;
    const MappedPoints points(face.restricted(askew), {face.shape, 4});
    const double step = std::min(16 * round_off(face), 1e-11);
    Doubles moved = points.x, before(points.size), after(points.size);
    for (std::size_t i = 0; i < moved.size(); ++i)
      moved[i] += step * (points.x[i - i % points.size] - points.x[i]);
    by_position(face).evaluate(points.size, points.x.data(), before.data());
    by_position(face, step).evaluate(points.size, moved.data(), after.data());

    double largest = 0;
    for (std::size_t q = 0; q < points.size; ++q)
      largest = std::max(largest, std::abs(after[q] - before[q]));
    return largest;
  }

  std::vector<Datum> data_on(const Cell &cell, const Model &model)
  {
    const ReferenceCell &reference = reference_cell(cell.shape());
    std::vector<Datum> data;
    for (unsigned c = 0; c < model.n_components; ++c)
    {
      if (const Field &source = model.source[c](cell.material))
        data.push_back({Datum::source, reference.interior(), c, source});
      for (unsigned f = 0; f < reference.faces.size(); ++f)
        if (cell.boundary[f] < 0)
          continue;
        else if (const Field &value = model.dirichlet[c](cell.boundary[f]))
          data.push_back({Datum::dirichlet, reference.faces[f], c, value});
        else if (const Field &flux = model.flux[c](cell.boundary[f]))
          data.push_back({Datum::flux, reference.faces[f], c, flux,
                          flux.uses_normal ? outward_sign(cell.geometry, f) : 0});
    }
    return data;
  }
} // namespace hpmin::internal
