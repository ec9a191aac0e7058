#include "solve/weights.h"

#include "integrals/cell_energy.h"
#include "space/bodies.h"

#include <numeric>
#include <set>

namespace hpmin::internal
{
  namespace
  {
    /// An error may be this share of its own size, over the square of the tolerance.
    constexpr double leeway = 2.01;

    /// A material that is at most so much softer or stiffer than the mean gets no weight.
    constexpr double harmless_contrast = 8.01;

    /// Two components are coupled if a mixed second derivative has this share of the diagonal ones.
    constexpr double least_coupling = 0.01;

    /// A cell of this share of the domain may hold a soft part that has no cell of its own.
    constexpr double large_cell = 0.1;

    /// No weight lifts round-off above this share of the energy, or an empty field to infinity.
    constexpr double harmless_noise = 1e-20, smallest_field = 1e-60;

    /// A constraint that is not linear draws on all fields at once. What its solve leaves in one
    /// that ends up empty must not count as that one's size.
    constexpr double smallest_constrained_field = 1e-12;

    using ByComponent = std::array<double, max_components>;

    double power_of_two_above(const double ratio)
    {
      return ratio > 1 && std::isfinite(ratio) ? std::exp2(std::ceil(std::log2(ratio))) : 1;
    }

    /// A cell's density in a state that is the same on all cells, so that it tells of the material
    /// and not of the solution.
    struct Material
    {
      ByComponent mean{}, softest{}; ///< of the second derivatives by the gradient
      std::bitset<std::size_t(max_components) * max_components> coupled;
    };

    ByComponent typical_gradients(const LocalMesh &mesh, const Functional &functional,
                                  const Communicator &communicator)
    {
      ByComponent gradients{};
      for (unsigned k = 0; k < functional.model.n_components; ++k)
      {
        double lowest = HUGE_VAL, highest = -HUGE_VAL;
        for (unsigned c = 0; c < mesh.n_owned; ++c)
        {
          const Enclosure values = enclose(mesh.cells[c].solution, k);
          lowest = std::min(lowest, values.lower);
          highest = std::max(highest, values.upper);
        }
        const double range = communicator.max(highest) - communicator.min(lowest);
        gradients[k] = range > 0 ? 0.3 * range / functional.diameter : functional.tiny_gradient();
      }
      return gradients;
    }

    Material material_of(const Cell &cell, const Functional &functional,
                         const ByComponent &gradients)
    {
      const Model &model = functional.model;
      const PlacedTerm density = terms_on(cell, model, &Term::is_density)[0];
      const Rule rule{cell.shape(), density->form.may_vary
                                      ? functional.survey.points_for(density, 6 - model.dim)
                                      : 1};
      const std::size_t n = quadrature(rule).points.size(), m = model.n_variables();
      const std::size_t n_fields = 1 + model.dim;
      Doubles state;
      for (std::size_t i = 0; i < m; ++i)
        state.insert(state.end(), n,
                     i % n_fields == 0 ? cell.solution(0, i / n_fields)
                                       : gradients[i / n_fields] * (1 + 0.1 * std::sin(double(i))));
      const DensityValues values(density->function, n, cell.geometry.at(rule, false), state, 2);
      const auto second = [&](const std::size_t i, const std::size_t j, const std::size_t q)
      { return std::abs(values.second_by(i, j)[q]); };

      Material material;
      for (std::size_t k = 0; k < model.n_components; ++k)
        for (std::size_t q = 0; q < n; ++q)
        {
          double trace = 0;
          for (std::size_t i = k * n_fields + 1; i < (k + 1) * n_fields; ++i)
            trace += std::isfinite(second(i, i, q)) ? second(i, i, q) / model.dim : 0;
          material.mean[k] += trace / double(n);
          material.softest[k] = q == 0 ? trace : std::min(material.softest[k], trace);
        }

      // The gradient's terms hold a value too.
      const auto hold = [&](const std::size_t i)
      {
        return second(i, i, 0) + (i % n_fields == 0
                                    ? material.mean[i / n_fields] / std::pow(functional.diameter, 2)
                                    : 0);
      };
      for (std::size_t i = 0; i < m; ++i)
        for (std::size_t j = i + 1; j < m; ++j)
          if (!(second(i, j, 0) <= least_coupling * std::sqrt(hold(i) * hold(j))))
            material.coupled[i / n_fields * max_components + j / n_fields] = true;
      return material;
    }

    /// For each component, the first one of its field.
    std::vector<unsigned> fields_of(const std::vector<Material> &materials,
                                    const unsigned n_components, const Communicator &communicator)
    {
      decltype(Material::coupled) coupled;
      for (const Material &material : materials)
        coupled |= material.coupled;
      std::vector<unsigned> fields(n_components);
      std::iota(fields.begin(), fields.end(), 0);
      for (unsigned a = 0; a < n_components; ++a)
        for (unsigned b = a + 1; b < n_components; ++b)
          if (communicator.any(coupled[std::size_t(a) * max_components + b]))
          {
            const unsigned first = std::min(fields[a], fields[b]);
            const unsigned second = std::max(fields[a], fields[b]);
            std::replace(fields.begin(), fields.end(), second, first);
          }
      return fields;
    }

    bool are_alike(const std::vector<Material> &materials, const Communicator &communicator)
    {
      double softest = HUGE_VAL, stiffest = 0;
      for (const Material &material : materials)
      {
        softest =
          std::min(softest, std::accumulate(material.softest.begin(), material.softest.end(), 0.));
        stiffest =
          std::max(stiffest, std::accumulate(material.mean.begin(), material.mean.end(), 0.));
      }
      return communicator.max(stiffest) <= harmless_contrast * communicator.min(softest);
    }

    /// The mean of a field's components.
    double of_field(const ByComponent &values, const std::vector<unsigned> &fields,
                    const unsigned field)
    {
      double total = 0;
      for (std::size_t k = 0; k < fields.size(); ++k)
        total += fields[k] == field ? values[k] : 0;
      return total / double(std::count(fields.begin(), fields.end(), field));
    }

    /// Integrals of the square of one field's gradient.
    struct Squares
    {
      void add(const Squares &other)
      {
        *this = {plain + other.plain, energy + other.energy, flux + other.flux, noise + other.noise,
                 size + other.size};
      }

      bool is_constant() const { return size <= above_noise * noise; }

      double plain = 0;
      double energy = 0; ///< times the stiffness
      double flux = 0;   ///< times its square
      double noise = 0;  ///< the energy of an offset's round-off
      double size = 0;   ///< in the Hessian's norm. Fibres make that far less than `energy`
    };

    /// By the first component of a field.
    using ByField = std::array<Squares, max_components>;

    ByField squares_on(const Cell &cell, const Material &material,
                       const std::vector<unsigned> &fields)
    {
      const MappedPoints points(cell.geometry, {cell.shape(), cell.degree() + 1});
      const Doubles state = state_at(points, cell.solution);
      const std::size_t n = points.size, size = state.size() / fields.size();
      ByField squares;
      for (std::size_t k = 0; k < fields.size(); ++k)
      {
        double square = 0;
        for (std::size_t i = n; i < size; ++i)
          square += points.weights[i % n] * std::pow(state[k * size + i], 2);
        const double round_off = round_off_of(1, cell.solution(0, k), 0) / thickness(cell.geometry);
        const double stiffness = material.mean[k];
        squares[fields[k]].add({square, stiffness * square, stiffness * stiffness * square,
                                4 * stiffness * points.measure * round_off * round_off,
                                stiffness * square});
      }
      return squares;
    }

    /// A field of which the density has no gradient is measured by its values.
    void measure_sizes(const Cell &cell, const Functional &functional, const Material &material,
                       const std::vector<unsigned> &fields, ByField &squares)
    {
      const Polynomial &u = cell.solution;
      const Hessian hessian = CellEnergy(functional, cell).linearise(u);
      for (const unsigned field : std::set(fields.begin(), fields.end()))
      {
        const bool has_gradient = of_field(material.mean, fields, field) > 0;
        Polynomial part = has_gradient ? u.without_offset() : u;
        for (std::size_t i = 0; i < part.coefficients.size(); ++i)
          if (fields[i % fields.size()] != field)
            part.coefficients[i] = 0;
        const Hessian::Parts parts = hessian.parts(part);

        // A rigid rotation has no size, and its round-off must not get an infinite weight.
        squares[field].size =
          std::max(has_gradient ? parts.gradient : parts.whole, 1e-10 * squares[field].energy);
      }
    }

    /// Collective.
    std::map<unsigned, ByField> sums_by_body(const std::vector<ByField> &squares,
                                             const std::vector<unsigned> &bodies,
                                             const Communicator &communicator)
    {
      const auto add = [](ByField &sums, const ByField &terms)
      {
        for (unsigned k = 0; k < max_components; ++k)
          sums[k].add(terms[k]);
      };
      std::map<unsigned, ByField> mine, all;
      for (unsigned c = 0; c < squares.size(); ++c)
        add(mine[bodies[c]], squares[c]);
      for (const auto &[body, sums] :
           communicator.gather(std::vector<std::pair<unsigned, ByField>>(mine.begin(), mine.end())))
        add(all[body], sums);
      return all;
    }

    double weight_of_contrast(const double ratio)
    {
      return ratio > harmless_contrast ? power_of_two_above(ratio / leeway) : 1;
    }
  } // namespace

  Weights::Weights(const LocalMesh &mesh, const Functional &functional,
                   const bool faces_follow_jumps, const Communicator &communicator)
  {
    const Model &model = functional.model;
    const unsigned m = model.n_components;
    const Bodies found(mesh, Bodies::Joints::join, communicator);
    const std::vector<unsigned> &bodies = found.of_cell;
    const bool is_one_body = found.count == 1;
    if (m == 1 && is_one_body && model.named_ids(false).size() <= 1 && !functional.may_vary)
      return;
    const ByComponent gradients = typical_gradients(mesh, functional, communicator);
    const std::vector<Material> materials =
      communicator.map(mesh.n_owned, [&](const std::size_t c)
                       { return material_of(mesh.cells[c], functional, gradients); });
    const std::vector<unsigned> fields = fields_of(materials, m, communicator);
    const bool has_one_size = fields == std::vector<unsigned>(m) && is_one_body;
    if (has_one_size && are_alike(materials, communicator))
      return;

    std::vector<ByField> squares(mesh.n_owned);
    communicator.for_each(mesh.n_owned,
                          [&](const std::size_t c)
                          {
                            squares[c] = squares_on(mesh.cells[c], materials[c], fields);
                            if (!has_one_size)
                              measure_sizes(mesh.cells[c], functional, materials[c], fields,
                                            squares[c]);
                          });
    const std::map<unsigned, ByField> by_body = sums_by_body(squares, bodies, communicator);
    double total = 0, n_sizes = 0;
    for (const auto &[body, sums] : by_body)
      for (const Squares &field : sums)
      {
        total += field.size;
        n_sizes += !field.is_constant();
      }

    const double least_share =
      model.multipliers && !model.is_convex ? smallest_constrained_field : smallest_field;
    by_cell.resize(mesh.n_owned);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Cell &cell = mesh.cells[c];
      const bool is_large =
        bounding_box(cell.geometry).diameter() > large_cell * functional.diameter;
      for (const unsigned field : fields)
      {
        // A field that is constant so far has no size. Any error well above round-off must show.
        const Squares &own = by_body.at(bodies[c])[field];
        const double size =
          std::max(own.is_constant() ? own.noise / harmless_noise : own.size, least_share * total);
        double &weight = by_cell[c].emplace_back(
          power_of_two_above(total / size / std::max(leeway, 1.005 * n_sizes)));
        if (own.is_constant())
          continue;

        // A soft material needs its gradient right, and a stiff one its flux. Along a jump that
        // faces cannot follow, the stiff parts of small cells would never bear the soft parts'
        // weight.
        const double mean = of_field(materials[c].mean, fields, field);
        const double softest = of_field(materials[c].softest, fields, field);
        weight *= weight_of_contrast(own.energy / own.plain /
                                     (is_large || faces_follow_jumps ? softest : mean));
        const double stiffness = std::min(softest * own.energy / own.flux,
                                          harmless_noise * own.energy / squares[c][field].noise);
        weight *= faces_follow_jumps ? weight_of_contrast(stiffness) : 1;
        heaviest = std::max(heaviest, weight);
      }
      if (by_cell[c] == Doubles(m, 1))
        by_cell[c].clear();
    }
    heaviest = communicator.max(heaviest);
  }
} // namespace hpmin::internal
