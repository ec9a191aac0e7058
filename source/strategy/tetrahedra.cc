#include "strategy/tetrahedra.h"

#include "patch/tetrahedron_reference.h"
#include "refinement/bisection_forest.h"

#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// The degrees beyond the reference solution are taken to go on at the cell's fall, up to this.
    constexpr double slowest_fall = 0.65;

    /// Around a vertex, a fall above this shows a singularity or a lack of resolution.
    constexpr double slow_fall_at_vertex = 0.3;

    /// A vertex lies on the singularity if its error has this share of that of each neighbour, and
    /// is the singularity if it has this many times as much.
    constexpr double share_on_a_ridge = 0.1;
    constexpr double lead_of_a_point = 5;

    /// Towards an edge, each level of splits doubles the cells. So there the degree rises first,
    /// until its modes cost more time than those cells.
    constexpr double degree_on_a_ridge = 5;

    /// The share of a singularity's error that halving the cells takes away: 0.6 at r^(2/3), and
    /// 0.75 at a vertex with r^(1/2).
    constexpr double yield_of_a_split = 0.7;

    /// The cells that a split adds: towards a point, and otherwise.
    constexpr double added_at_a_point = 3;
    constexpr double added_elsewhere = 7;

    /// A large step leaves this share of the gains on offer, and adds at most so many times the
    /// DoFs.
    constexpr double neglected_share = 0.03;
    constexpr double most_growth = 2;

    double dofs_of(const unsigned degree)
    {
      return ModeFamily().cost(Shape::tetrahedron, degree);
    }

    /// The modes of one degree that a cell lacks. About five cells share an edge, and two a face.
    /// Even if it has them all, it pays a little for keeping them.
    double new_modes(const std::array<unsigned, 15> &present, const unsigned degree)
    {
      double n = 0;
      for (unsigned e = 4; e < present.size(); ++e)
        if (const Shape own = reference_cell(Shape::tetrahedron).entities[e].shape;
            present[e] < degree)
          n += (n_interior_modes(own, degree) - n_interior_modes(own, degree - 1)) /
               std::array{0., 5., 2., 1.}[dimension(own)];
      return std::max(n, (dofs_of(degree) - dofs_of(degree - 1)) / 5);
    }

    /// The parts that leave the singularity behind are smooth, and need lower degrees.
    void offer_split(Indicator &indicator, const unsigned degree, const unsigned towards,
                     const double priority)
    {
      const unsigned lower = degree < 4 ? degree : std::max(degree - 2, 3U);
      indicator.winner = {Bisections{3, towards}.cut(),
                          {std::uint8_t(degree), std::uint8_t(lower)}};
      indicator.gain = yield_of_a_split * indicator.error;
      indicator.priority = indicator.error > indicator.noise ? priority : 0;
      indicator.outlook.next_gain = indicator.outlook.next_priority = 0;
    }

    /// What the TetrahedronReferences of all subjects tell together. Each counts by its error.
    struct Tally
    {
      void add(const TetrahedronReference &reference)
      {
        const LocalEstimate &own = reference.estimate;
        const double own_seen =
          own.error / (1 - std::pow(std::min(reference.fall, slowest_fall), 2));
        const double weight = estimate.error > 0 ? own.error / (estimate.error + own.error) : 1;
        fall += weight * (reference.fall - fall);
        const std::array<double, 4> shares = reference.corner_shares();
        for (unsigned v = 0; v < 4; ++v)
          corners[v] += weight * (shares[v] - corners[v]);
        estimate.add(own);
        seen += own_seen;
        undiscounted += reference.discount * own_seen;
        second += reference.second_share() * own.error;
        last_step += reference.last_step;
        is_discounted |= reference.discount != 1;
      }

      LocalEstimate estimate;
      double seen = 0;         ///< the error, with the degrees beyond the reference solutions
      double undiscounted = 0; ///< the same without their discounts
      double second = 0;       ///< the part of the error that needs two more degrees
      double fall = 0, last_step = 0;
      std::array<double, 4> corners{};
      bool is_discounted = false;
    };

    // At the edge of a crack the error falls like the inverse square of the degree. A quantity is
    // off by the error itself and not by its root, so it cannot do without that long tail.
    Correction correction_from(const TetrahedronReference &reference)
    {
      const LocalEstimate &estimate = reference.estimate;
      const double p = reference.degree;
      const double tail = std::min(reference.fall, std::max(slowest_fall, p / (p + 2)));
      return {reference.step(), reference.discount * estimate.error,
              estimate.error / (1 - tail * tail), estimate.unresolved};
    }

    /// One degree more than p with the second as an option, or both at once if that pays better.
    void offer_degrees(Indicator &indicator, const Tally &tally, const unsigned p,
                       const std::array<unsigned, 15> &present, const unsigned max_degree)
    {
      const double second = tally.second;
      indicator.winner.degrees[0] = p + 1;
      indicator.gain = tally.estimate.error - second + tally.estimate.unresolved;
      double added = new_modes(present, p + 1);
      const double added_next = new_modes(present, p + 2);
      const bool may_take_both = p + 2 <= max_degree && indicator.error > indicator.noise;
      if (may_take_both && second / added_next > indicator.gain / added)
      {
        ++indicator.winner.degrees[0];
        indicator.gain += second;
        added += added_next;
      }
      else if (may_take_both)
      {
        indicator.outlook.next_gain = second;
        indicator.outlook.next_priority = second / added_next;
      }
      indicator.priority = indicator.error > indicator.noise ? indicator.gain / added : 0;
    }

    /// What the cells around each vertex have together. The vertices of a forest have the same
    /// numbers on all ranks.
    struct VertexStars
    {
      VertexStars(const LocalMesh &mesh, const Communicator &communicator)
      {
        for (Doubles *const sums : {&errors, &dofs, &peaks, &falls, &degrees, &rivals})
          sums->resize(mesh.n_vertices);
        for (unsigned i = 0; i < 4 * mesh.n_owned; ++i)
        {
          const Cell &cell = mesh.cells[i / 4];
          const unsigned v = cell.vertices[i % 4], degree = highest(cell.degrees());
          const double peak = cell.indicator.error * cell.indicator.shares[i % 4];
          errors[v] += cell.indicator.error;
          dofs[v] += dofs_of(degree);
          peaks[v] += peak;
          falls[v] += peak * std::min(cell.indicator.outlook.fall, 1.);
          degrees[v] += peak * degree;
        }
        for (Doubles *const sums : {&errors, &dofs, &peaks, &falls, &degrees})
          communicator.sum(*sums);
        for (unsigned c = 0; c < mesh.n_owned; ++c)
          for (unsigned pair = 0; pair < 16; ++pair)
            if (const unsigned v = mesh.cells[c].vertices[pair / 4],
                w = mesh.cells[c].vertices[pair % 4];
                v != w)
              rivals[v] = std::max(rivals[v], peaks[w]);
        communicator.max(rivals);
      }

      /// The gain for each DoF of a split towards a vertex, or 0 if higher degrees win there.
      double priority_of_split(const unsigned v, const bool minds_ridges) const
      {
        const bool is_point = peaks[v] > lead_of_a_point * rivals[v];
        const bool is_ridge = minds_ridges && peaks[v] > share_on_a_ridge * rivals[v] &&
                              degrees[v] > (degree_on_a_ridge - 0.501) * peaks[v];
        if (!(falls[v] > slow_fall_at_vertex * peaks[v] && (is_point || is_ridge)))
          return 0;
        return yield_of_a_split * errors[v] /
               ((is_point ? added_at_a_point : added_elsewhere) * dofs[v]);
      }

      Doubles errors, dofs;
      Doubles peaks;          ///< the part of the errors that lies at the vertex
      Doubles falls, degrees; ///< weighted by that
      Doubles rivals;         ///< the highest peak among its neighbours
    };
  } // namespace

  Indicator tetrahedron_indicator(const std::vector<Subject> &subjects, const Policy &policy,
                                  const unsigned index, const Regularity &regularity,
                                  Findings &findings)
  {
    const LocalMesh &mesh = subjects[0].residuals.mesh;
    const Cell &cell = mesh.cells[index];
    const Policy::Choices choices = policy.for_cell(cell, regularity);
    const unsigned p = highest(cell.degrees());
    Tally tally;
    for (const auto &[context, residuals, scrutiny] : subjects)
    {
      const TetrahedronReference reference(context, residuals, index, scrutiny, choices.separable);
      if (findings.correction && findings.parts.empty())
        *findings.correction = correction_from(reference);
      const double before = tally.seen;
      tally.add(reference);
      findings.parts.push_back({tally.seen - before + reference.estimate.unresolved, 0});
    }

    const LocalEstimate &estimate = tally.estimate;
    Indicator indicator = indicator_from(estimate);
    indicator.error = tally.seen + estimate.unresolved;
    indicator.outlook.upper_error = tally.undiscounted + estimate.unresolved;
    indicator.outlook.fall = tally.fall;
    indicator.detail = 0; // so it has no Trend
    indicator.shares = {};
    std::copy(tally.corners.begin(), tally.corners.end(), indicator.shares.begin());
    if (choices.lowers && !estimate.is_rough && !tally.is_discounted && p > policy.min_degree)
      indicator.worth.fill((tally.last_step + indicator.error + estimate.noise) /
                           (dofs_of(p) - dofs_of(p - 1)));

    // Where the solution has a kink or the data a jump, there is no vertex to go towards.
    const bool is_broken =
      estimate.is_cut || (estimate.is_rough && p > 2 && tally.fall > slow_fall_at_vertex);
    if (cell.allowed_cuts == 7 &&
        (p >= policy.max_degree || oscillation_dominates(estimate) || (is_broken && p > 1)))
      offer_split(indicator, std::min(p, policy.max_degree), Bisections().towards,
                  yield_of_a_split * indicator.error / (added_elsewhere * dofs_of(p)));
    else if (p < policy.max_degree)
      offer_degrees(indicator, tally, p, mesh.entity_degrees(index), policy.max_degree);
    return indicator;
  }

  void let_splits_compete(LocalMesh &mesh, const Policy &policy, const double enough,
                          const Communicator &communicator)
  {
    // Splits along an edge pay only in the cycles after them.
    const bool is_last_step =
      enough <=
      communicator.sum(
        mesh.n_owned, [&](const std::size_t c)
        { return mesh.cells[c].indicator.gain + mesh.cells[c].indicator.outlook.next_gain; });
    const VertexStars stars(mesh, communicator);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      Cell &cell = mesh.cells[c];
      unsigned towards = 0;
      double priority = 0;
      for (unsigned v = 0; v < 4; ++v)
        if (const double own = stars.priority_of_split(cell.vertices[v], !is_last_step); own > 0)
        {
          towards |= 1U << v;
          priority = std::max(priority, own);
        }
      if (towards != 0 && cell.allowed_cuts == 7 && cell.indicator.winner.cut == 0)
        offer_split(cell.indicator, std::min(highest(cell.degrees()), policy.max_degree), towards,
                    priority);
    }
  }

  // The offers are sorted into bins of prices, which no ratio of symmetric cells meets exactly.
  double price_of_a_large_step(const LocalMesh &mesh, const double enough,
                               const Communicator &communicator)
  {
    constexpr std::size_t n_bins = 160;
    constexpr double bins_per_doubling = 8;
    const double top = 1.00001 * communicator.max(mesh.n_owned, [&](const std::size_t c)
                                                  { return mesh.cells[c].indicator.priority; });
    Doubles gains(n_bins), dofs(n_bins);
    for (unsigned c = 0; c < mesh.n_owned; ++c)
    {
      const Indicator &indicator = mesh.cells[c].indicator;
      for (const auto &[gain, price] :
           {std::pair(indicator.gain, indicator.priority),
            {indicator.outlook.next_gain, indicator.outlook.next_priority}})
        if (const double bin = bins_per_doubling * std::log2(top / price);
            price > 0 && bin < n_bins)
        {
          gains[std::size_t(bin)] += gain;
          dofs[std::size_t(bin)] += gain / price;
        }
    }
    communicator.sum(gains);
    communicator.sum(dofs);

    const double wanted = std::min((1 - neglected_share) * sum(gains), enough),
                 affordable = most_growth * communicator.sum(mesh.cost());
    std::partial_sum(gains.begin(), gains.end(), gains.begin());
    std::partial_sum(dofs.begin(), dofs.end(), dofs.begin());
    std::size_t last = 0;
    while (last + 1 < n_bins && gains[last] < wanted && dofs[last] < affordable)
      ++last;
    return top * std::exp2(-double(last + 1) / bins_per_doubling);
  }
} // namespace hpmin::internal
