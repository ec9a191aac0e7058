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

  void LocalEstimate::add(const LocalEstimate &other)
  {
    if (other.error + other.unresolved > error + unresolved)
      wild = other.wild;
    error += other.error;
    unresolved += other.unresolved;
    noise += other.noise;
    const double total = detail + other.detail;
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] =
        float((detail * shares[i] + other.detail * other.shares[i]) * inverse_or_zero(total));
    detail = total;
    is_rough |= other.is_rough;
    is_skewed |= other.is_skewed;
    is_cut |= other.is_cut;
    by_child.clear();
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

  ReferenceSum::ReferenceSum(std::vector<std::unique_ptr<Reference>> given)
    : parts(std::move(given))
  {
    summary = parts[0]->estimate();
    for (std::size_t k = 1; k < parts.size(); ++k)
      summary.add(parts[k]->estimate());
  }

  std::vector<ModeErrors> ReferenceSum::least_errors(const Cut cut, const unsigned highest) const
  {
    std::vector<ModeErrors> total = parts[0]->least_errors(cut, highest);
    for (std::size_t k = 1; k < parts.size(); ++k)
    {
      const std::vector<ModeErrors> own = parts[k]->least_errors(cut, highest);
      for (std::size_t child = 0; child < total.size(); ++child)
        total[child].add(own[child]);
    }
    return total;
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
