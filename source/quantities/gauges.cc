#include "quantities/gauges.h"

#include "quantities/extremum.h"
#include "quantities/zoom.h"

namespace hpmin::internal
{
  namespace
  {
    /// A probe without a limit has an estimate of more than this share of its size.
    constexpr double suspicious_share = 0.01;

    /// A cell is refined for an extremum elsewhere if its own error is over this share of that
    /// one's lead. Otherwise each cycle would find the next one along a ridge.
    constexpr double share_of_lead = 0.3;

    double value_of(const QuantityFormula &quantity, const Doubles &values)
    {
      return values_of(quantity.formula, 1, {0}, values)[0];
    }

    std::vector<ProbeSum> sums_for(const QuantityFormula &quantity, const std::size_t n_probes)
    {
      const bool is_one_sum = quantity.is_linear && quantity.probes.size() > 1;
      std::vector<ProbeSum> sums(is_one_sum);
      for (const unsigned probe : quantity.probes)
      {
        constexpr double large = 0x1p100; // so that a constant term takes no digits
        Doubles values(n_probes);
        values[probe] = large;
        if (is_one_sum)
          sums[0].emplace_back(probe, value_of(quantity, values) / large);
        else
          sums.push_back({{probe, 1}});
      }
      return sums;
    }

    std::vector<double> coordinates(const Position &x, const unsigned dim)
    {
      return {x.begin(), x.begin() + dim};
    }
  } // namespace

  Gauges::Gauges(const Requests &requests,
                 const std::function<bool(const std::string &)> &is_wanted,
                 const Functional &functional, const LocalMesh &mesh,
                 const Communicator &communicator)
    : probes(requests.probes), functional(functional), all(communicator),
      meter(functional, communicator)
  {
    for (const QuantityFormula &quantity : requests.quantities)
      if (is_wanted(quantity.name))
      {
        quantities.push_back(quantity);
        needed.insert(quantity.probes.begin(), quantity.probes.end());
      }
    for (const IntegralConstraint &constraint : functional.model.constraints)
    {
      if (!empty())
        needed.insert(probes.size());
      probes.push_back(*constraint.integral);
    }
    gauges.resize(quantities.size());
    readouts.assign(probes.size(), {NAN});
    for (const unsigned probe : needed)
      meter.check(probes[probe], mesh);
    for (const QuantityFormula &quantity : quantities)
    {
      std::vector<std::size_t> &own = sums_of.emplace_back();
      for (const ProbeSum &sum : sums_for(quantity, probes.size()))
        if (own.push_back(std::find(sums.begin(), sums.end(), sum) - sums.begin());
            own.back() == sums.size())
          sums.push_back(sum);
    }
  }

  const Gauges::Gauge &Gauges::operator[](const std::string &name) const
  {
    const auto has_it = [&](const QuantityFormula &quantity) { return quantity.name == name; };
    return gauges.at(std::find_if(quantities.begin(), quantities.end(), has_it) -
                     quantities.begin());
  }

  Doubles Gauges::values() const
  {
    Doubles result(readouts.size());
    std::transform(readouts.begin(), readouts.end(), result.begin(), std::mem_fn(&Readout::value));
    return result;
  }

  void Gauges::read(const LocalMesh &mesh, const double share)
  {
    if (!empty())
      all.report("measuring the quantities");
    accuracy = share;
    duals.reset();
    for (const unsigned probe : needed)
      readouts[probe] = meter.read(probes[probe], mesh, accuracy);

    for (std::size_t i = 0; i < gauges.size(); ++i)
    {
      const QuantityFormula &quantity = quantities[i];
      Gauge &gauge = gauges[i];
      gauge.value = value_of(quantity, values());
      gauge.value = std::isfinite(gauge.value) ? gauge.value : NAN;
      gauge.estimate = last_estimated.empty() ? NAN
                                              : last_estimated[i].estimate +
                                                  std::abs(gauge.value - last_estimated[i].value);
      gauge.place = std::isinf(gauge.estimate) ? last_estimated[i].place : place_of(quantity);
    }
  }

  std::vector<double> Gauges::place_of(const QuantityFormula &quantity) const
  {
    std::vector<std::optional<Position>> places;
    for (const unsigned probe : quantity.probes)
      if (probes[probe].is_extremum())
        places.push_back(readouts[probe].place);
    return places.size() == 1 && places[0] ? coordinates(*places[0], functional.model.dim)
                                           : std::vector<double>();
  }

  void Gauges::linearise(const LocalMesh &mesh, GlobalSolve &solve, const double share)
  {
    all.report("solving the dual problems");
    duals.emplace(sums, probes, readouts, functional, mesh, solve, share, all);
  }

  // The steps have the size of the error, but at a point hardly its sign.
  Gauges::Rivals Gauges::rivals_of(const unsigned probe, const LocalMesh &mesh,
                                   const std::vector<Correction> &corrections) const
  {
    const Probe &own = probes[probe];
    std::vector<Peak> peaks(mesh.n_owned);
    for (const double sign : {1, -1})
    {
      const auto corrected = [&](const std::size_t c)
      {
        const Correction &correction = corrections[c];
        Polynomial u = mesh.cells[c].solution;
        u.add(sign * std::sqrt(correction.error * inverse_or_zero(correction.held)),
              correction.step);
        if (correction.unresolved > 0)
          u.add(sign, duals->blur(c, correction.unresolved));
        return u;
      };
      const std::vector<Peak> found = find_peaks(own, mesh, corrected, accuracy, all);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        peaks[c] = found[c].height > peaks[c].height ? found[c] : peaks[c];
    }
    Rivals result{0, Doubles(mesh.n_owned), highest_of(own, peaks, mesh, all)};
    const double height = own.sense() * readouts[probe].value;
    for (unsigned c = 0; c < readouts[probe].heights.size(); ++c)
      if (const double plain = readouts[probe].heights[c]; std::isfinite(plain))
        result.by_cell[c] =
          std::max(0., peaks[c].height - plain - share_of_lead * (height - plain));
    result.excess = std::max(0., own.sense() * result.highest.value - height);
    return result;
  }

  // By secants over the error, as a formula may be flat or bend within that.
  double Gauges::sensitivity(const QuantityFormula &quantity, const std::size_t sum) const
  {
    if (sums[sum].size() > 1)
      return 1;
    const Doubles here = values();
    const unsigned probe = sums[sum][0].first;
    const double reach = std::max(bars[sum].error, 1e-9 * std::abs(here[probe]));
    double change = 0;
    for (const double sign : {1, -1})
    {
      Doubles there = here;
      there[probe] += sign * reach;
      change = std::fmax(change, std::abs(value_of(quantity, there) - value_of(quantity, here)));
    }
    return change * inverse_or_zero(reach);
  }

  void Gauges::estimate(const LocalMesh &mesh, const std::vector<Correction> &corrections,
                        const double doubt, const bool only_raises)
  {
    all.report("estimating the quantities' errors");
    const std::vector<ErrorBar> earlier =
      std::exchange(bars, duals->error_bars(corrections, doubt));
    rivals.assign(readouts.size(), {});
    for (const unsigned p : needed)
      if (probes[p].is_extremum() && !probes[p].is_of_jump)
        rivals[p] = rivals_of(p, mesh, corrections);
    for (std::size_t k = 0; k < sums.size(); ++k)
    {
      double excess = 0;
      for (const auto &[p, factor] : sums[k])
      {
        excess += std::abs(factor) * rivals[p].excess;
        add_scaled(bars[k].by_cell.data(), std::abs(factor), rivals[p].by_cell.data(),
                   rivals[p].by_cell.size());
      }
      bars[k].error = std::max(bars[k].error, excess);
      if (only_raises && earlier[k].error > bars[k].error)
        bars[k] = earlier[k];
    }

    for (std::size_t i = 0; i < gauges.size(); ++i)
    {
      Gauge &gauge = gauges[i];
      ErrorBar &total = gauge.bar = {0, 0, 0, Doubles(mesh.n_owned)};
      gauge.place = place_of(quantities[i]);
      gauge.scale = 0;
      gauge.sensitive_energy = HUGE_VAL;
      for (const std::size_t k : sums_of[i])
      {
        const double factor = sensitivity(quantities[i], k);
        total.error += factor * bars[k].error;
        total.cautious += factor * bars[k].cautious;
        total.lasting += factor * bars[k].lasting;
        add_scaled(total.by_cell.data(), factor, bars[k].by_cell.data(), mesh.n_owned);
        gauge.scale += factor * duals->scale(k);
        if (duals->square(k) > 0)
          gauge.sensitive_energy =
            std::min(gauge.sensitive_energy, std::pow(bars[k].error, 2) / (2 * duals->square(k)));
      }
      gauge.estimate = std::isfinite(gauge.value + total.error) ? total.error : HUGE_VAL;
    }
    last_estimated.assign(gauges.begin(), gauges.end());
  }

  std::vector<Position> Gauges::suspects(const std::size_t sum, const unsigned probe,
                                         const LocalMesh &mesh) const
  {
    const Probe &own = probes[probe];
    if (own.kind == Probe::Kind::point)
      return {own.point};

    // On the owned cell that is the most suspect, the vertex at which the function is largest.
    const auto vertex_of = [&](const std::function<double(std::size_t)> &suspicion)
    {
      std::pair<double, double> most = {0, 0};
      Position place{};
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Cell &cell = mesh.cells[c];
        const ReferenceCell &reference = reference_cell(cell.shape());
        for (const std::optional<unsigned> face : covered_parts(own, cell))
          for (unsigned v = 0; v < reference.vertices.size() && suspicion(c) >= most.first; ++v)
            if (const Position &unit = reference.vertices[v];
                !face || reference.on_face(unit, *face))
            {
              const double value =
                values_of(own.function.in(cell.material), 1, position_in(cell.geometry, unit, face),
                          state_at(cell, unit))[0];
              if (const std::pair rank(suspicion(c),
                                       own.is_extremum() ? own.sense() * value : std::abs(value));
                  rank > most)
                std::tie(most, place) = std::pair(rank, cell.geometry.at_vertex(v));
            }
      }
      return all.of_best(most.first, place);
    };
    if (own.is_integral())
      return {vertex_of([&](const std::size_t c) { return bars[sum].by_cell[c]; })};

    std::vector<Position> places;
    for (const Readout *const readout : {&readouts[probe], &rivals[probe].highest})
      if (readout->place)
        places.push_back(
          vertex_of([&](const std::size_t c)
                    { return readout->sites.empty() || readout->sites[0].cell != c ? -1 : 1; }));
    places.erase(std::unique(places.begin(), places.end()), places.end());
    return places;
  }

  void Gauges::check_limits(const LocalMesh &mesh)
  {
    std::map<unsigned, std::optional<Position>> singular; // by probe, once it was looked at
    const auto place_without_limit =
      [&](const std::size_t sum, const unsigned probe, const double error)
    {
      const auto [entry, is_new] = singular.try_emplace(probe);
      for (const Position &x : is_new ? suspects(sum, probe, mesh) : std::vector<Position>())
        if (!entry->second && has_no_limit_at(x, probes[probe], error, functional, mesh, all))
          entry->second = x;
      return entry->second;
    };
    for (std::size_t i = 0; i < gauges.size(); ++i)
      for (const std::size_t k : sums_of[i])
        for (const auto &[probe, factor] : sums[k])
          if (const double error = bars[k].error * inverse_or_zero(std::abs(factor));
              probes[probe].take < Probe::Take::reaction && !probes[probe].is_of_jump &&
              error > suspicious_share * readouts[probe].magnitude)
            if (const std::optional<Position> place = place_without_limit(k, probe, error))
            {
              gauges[i].estimate = HUGE_VAL;
              gauges[i].place = coordinates(*place, functional.model.dim);
            }
    last_estimated.assign(gauges.begin(), gauges.end());
  }

  std::map<std::string, Measurement> Gauges::measurements() const
  {
    std::map<std::string, Measurement> result;
    for (std::size_t i = 0; i < gauges.size(); ++i)
      result[quantities[i].name] = gauges[i];
    return result;
  }
} // namespace hpmin::internal
