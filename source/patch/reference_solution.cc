#include "patch/reference_solution.h"

#include "element/joining.h"
#include "integrals/gaps.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// A gap is no artefact of the cell's error if its energy is this many times that.
    constexpr double clear_gap = 30;

    /// The energies of u less its best approximations. With A = U^T U in the order of the modes,
    /// that is half the sum of the squares of Uu beyond a degree. The modes are nearly orthogonal,
    /// so it holds roughly for other sets too.
    ModeErrors tails(const Cholesky &nested, const ModeSet &set, const Polynomial &u,
                     const double rest)
    {
      const Doubles coefficients = set.gather(u, false);
      Doubles energies(set.modes.size());
      const std::size_t n = nested.size();
      for (std::size_t i = std::size_t(set.sizes[1]) * u.n_components; i < n; ++i)
      {
        const double entry = dot(nested.row(i) + i, &coefficients[i], n - i);
        energies[i / u.n_components] += entry * entry / 2;
      }
      return {set, std::move(energies), rest};
    }

    /// Whether a spring pushes at a node off the cell's boundary.
    bool touches_inside(const Hessian &hessian)
    {
      if (!hessian.springs)
        return false;
      const std::vector<Position> &points = quadrature(hessian.springs->rule).points;
      const Doubles &entries = hessian.springs->entries;
      for (std::size_t i = 0; i < entries.size(); ++i)
        if (entries[i] > 0 &&
            !reference_cell(hessian.springs->cell_shape).common_face(&points[i % points.size()], 1))
          return true;
      return false;
    }

  } // namespace

  LocalEstimate estimate_locally(const LocalProblem &problem,
                                 const LocalProblem::Solution &reference,
                                 const Oscillation &oscillation, const Scrutiny &scrutiny)
  {
    LocalEstimate result;
    double diffusion = 0, reaction = 0;
    for (unsigned child = 0; child < problem.n_children(); ++child)
    {
      const Hessian &hessian = *reference.hessians[child];
      result.noise += hessian.noise(reference.u[child]);
      if (!scrutiny.weights.empty())
        result.noise += weighted_noise(hessian.separable(), reference.u[child], scrutiny);
      const ModeSet &set = problem.family()(reference.u[child].shape, reference.u[child].degree);
      result.by_child.push_back(
        tails(*hessian.nested(set), set, scrutiny.weighted(reference.u[child]), 0));
      result.is_skewed |= hessian.skew() > harmless_skew;
      diffusion += hessian.diffusion / problem.n_children();
      reaction += hessian.reaction / problem.n_children();
    }
    result.find_detail();
    result.weigh(oscillation, diffusion, reaction, scrutiny);
    return result;
  }

  double added_by_weights(const LocalProblem &problem, const LocalProblem::Solution &reference,
                          const Scrutiny &scrutiny)
  {
    double added = 0;
    for (unsigned child = 0; child < problem.n_children() && !scrutiny.weights.empty(); ++child)
    {
      const Polynomial step = reference.u[child] - problem.current()[child];
      const Hessian &hessian = *reference.hessians[child];
      added += hessian.energy(scrutiny.weighted(step)) - hessian.energy(step);
    }
    return std::max(added, 0.);
  }

  void mind_bounds(const LocalProblem &problem, const LocalProblem::Solution &reference,
                   LocalEstimate &estimate)
  {
    const Functional &functional = problem.functional();
    if (!functional.has_bounds)
      return;
    bool touches = false, is_clear = false;
    Cut directions = 0;
    for (unsigned child = 0; child < problem.n_children(); ++child)
    {
      const Polynomial &geometry = problem.piece(child).geometry;
      const Hessian &hessian = *reference.hessians[child];
      const double stiffness = hessian.diffusion / 2;
      const Gaps gaps = gaps_of(functional, problem.piece(child), reference.u[child],
                                (0.1 * estimate.error + estimate.noise) / stiffness);
      estimate.unresolved += stiffness * gaps.passing;
      directions |= stiffness * gaps.passing > estimate.error ? gaps.directions : 0;
      const double clearance =
        std::pow(std::max(gaps.greatest, 0.), 2) *
        std::pow(bounding_box(geometry).diameter(), functional.model.dim - 2.);
      touches |= touches_inside(hessian);
      is_clear |= stiffness * clearance > clear_gap * estimate.error + estimate.noise;
    }

    estimate.wild = directions;

    // There the error falls fast with the cell's size, but unevenly, which a trend would misread.
    estimate.is_cut = touches && is_clear;
    if (estimate.is_cut)
      estimate.detail = 0;
  }

  ReferenceSolution::ReferenceSolution(const PatchContext &context, const LocalMesh &mesh,
                                       const unsigned cell, Scrutiny given)
    : functional(context.functional), centre(mesh.cells[cell]), scrutiny(std::move(given)),
      problem(context, extract_patch(mesh, cell, reference_cell(centre.shape()).full_cut()),
              centre.degree() + 1),
      solution(problem.solve_linearised())
  {
    summary = estimate_locally(problem, solution, centre.load.oscillation, scrutiny);
    for (unsigned child = 0; child < problem.n_children(); ++child)
    {
      corrections.emplace_back(solution.u[child]).add(-1, problem.current()[child]);
      summary.error += solution.hessians[child]->energy(scrutiny.weighted(corrections[child]));
    }
    mind_bounds(problem, solution, summary);
    summary.is_rough = solution.is_iterated && functional.model.is_convex;
    if (summary.is_rough)
      measure_by_energy();
    summary.error += scrutiny.weight(0) * problem.excess_in_joints(solution);
    summary.mind_data(functional, centre, scrutiny);
  }

  // The Hessian holds only very near the reference solution. The energy itself gives the error, and
  // the Hessian only ranks the candidates.
  void ReferenceSolution::measure_by_energy()
  {
    double excess = 0;
    for (unsigned child = 0; child < problem.n_children(); ++child)
      excess += problem.energy(child).excess(problem.current()[child], solution.u[child]);
    summary.error = std::max(excess, 0.) + added_by_weights(problem, solution, scrutiny);
    const double least = least_errors(0, centre.degree())[0][centre.degree()];
    scale = least > summary.error ? summary.error / least : 1;
    summary.detail *= scale;
  }

  std::vector<ModeErrors> ReferenceSolution::least_errors(const Cut cut,
                                                          const unsigned highest) const
  {
    const ReferenceCell &reference = reference_cell(centre.shape());
    const Cut rest = reference.full_cut() & ~cut;
    std::vector<ModeErrors> errors = rest == 0 ? summary.by_child : std::vector<ModeErrors>();
    for (unsigned corner = 0; corner < problem.n_children() && rest != 0; ++corner)
      if ((corner & rest) == 0)
      {
        std::vector<unsigned> children;
        for (unsigned child = 0; child < problem.n_children(); ++child)
          if ((child & cut) == corner)
            children.push_back(child);
        errors.push_back(least_errors_on(reference.children[cut][errors.size()], children,
                                         reference.children[rest], highest));
      }
    for (ModeErrors &on_child : errors)
      on_child.scale(scale);
    return errors;
  }

  Polynomial ReferenceSolution::step() const
  {
    return joined(corrections, reference_cell(centre.shape()).full_cut(),
                  centre.degree() + Correction::foresight);
  }

  ModeErrors ReferenceSolution::least_errors_on(const Embedding &part,
                                                const std::vector<unsigned> &children,
                                                const std::vector<Embedding> &places,
                                                const unsigned highest) const
  {
    Cell piece;
    piece.geometry = centre.geometry.restricted(part);
    piece.material = centre.material;
    const ReferenceCell &reference = reference_cell(centre.shape());
    for (unsigned f = 0; f < reference.faces.size(); ++f)
      if (reference.on_face(part(reference.vertices[reference.face(f).vertices[0]]), f))
        piece.boundary[f] = centre.boundary[f];
    Polynomial u = centre.solution.restricted(part);
    u.set_degree(highest);

    // Project the correction, rather than the solution, to keep its digits.
    Polynomial projection(u.shape, highest, u.n_components);
    const ModeSet &set = problem.family()(u.shape, highest);
    const auto nested = CellEnergy(functional, piece, projection).linearise(u).nested(set);
    for (unsigned k = 0; k < children.size(); ++k)
      projection.add(
        1,
        solution.hessians[children[k]]->apply(corrections[children[k]], highest).lifted(places[k]));
    Doubles coefficients = set.gather(projection, false);
    nested->solve(coefficients.data());
    set.assign(coefficients, false, projection);

    double rest = 0;
    for (unsigned k = 0; k < children.size(); ++k)
    {
      const Polynomial difference = projection.restricted(places[k]) - corrections[children[k]];
      rest += solution.hessians[children[k]]->energy(scrutiny.weighted(difference));
    }
    u.add(1, projection);
    return tails(*nested, set, scrutiny.weighted(u), rest);
  }
} // namespace hpmin::internal
