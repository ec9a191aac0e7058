#include "quantities/probe_meter.h"

#include "integrals/density_values.h"
#include "quantities/extremum.h"
#include "quantities/reaction.h"
#include "space/joints.h"

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    using Kind = Probe::Kind;

    /// An integral of which this share is in doubt has no value that can be told.
    constexpr double hopeless_doubt = 0.05;

    /// One rule misses at least this share of an integral with a singularity.
    constexpr double singular_share = 1e-5;

    /// The errors of two rules' series are alike, and up to this many times their difference.
    constexpr double margin_on_series = 3;

    /// One rule integrates a quadratic form on a curved simplex at least this well.
    constexpr double accuracy_on_curved_simplices = 1e-5;
  } // namespace

  std::vector<StateRegion> regions_of(const Probe &probe, const Model &model, const LocalMesh &mesh)
  {
    const CellsAndJoints cells(mesh, model);
    std::vector<StateRegion> regions;
    for (std::size_t c = 0; c < cells.size(); ++c)
      for (const std::optional<unsigned> face : covered_parts(probe, cells[c]))
        regions.push_back(face ? StateRegion(cells[c], *face) : StateRegion(cells[c]));
    return regions;
  }

  double accuracy_for(const double estimate)
  {
    return std::clamp(1e-2 * estimate * estimate, 1e-12, 1e-7);
  }

  Readout read_integral(const Probe &probe, const Model &model, const LocalMesh &mesh,
                        const double accuracy, const Communicator &communicator)
  {
    const Integrator integrator(domain_box(mesh, communicator).diameter(),
                                Integrator::Patience::along_lines);
    const std::vector<StateRegion> regions = regions_of(probe, model, mesh);
    const auto function = [&](const std::size_t i) -> const DensityFunction &
    { return probe.function.in(regions[i].material); };
    const auto sample = [&](const std::size_t i, const Region &part, const unsigned n_more)
    {
      const auto [mapped, state] = regions[i].points(part, n_more);
      return sum_fields(mapped, values_of(function(i), mapped.size, mapped.x, state));
    };

    // A C++ function has no enclosure, so it is scanned.
    const auto scan = [&](const std::size_t i)
    {
      std::vector<Spot> found;
      find_spots(by_position(probe.function, model, 0), regions[i].whole.geometry,
                 integrator.domain_diameter, 0, found);
      return found;
    };
    const std::vector<Spot> spots =
      all_spots(probe.function.formula || probe.function.by_material ? 0 : regions.size(), scan,
                communicator);
    const auto hint = [&](const std::size_t i, const Region &part)
    {
      if (function(i).formula)
        return regions[i].hint(function(i).formula->value, part, 4);
      const Guide guide = guide_to(spots, part.geometry, by_position(probe.function, model, 0));
      return guide ? guide(part) : Hint{};
    };

    // Two rules on the whole region are much cheaper than subdividing it, and mostly agree. The
    // degree of a tetrahedron is the total one, which needs fewer points.
    const auto is_total = [&](const std::size_t i)
    { return regions[i].whole.geometry.shape == Shape::tetrahedron; };
    Doubles parts(regions.size()), gaps = parts, magnitudes = parts, measures = parts;
    const auto compare_rules = [&](const std::size_t i)
    {
      const Region &whole = regions[i].whole;
      const bool is_exact =
        probe.form.is_quadratic && !probe.form.may_vary && is_simplex(whole.geometry.shape) &&
        regions[i].sign == 0 &&
        (whole.geometry.degree == 1 || accuracy >= accuracy_on_curved_simplices);
      const Sample fine = sample(i, whole,
                                 is_exact      ? 1 + (whole.geometry.degree > 1)
                                 : is_total(i) ? 3
                                               : 5);
      parts[i] = fine.values(0, 0);
      measures[i] = fine.measure;
      if (!is_exact)
        gaps[i] = distance(fine.values, sample(i, whole, is_total(i) ? 2 : 3).values) +
                  hint(i, whole).size * fine.measure;
      return magnitudes[i] = fine.magnitude;
    };
    const double magnitude = communicator.sum(regions.size(), compare_rules);
    const double allowed = accuracy * magnitude / communicator.sum(double(regions.size()));
    const auto subdivide = [&](const std::size_t i)
    {
      if (gaps[i] <= allowed)
        return 0.;
      const auto integrate = [&](const unsigned n_more)
      {
        return integrator.integrate(
          regions[i].whole, [&](const Region &part) { return sample(i, part, n_more); },
          [&](const Region &part) { return hint(i, part); }, accuracy, allowed);
      };
      const Integral integral = integrate(4);
      parts[i] = integral.values(0, 0);
      magnitudes[i] = integral.magnitude;
      gaps[i] = allowed + integral.roughness + integral.hidden;

      // Only another rule shows how far a series towards a singularity is off.
      const bool is_bounded_jump = std::isnormal(hint(i, regions[i].whole).size);
      if (integral.plain_error > singular_share * integral.magnitude && !is_bounded_jump)
        gaps[i] += margin_on_series * distance(integral.values, integrate(2).values);
      return integral.diverges_at.any() ? HUGE_VAL : integral.doubt + integral.uncertainty;
    };
    const double doubt = communicator.sum(std::isfinite(magnitude) ? regions.size() : 0, subdivide);
    const double total = communicator.sum(sum(parts)), size = communicator.sum(sum(magnitudes));
    const double factor = probe.take == Probe::Take::mean ? 1 / communicator.sum(sum(measures)) : 1;
    const double error = doubt + communicator.sum(sum(gaps));
    return {doubt > hopeless_doubt * size ? NAN : factor * total, factor * error, factor * size,
            factor};
  }

  void ProbeMeter::check(const Probe &probe, const LocalMesh &mesh) const
  {
    if (probe.kind == Kind::point)
      return points.check(probe, mesh);
    check_ids(probe.ids, probe.kind == Kind::boundary, mesh, communicator);
    const auto jumps = [&](const unsigned id) { return functional.model.jumps_at(int(id)); };
    const auto first_inner = probe.ids.lower_bound(first_inner_id);
    if (probe.is_of_jump &&
        (first_inner == probe.ids.end() || !std::all_of(first_inner, probe.ids.end(), jumps)))
      probe.refuse("u cannot jump on this part. Name one that has an interface.");
    if (probe.take == Probe::Take::reaction && !has_support(probe, functional.model))
      probe.refuse(concat("this part has no support",
                          functional.model.n_components > 1 ? " in that component" : "",
                          ", so it has no reaction. Name one with a Dirichlet value or a density, "
                          "or integrate the flux that you have given."));
  }

  Readout ProbeMeter::read(const Probe &probe, const LocalMesh &mesh, const double accuracy) const
  {
    if (probe.kind == Kind::point)
      return points.read(probe, mesh);
    if (probe.is_integral())
      return read_integral(probe, functional.model, mesh, accuracy, communicator);
    if (probe.take == Probe::Take::multiplier)
    {
      const double value = functional.model.multipliers->at(probe.component);
      return {value, 0, std::abs(value)};
    }
    if (probe.take == Probe::Take::reaction)
      return read_reaction(probe, functional, mesh, communicator);
    const CellsAndJoints cells(mesh, functional.model);
    const LocalMesh &searched = probe.is_of_jump ? cells.joints : mesh;
    const auto solution = [&](const std::size_t c) { return searched.cells[c].solution; };
    Readout readout = highest_of(
      probe, find_peaks(probe, searched, solution, accuracy, communicator), searched, communicator);
    for (Site &site : readout.sites)
      site.cell += probe.is_of_jump ? mesh.n_owned : 0;
    readout.doubt = accuracy * readout.magnitude;
    return readout;
  }
} // namespace hpmin::internal
