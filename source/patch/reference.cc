#include "patch/reference.h"

#include <algorithm>

namespace hpmin::internal
{
  void LocalEstimate::find_detail()
  {
    detail = 0;
    for (const ModeErrors &errors : by_child)
      detail += errors.last_step();
    for (unsigned child = 0; child < by_child.size() && detail > 0; ++child)
      shares[child] = float(by_child[child].last_step() / detail);
  }

  void LocalEstimate::weigh(const Oscillation &oscillation, const double diffusion,
                            const double reaction, const Scrutiny &scrutiny)
  {
    double response = diffusion > 0 ? oscillation.dual / diffusion : 0;
    if (reaction > 0)
      response = std::min(response, oscillation.lebesgue / reaction);
    const Doubles &weights = scrutiny.weights;
    unresolved = (response + diffusion * oscillation.boundary) / 2 *
                 (weights.empty() ? 1 : *std::min_element(weights.begin(), weights.end()));
  }

  void LocalEstimate::mind_data(const Functional &functional, const Cell &cell,
                                const Scrutiny &scrutiny)
  {
    // A jump with less of the error than this only grazes the cell.
    constexpr double least_share_of_a_cut = 1e-3;
    error = std::max(error, wall_error(functional, cell, scrutiny));
    const DataError found =
      data_error(functional, cell, scrutiny, negligible_share * error + noise);
    unresolved = std::max(unresolved, found.energy - error);
    if (found.energy > (error + unresolved) / 2 + noise)
      wild = found.directions;
    is_cut |= found.directions != 0 && found.energy > least_share_of_a_cut * error + noise &&
              !scrutiny.is_audit;
  }

  double weighted_noise(const std::vector<SeparableForm> &forms, const Polynomial &u,
                        const Scrutiny &scrutiny)
  {
    double noise = 0;
    for (unsigned c = 0; c < u.n_components; ++c)
      noise += scrutiny.weight(c) * forms[c].trace() *
               std::pow(round_off_of(u.degree, u(0, c), components(u, c, 1).variation()), 2);
    return noise;
  }
} // namespace hpmin::internal
