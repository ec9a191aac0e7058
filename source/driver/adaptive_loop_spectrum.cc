// What the AdaptiveLoop does for its eigenvalues.

#include "driver/adaptive_loop.h"

namespace hpmin::internal
{
  namespace
  {
    /// What the eigensolver may leave of an eigenfunction: as shares of the last estimate and of
    /// the tolerance, and at most and at least.
    constexpr double leeway_per_estimate = 0.03, leeway_per_tolerance = 0.15;
    constexpr double widest_leeway = 0.03, least_leeway = 1e-13;

    /// An eigenvalue's error bar is this many times its eigenfunction's squared relative error.
    constexpr double margin_on_eigenvalues = 2;

    /// Sums over the mesh leave about this share of an eigenvalue.
    constexpr double round_off_of_eigenvalues = 1e-13;

    double relative_error(const double square)
    {
      return std::sqrt(square / (1 + square));
    }
  } // namespace

  // Returns false if it has refined the mesh instead, which must then be solved on again.
  bool AdaptiveLoop::find_spectrum(const std::uint64_t n_dofs)
  {
    const double leeway =
      std::max({last_error ? leeway_per_estimate * spectrum_estimate : widest_leeway,
                leeway_per_tolerance * policy.settings.tolerance, least_leeway});
    const bool is_found = spectrum->find(cells(), *last_solve, std::min(leeway, widest_leeway));
    const std::vector<bool> are_coarse =
      is_found ? spectrum->coarse_cells(cells()) : std::vector(cells().n_owned, true);
    may_hide_eigenvalues = all.any(std::count(are_coarse.begin(), are_coarse.end(), true) > 0);
    if (may_hide_eigenvalues && n_dofs < max_dofs() && enrich(are_coarse))
    {
      Spectrum::forget(cells());
      return false;
    }
    if (!is_found)
      throw SolveError(concat("a mesh within the limits has too few free DoFs for ",
                              model.n_eigenvalues, " modes. Ask for fewer, or raise Max DoFs."));
    return true;
  }

  // With the solution's, their errors count alike. A constant has only round-off to compare with.
  double AdaptiveLoop::square_of_eigenfunctions() const
  {
    if (size.square > above_noise * size.noise)
      return size.square;
    return size.noise > 0 ? size.noise / std::pow(std::numeric_limits<double>::epsilon(), 2) : 1;
  }

  Doubles AdaptiveLoop::eigenvalues() const
  {
    Doubles values(spectrum ? spectrum->served.size() : 0);
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = spectrum->served[k].value;
    return values;
  }

  // As an excess energy of their eigenfunctions.
  double AdaptiveLoop::gain_since(const Doubles &earlier_eigenvalues) const
  {
    const Doubles now = eigenvalues();
    double fall = 0;
    for (std::size_t k = 0; k < std::min(now.size(), earlier_eigenvalues.size()); ++k)
      fall += earlier_eigenvalues[k] / now[k] - 1 - slack_of_round_off;
    return fall * square_of_eigenfunctions() / 2;
  }

  void AdaptiveLoop::raise_estimate_of(const std::size_t k, const double square)
  {
    if (k < cycle.eigenvalues.size())
    {
      Measurement &own = cycle.eigenvalues[k];
      own.estimate = std::max(
        own.estimate,
        own.value * std::min(margin_on_eigenvalues * square + round_off_of_eigenvalues, 1.));
    }
    spectrum_estimate = std::max(spectrum_estimate, relative_error(square));
    cautious_spectrum_estimate = std::max(cautious_spectrum_estimate, spectrum_estimate);
    cycle.estimate = std::max(cycle.estimate, spectrum_estimate);
  }

  // The errors are by Subject. The cycle's estimate must be that of the solution.
  void AdaptiveLoop::estimate_spectrum(const Doubles &errors, const Doubles &cautious_errors)
  {
    const std::vector<Spectrum::Eigenvalue> &found = spectrum->served;
    const double unit = square_of_eigenfunctions() / 2, of_solution = std::pow(cycle.estimate, 2);
    error_of_solution = errors[0];
    cycle.eigenvalues.clear();
    for (unsigned k = 0; k < model.n_eigenvalues; ++k)
      cycle.eigenvalues.push_back({found[k].value});
    spectrum_estimate = cautious_spectrum_estimate = 0;
    for (std::size_t k = 0; k < found.size(); ++k)
    {
      const double more = found[k].left_by_iteration + found[k].from_solution * of_solution +
                          (may_hide_eigenvalues ? 1 : 0);
      const double square = errors[1 + k] / unit + more,
                   cautious = cautious_errors[1 + k] / unit / (allowance * allowance) + more;

      // One that is not wanted counts only if it could in truth be lower than the last that is.
      if (found[k].value >
          cycle.eigenvalues.back().value * (1 + allowance * allowance * std::max(square, cautious)))
        continue;
      raise_estimate_of(k, square);
      cautious_spectrum_estimate = std::max(cautious_spectrum_estimate, relative_error(cautious));
    }
    cautious_estimate = std::max(cautious_estimate, cautious_spectrum_estimate);
  }

  // The owned cells' errors, as shares of what the goals and the eigenfunctions are allowed.
  Doubles AdaptiveLoop::needs() const
  {
    Doubles total = goals.needs();
    const double allowed = square_of_eigenfunctions() / 2 * std::pow(policy.settings.tolerance, 2);
    for (unsigned c = 0; c < total.size() && spectrum; ++c)
    {
      const Indicator &indicator = cells().cells[c].indicator;
      const double share = spectrum->follows_solution() ? 1 : 1 - contest.share_of(0, c);
      total[c] += share * indicator.error / indicator.relevance * inverse_or_zero(allowed);
    }
    return total;
  }
} // namespace hpmin::internal
