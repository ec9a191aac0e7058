#include "patch/separable_reference.h"

#include "patch/separable_energy.h"
#include "patch/separable_solver.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    using Indices = TensorArray::Indices;

    /// A joint that ties less leaves the face free.
    constexpr double least_tie = 1e-6;

    /// Where a child's terms begin in an array that has those of all children of a cut.
    Indices first_term(const Cut cut, unsigned child, const std::size_t n_terms)
    {
      Indices first{};
      for (unsigned d = 0; d < 3; ++d)
        if (cut >> d & 1)
          first[d] = n_terms * (std::exchange(child, child / 2) % 2);
      return first;
    }

    /// About the most by which a step with some energy can change a value.
    double step_size(const SeparableForm &form, const unsigned dim, const double energy)
    {
      const auto &[stiffness, mass] = form;
      return 4 * std::sqrt(2 * energy /
                           (mass + *std::min_element(stiffness.begin(), stiffness.begin() + dim)));
    }

    /// Whether the Hessian stays within a factor of 2 if a cell's solution is flat, and changes by
    /// `step` either way.
    bool keeps_its_hessian(const Model &model, const Cell &cell, const double step)
    {
      constexpr std::size_t n = 3;
      const Position x = centre(cell.geometry);
      const double slope = cell.degree() * step / thickness(cell.geometry);
      Doubles state;
      for (unsigned i = 0; i < model.n_variables(); ++i)
        for (const double sign : {0, 1, -1})
          state.push_back(i % (1 + model.dim) == 0
                            ? cell.solution(0, i / (1 + model.dim)) + sign * step
                            : sign * slope / i);
      const Doubles second =
        DensityValues(model.density(cell.material), n, repeated({x.begin(), x.end()}, n), state, 2)
          .second;
      for (std::size_t i = 0; i < second.size(); ++i)
        if (const double before = second[i - i % n];
            !(std::abs(second[i] - before) <= std::min(std::abs(second[i]), std::abs(before))))
          return false;
      return true;
    }

    /// Whether a face has its constant Dirichlet value. At a part with another one it may not.
    bool takes_value(const Polynomial &trace, const unsigned component, const double value)
    {
      for (unsigned v = 0; v < n_modes(trace.shape, 1); ++v)
        if (trace(v, component) != value)
          return false;
      return true;
    }
  } // namespace

  SeparableReference::SeparableReference(const Residuals &residuals, const unsigned cell,
                                         const Scrutiny &scrutiny)
    : residuals(residuals), centre(residuals.mesh.cells[cell]), own(residuals[cell]),
      dim(dimension(centre.shape())), line(LineSpace::of(2, centre.degree() + 1)), forms(own.forms)
  {
    std::array<std::vector<Contact>, 6> sides;
    double gap = own.gap;
    for (unsigned f = 0; f < 2 * dim; ++f)
      for (const Contact &contact : sides[f] = contacts(residuals.mesh, cell, f))
        gap = std::min(gap, residuals[contact.neighbour].gap);

    // A held material whose value varies needs the exact reference.
    const Model &model = residuals.functional.model;
    bool holds_are_plain = true;
    const auto holds = [&](const Cell &near, const unsigned c)
    {
      const Term *const data = model.has(Term::held_material)
                                 ? model.find(Term::held_material, near.material, c)
                                 : nullptr;
      holds_are_plain &= !data || data->field.constant;
      return data != nullptr;
    };

    const Polynomial u = centre.solution.without_offset();
    double step = 0;
    for (unsigned c = 0; c < u.n_components; ++c)
    {
      solution.push_back(TensorArray(u, c).times_in_all(dim, line.from_whole, line.size));
      SeparableSolver solver(dim, line, own.forms[c]);
      const bool is_held = holds(centre, c);
      for (unsigned f = 0; f < 2 * dim; ++f)
        if (is_held ||
            (centre.boundary[f] >= 0 && model.find(Term::dirichlet, centre.boundary[f], c)) ||
            (!sides[f].empty() && !centre.is_divided(reference_cell(centre.shape()).faces[f]) &&
             holds(residuals.mesh.cells[sides[f][0].neighbour], c)))
          solver.hold(f);
        else
        {
          if (!sides[f].empty())
            attach(solver, f, sides[f], c);
          if (!own.face_stiffnesses.empty())
            solver.support(f, own.face_stiffnesses[c][f]);
        }

      TensorArray forces =
        residuals.moments(cell)[c].times_in_all(dim, line.series(0, 1), line.size);
      const TensorArray on_boundary = boundary_correction(c);
      const bool has_data = on_boundary.sizes == forces.sizes;
      if (has_data)
        forces.add(1, solver.apply(on_boundary));
      for (double &force : forces.values)
        force = is_held ? 0 : -force;
      corrections.push_back(solver.solve(forces));
      if (has_data)
        corrections[c].add(1, on_boundary);

      const double energy = dot(corrections[c].values, solver.apply(corrections[c]).values) / 2;
      step = std::hypot(step, step_size(own.forms[c], dim, energy));
      inner_error += scrutiny.weight(c) * energy;
      summary.error += scrutiny.weight(c) * (energy + solver.energy_in_supports(corrections[c]));
      solution[c].add(1, corrections[c]);
      forms[c].mass *= scrutiny.weight(c);
      for (double &stiffness : forms[c].stiffness)
        stiffness *= scrutiny.weight(c);
    }

    const Cut full = reference_cell(centre.shape()).full_cut();
    summary.by_child = SeparableReference::least_errors(full, line.degree);
    summary.find_detail();
    summary.weigh(centre.load.oscillation, own.diffusion, own.reaction, scrutiny);
    summary.noise = // as on all its children together
      4 * (own.noise +
           (scrutiny.weights.empty() ? 0 : weighted_noise(own.forms, centre.solution, scrutiny)));
    summary.is_skewed = own.skew > harmless_skew;

    // A Hessian may not hold for a step that is as large as the solution's variation.
    double variation = 0;
    for (const ModeErrors &errors : summary.by_child)
      variation += errors[0];
    faithful = holds_are_plain && !(gap < step) && own.spread < largest_spread &&
               (summary.error <= variation / 2 + summary.noise ||
                keeps_its_hessian(residuals.functional.model, centre, step));
    if (faithful)
      summary.mind_data(residuals.functional, centre, scrutiny);
  }

  // From the current solution to the Dirichlet values. If they are met, it has one entry.
  TensorArray SeparableReference::boundary_correction(const unsigned component) const
  {
    const std::size_t n_terms = line.degree + 1;
    TensorArray result;
    for (const PlacedTerm &datum : terms_on(centre, residuals.functional.model, &Term::is_datum))
    {
      if (datum->kind != Term::dirichlet || datum->component != component ||
          residuals.functional.model.find(Term::held_material, centre.material, component))
        continue;
      const Field &data = datum->field;
      const Polynomial face = held_geometry(centre, datum.entity);
      const unsigned f = datum.face.value_or(0);
      if (data.constant && takes_value(centre.solution.trace(datum.entity), component,
                                       interpolate_data(data, "Dirichlet value", face, 1)(0, 0)))
        continue;
      if (result.values.size() == 1)
        result = TensorArray(solution[component].sizes);

      const Cut full = reference_cell(face.shape).full_cut();
      TensorArray values(TensorArray::cube(dim - 1, 2 * n_terms));
      for (unsigned child = 0; child <= full; ++child)
      {
        Polynomial part =
          interpolate_data(data, "Dirichlet value",
                           face.restricted(reference_cell(face.shape).children[full][child]),
                           std::min(line.degree + 3, max_basis_degree));
        part.set_degree(line.degree);
        part.add_constant(0, -centre.solution(0, component));
        values.add(1, TensorArray(part, 0), first_term(full, child, n_terms));
      }
      values = values.times_in_all(dim - 1, line.from_segments, line.size);

      Indices first{};
      first[f / 2] = line.n_inner + f % 2;
      values.sizes = result.sizes;
      values.sizes[f / 2] = 1;
      values.add(-1, solution[component].block(first, values.sizes));
      values.add(-1, result.block(first, values.sizes)); // edges that an earlier face has set
      result.add(1, values, first);
    }
    return result;
  }

  void SeparableReference::attach(SeparableSolver &solver, const unsigned face,
                                  const std::vector<Contact> &side, const unsigned component) const
  {
    // A joint lies in series with the neighbour, and passes on that share of its stiffness and its
    // forces. A held neighbour has only the joint's.
    const unsigned first = side[0].neighbour;
    const double tie = own.joints.tie(face, component, residuals[first].diffusion);
    if (residuals.functional.model.has(Term::held_material) &&
        residuals.functional.model.find(Term::held_material, residuals.mesh.cells[first].material,
                                        component))
      return solver.support(
        face, own.joints.springs[face][component] * M_PI * (centre.degree() + 2) *
                own.forms[component].stiffness[face / 2] * inverse_or_zero(own.diffusion));
    if (tie < least_tie)
      return;

    const LineSpace &away = LineSpace::of(1, line.degree);
    const Indices steps = solver.face_strides(face / 2);
    Doubles forces(steps[face / 2] * (away.n_inner + 1));
    SeparableForm form;
    for (const auto &[neighbour, box, part] : side)
    {
      // Direction d of this cell is direction e of the neighbour, which spans [from, to] in it.
      const CellSummary &other = residuals[neighbour];
      TensorArray moments;
      Indices its_steps{};
      Position stiffness{};
      double volume = box.axes[0][0] * box.axes[1][1] * box.axes[2][2];
      for (unsigned e = 0; e < dim; ++e)
      {
        unsigned d = 0;
        while (part.axes[d][e] == 0)
          ++d;
        const double length = box.axes[d][d] / part.axes[d][e];
        double from = box.origin[d] - length * part.origin[e], to = from + length;
        if (d == face / 2)
          for (double *const x : {&from, &to})
            *x = face % 2 ? *x - 1 : -*x;
        const TensorArray &so_far = e == 0 ? residuals.moments(neighbour)[component] : moments;
        moments = d == face / 2 ? so_far.times(e, away.series(from, to), away.n_inner + 1)
                                : so_far.times(e, line.series(from, to), line.n_inner);
        its_steps[e] = steps[d];
        stiffness[d] = other.forms[component].stiffness[e] * length * length;
        volume /= std::abs(length);
      }
      moments.add_to(forces.data(), its_steps, -tie);
      volume *= tie;
      for (unsigned d = 0; d < stiffness.size(); ++d)
        form.stiffness[d] += volume * stiffness[d];
      form.mass += volume * other.forms[component].mass;
    }
    solver.attach(face, form, forces);
  }

  Polynomial SeparableReference::step() const
  {
    static_assert(Correction::foresight == 2); // as far as LineSpace::to_whole goes
    Polynomial result(centre.shape(), line.degree + 1, corrections.size());
    for (unsigned c = 0; c < corrections.size(); ++c)
      corrections[c].times_in_all(dim, line.to_whole, result.degree + 1).copy_to(result, c);
    return result;
  }

  std::vector<ModeErrors> SeparableReference::least_errors(const Cut cut,
                                                           const unsigned highest) const
  {
    const ReferenceCell &reference = reference_cell(centre.shape());
    if (cut == reference.full_cut() && !summary.by_child.empty())
      return summary.by_child;

    const TensorArray energies = energy_by_term(line, forms, solution, dim, cut);
    const std::size_t n_children = reference.children[cut].size();
    const auto terms_of = [&](const TensorArray &all, const Cut of_cut, const unsigned child)
    {
      Indices sizes = all.sizes;
      for (unsigned d = 0; d < dim; ++d)
        sizes[d] >>= of_cut >> d & 1;
      return all.block(first_term(of_cut, child, line.degree + 1), sizes);
    };

    // Where the cell is not halved the series is cut short. Only the correction has more terms.
    Doubles beyond(n_children);
    if (cut != reference.full_cut())
    {
      const TensorArray seen = energy_by_term(line, forms, corrections, dim, cut);
      for (unsigned child = 0; child < n_children; ++child)
        beyond[child] = -sum(terms_of(seen, cut, child).values);
      if (cut == 0)
        beyond[0] += inner_error;
      else
      {
        const TensorArray whole =
          energy_by_term(line, forms, corrections, dim, reference.full_cut());
        for (unsigned child = 0; child <= reference.full_cut(); ++child)
          beyond[child_index(cut, child)] +=
            sum(terms_of(whole, reference.full_cut(), child).values);
      }
    }

    const ModeSet &set = residuals.mesh.family_of(centre)(centre.shape(), highest);
    std::vector<ModeErrors> errors;
    errors.reserve(n_children);
    for (unsigned child = 0; child < n_children; ++child)
      errors.push_back(
        errors_by_mode(terms_of(energies, cut, child), set, std::max(beyond[child], 0.)));
    return errors;
  }
} // namespace hpmin::internal
