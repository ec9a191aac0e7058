#include "integrals/mass.h"

#include "integrals/hessian.h"

#include <random>

namespace hpmin::internal
{
  namespace
  {
    /// At a pole no enclosure is finite, so cells below this share of the domain go by their
    /// points.
    constexpr double smallest_share_at_a_pole = 1e-3;

    std::vector<PlacedTerm> masses_on(const Cell &cell, const Model &model)
    {
      return terms_on(cell, model, &Term::is_load);
    }

    /// At all points, or once if it is constant.
    Doubles mass_values(const PlacedTerm &mass, const MappedPoints &points)
    {
      const std::size_t n = mass->field.constant ? 1 : points.size;
      Doubles values(n);
      mass->field.evaluate(n, points.x.data(), values.data());
      for (std::size_t q = 0; q < n; ++q)
        if (!(values[q] > 0 && values[q] < HUGE_VAL))
          fail_at(mass->place, concat("the mass is ", values[q], " at ",
                                      describe(points.position(q), points.space_dim),
                                      ". It must be positive, so check its signs."));
      return values;
    }

    /// Those of the cell's density in a solve.
    MappedPoints points_of(const Functional &functional, const Cell &cell)
    {
      const PlacedTerm density = terms_on(cell, functional.model, &Term::is_density)[0];
      return density.points(cell.geometry, functional.survey.points_for(
                                             density, energy_points(cell.geometry, cell.degree())));
    }

    /// What a heavy speck, a narrow well or a soft speck may do to a component between the points.
    struct Specks
    {
      double pull = 0;           ///< the eigenvalue times the mass, less the value's stiffness
      double softest = HUGE_VAL; ///< the gradient's stiffness
    };

    Specks specks_in(const Functional &functional, const Cell &cell, const PlacedTerm &mass,
                     const double eigenvalue, const double seen_mass)
    {
      const unsigned dim = functional.model.dim, n = energy_points(cell.geometry, cell.degree());
      Specks specks;
      const auto weigh = [&](const Enclosure *, const Enclosure *second, const Region &)
      {
        second += std::size_t(mass->component) * (1 + dim);
        for (unsigned d = 1; d <= dim; ++d)
          if (second[d].wildness() > 0 && second[d].lower > 0)
            specks.softest = std::min(specks.softest, second[d].lower);
        return Hint{std::min(hint_from(*second, cell.shape()).size,
                             std::max(0., eigenvalue * seen_mass - second->lower))};
      };
      if (const Guide guide = functional.survey.guide(mass, n))
        specks.pull += eigenvalue * guide({cell.geometry}).size;
      if (const Guide guide = functional.survey.density_guide(
            terms_on(cell, functional.model, &Term::is_density)[0], n, weigh))
        specks.pull += guide({cell.geometry, cell.solution}).size;
      const bool is_small =
        bounding_box(cell.geometry).diameter() < smallest_share_at_a_pole * functional.diameter;
      return is_small && !std::isfinite(specks.pull) ? Specks() : specks;
    }

    /// The length, over 2 pi, of the longest wave that a cell lacks.
    double longest_missing_wave(const Cell &cell)
    {
      if (!has_directions(cell.shape()))
      {
        double longest = 0;
        for (unsigned v = 1; v < n_modes(cell.shape(), 1); ++v)
          for (unsigned w = 0; w < v; ++w)
            longest =
              std::max(longest, norm(cell.geometry.at_vertex(v) - cell.geometry.at_vertex(w)));
        return longest / (M_PI * highest(cell.degrees()));
      }
      double longest = 0;
      for (unsigned d = 0; d < dimension(cell.shape()); ++d)
        longest = std::max(longest, edge_length(cell.geometry, d) / (M_PI * cell.degrees()[d]));
      return longest;
    }
  } // namespace

  MassRoot::MassRoot(const LocalMesh &mesh, const Functional &functional,
                     const Communicator &communicator)
    : mesh(mesh), all(communicator), starts(mesh.n_owned + 1)
  {
    const auto factors_on = [&](const std::size_t c)
    {
      const Cell &cell = mesh.cells[c];
      const MappedPoints points = points_of(functional, cell);
      std::vector<std::shared_ptr<const Cholesky>> own;
      Doubles last;
      for (const PlacedTerm &mass : masses_on(cell, functional.model))
      {
        Doubles second = mass_values(mass, points);
        const bool is_new = second != std::exchange(last, second);
        second.resize(second.size() * packed_row(1 + points.space_dim, 1 + points.space_dim));
        own.push_back(is_new ? Hessian(points, 1, second, {}, functional.factors).nested(set_of(c))
                             : own.back());
      }
      return own;
    };
    factors = all.map(mesh.n_owned, factors_on);
    for (std::size_t c = 0; c < factors.size(); ++c)
      starts[c + 1] = starts[c] + factors[c].size() * set_of(c).modes.size();
  }

  // A tetrahedron has the modes that its neighbours give it too.
  const ModeSet &MassRoot::set_of(const std::size_t c) const
  {
    const Cell &cell = mesh.cells[c];
    return is_simplex(cell.shape()) ? ModeFamily()(cell.shape(), cell.degree()) : mesh.modes_of(c);
  }

  Doubles MassRoot::coordinates(const Function &v) const
  {
    Doubles x(size());
    const auto on_cell = [&](const std::size_t c)
    {
      const std::vector<unsigned> &modes = set_of(c).modes;
      const std::size_t n = modes.size(), n_given = n_modes(v[c].shape, v[c].degree);
      for (std::size_t k = 0; k < factors[c].size(); ++k)
      {
        double *const own = &x[starts[c] + k * n];
        for (std::size_t i = 0; i < n; ++i)
          own[i] = modes[i] < n_given ? v[c](modes[i], k) : 0;
        for (std::size_t i = 0; i < n; ++i)
          own[i] = dot(factors[c][k]->row(i) + i, own + i, n - i);
      }
    };
    all.for_each(mesh.n_owned, on_cell);
    return x;
  }

  Function MassRoot::moments(const Doubles &x) const
  {
    const auto on_cell = [&](const std::size_t c)
    {
      const std::vector<unsigned> &modes = set_of(c).modes;
      const std::size_t n = modes.size();
      Polynomial result = mesh.cells[c].solution.zero();
      Doubles own;
      for (std::size_t k = 0; k < factors[c].size(); ++k)
      {
        own.assign(n, 0);
        for (std::size_t i = 0; i < n; ++i)
          add_scaled(&own[i], x[starts[c] + k * n + i], factors[c][k]->row(i) + i, n - i);
        for (std::size_t i = 0; i < n; ++i)
          result(modes[i], k) = own[i];
      }
      return result;
    };
    return all.map(mesh.n_owned, on_cell);
  }

  Doubles MassRoot::arbitrary(const unsigned seed) const
  {
    Doubles x(size());
    for (std::size_t c = 0; c < mesh.n_owned; ++c)
    {
      std::minstd_rand random(stable_hash(concat(seed, ' ', mesh.cells[c].address)));
      for (std::size_t i = starts[c]; i < starts[c + 1]; ++i)
        x[i] = double(random()) / std::minstd_rand::max() - 0.5;
    }
    return x;
  }

  double coarseness(const Functional &functional, const Cell &cell, const double eigenvalue)
  {
    const Model &model = functional.model;
    const PlacedTerm density = terms_on(cell, model, &Term::is_density)[0];
    const std::vector<PlacedTerm> masses = masses_on(cell, model);
    const bool varies = density->form.may_vary ||
                        std::any_of(masses.begin(), masses.end(),
                                    [](const PlacedTerm &mass) { return !mass->field.constant; });
    const MappedPoints points =
      varies ? points_of(functional, cell) : density.points(cell.geometry, 1);
    const DensityValues values(density->function, points.size, points.x,
                               Doubles(model.n_variables() * points.size), 2);
    double most = 0;
    for (const PlacedTerm &mass : masses)
    {
      if (model.find(Term::held_material, cell.material, mass->component))
        continue;
      const std::size_t i = std::size_t(mass->component) * (1 + model.dim);
      const Doubles own = mass_values(mass, points);
      const Specks specks = specks_in(functional, cell, mass, eigenvalue, largest(own));
      for (std::size_t q = 0; q < points.size; ++q)
      {
        double stiffness = specks.softest;
        for (unsigned d = 1; d <= model.dim; ++d)
          if (const double along = values.second_by(i + d, i + d)[q]; along > 0)
            stiffness = std::min(stiffness, along);
        const double pull = eigenvalue * own[q % own.size()] - values.second_by(i, i)[q];
        most = std::max(most, (pull + specks.pull) / stiffness);
      }
    }
    return most * std::pow(longest_missing_wave(cell), 2);
  }
} // namespace hpmin::internal
