#include "quantities/zoom.h"

#include "patch/local_problem.h"
#include "quantities/extremum.h"
#include "quantities/sampling.h"
#include "quantities/star.h"

namespace hpmin::internal
{
  namespace
  {
    /// By dimension. These find the power of a singularity to a few per cent.
    constexpr std::array<unsigned, 4> degree_of_zoom = {0, 6, 5, 3};

    /// A zoom ends where round-off begins to show, and tells nothing if that is very soon.
    constexpr unsigned max_levels = 24, min_levels = 4;
    constexpr double least_relative_variation = 1e-10;

    /// A value has settled once a level changes it by less than this share. So the facets of a
    /// round face do not count as corners while they meet at about a degree.
    constexpr double settled_share = 3e-3;

    /// What shrinks by less in a level counts as steady.
    constexpr double steady_ratio = 0.97;

    bool is_blurred(const Cell &piece)
    {
      double offset = 0;
      for (unsigned c = 0; c < piece.solution.n_components; ++c)
        offset = std::max(offset, std::abs(piece.solution(0, c)));
      return resolvable_cuts(piece.geometry) != reference_cell(piece.shape()).full_cut() ||
             piece.solution.variation() < least_relative_variation * offset;
    }

    /// The probe on the star alone. Of an extremum or a point, that is the value at the apex.
    double value_on(const Star &star, const Probe &probe)
    {
      Doubles values;
      for (unsigned i = 0; i < star.patch.mesh.n_owned; ++i)
      {
        const Cell &piece = star.patch.mesh.cells[i];
        std::vector<std::optional<unsigned>> parts = covered_parts(probe, piece);
        if (probe.kind == Probe::Kind::point)
          parts.emplace_back();
        for (const std::optional<unsigned> face : parts)
        {
          const Sampling points =
            probe.is_integral()
              ? Sampling(piece.geometry, piece.degree(), face, probe.uses_gradient)
              : Sampling(piece.geometry, piece.degree(), Site{i, star.apex(i), face});
          values.push_back(
            dot(points.weights, values_of(probe.function.in(piece.material), points.size(),
                                          points.x, points.state_of(piece.solution))));
        }
      }
      if (!probe.is_extremum() || values.empty())
        return sum(values);
      return *(probe.sense() > 0 ? std::max_element(values.begin(), values.end())
                                 : std::min_element(values.begin(), values.end()));
    }
  } // namespace

  bool has_no_limit_at(const Position &point, const Probe &probe, const double error,
                       const Functional &functional, const LocalMesh &mesh,
                       const Communicator &communicator)
  {
    const unsigned degree = degree_of_zoom[functional.model.dim];
    Star star(point, mesh, degree, communicator);
    std::vector<Cell> &pieces = star.patch.mesh.cells;
    const PatchContext context{functional, true};

    // An integral diverges if the levels' parts do not shrink, and a value if its changes do not.
    Doubles changes, variations;
    bool has_settled = pieces.empty();
    const auto zoom = [&]
    {
      for (double value = 0, size = error; !has_settled && changes.size() < max_levels &&
                                           std::none_of(pieces.begin(), pieces.end(), is_blurred);
           star.shrink())
      {
        star.impose(functional.model);
        LocalProblem problem(context, star.patch, degree);
        const Function u = problem.solve(problem.highest()).u;
        double &variation = variations.emplace_back();
        for (std::size_t i = 0; i < pieces.size(); ++i)
          variation = std::max(variation, (pieces[i].solution = u[i]).variation());
        const double before = std::exchange(value, value_on(star, probe));
        changes.push_back(probe.is_integral() ? value : value - before);
        size = std::max(size, std::abs(value));
        has_settled =
          changes.size() > 2 &&
          !(std::abs(changes.back()) + std::abs(changes.end()[-2]) > 2 * settled_share * size);
      }
    };
    try
    {
      communicator.together(zoom);
    }
    catch (const SolveError &) // the density ends at a finite strain, so the levels so far decide
    {
    }
    catch (const InputError &) // likewise where a cell's corner is flat
    {
    }
    if (communicator.any(has_settled || changes.size() < min_levels))
      return false;

    // The solution varies ever less, unless there is a layer that is thinner still.
    return !communicator.any(!(changes.back() / changes.end()[-2] > steady_ratio &&
                               (!probe.is_extremum() || probe.sense() * changes.back() > 0) &&
                               variations.back() < steady_ratio * variations.end()[-2]));
  }
} // namespace hpmin::internal
