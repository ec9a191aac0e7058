#include "solve/spectrum.h"

#include "solve/eigen_search.h"
#include "solve/linearisation.h"
#include "space/known_function.h"

namespace hpmin::internal
{
  namespace
  {
    /// In a dense spectrum it computes no more than twice the wanted ones, and these.
    constexpr std::size_t most_spare_ones = 8;

    /// The coordinates of the eigenfunctions that all cells have.
    std::vector<Doubles> earlier_ones(const LocalMesh &mesh, const MassRoot &root,
                                      const Communicator &all)
    {
      const auto lack = [&](const std::size_t c)
      { return -double(mesh.cells[c].eigenfunctions.size()); };
      std::vector<Doubles> found(std::size_t(-all.max(mesh.n_owned, lack)));
      for (std::size_t k = 0; k < found.size(); ++k)
        found[k] = root.coordinates(all.map(mesh.n_owned, [&](const std::size_t c)
                                            { return mesh.cells[c].eigenfunctions[k].values; }));
      return found;
    }

    /// 1 or -1, so that the largest of some samples is positive. The position breaks ties.
    double sign_of(const Function &v, const LocalMesh &mesh, const Functional &functional,
                   const Communicator &all)
    {
      double best = 0, sign = 1;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        const Rule rule{v[c].shape, 2};
        const std::size_t n = quadrature(rule).points.size();
        const Doubles values = v[c].at(rule, false), x = mesh.cells[c].geometry.at(rule, false);
        for (std::size_t i = 0; i < values.size(); ++i)
        {
          const Position place =
            point_of(x.data(), functional.model.dim, n, i % n) - functional.domain.lower;
          const double bias = 0.1 * dot(place, Position{1, 0.7, 0.4}) / functional.diameter;
          if (const double score = std::abs(values[i]) * (1 - bias); score > best)
            std::tie(best, sign) = std::pair(score, std::copysign(1., values[i]));
        }
      }
      return all.of_best(best, sign);
    }
  } // namespace

  Spectrum::Spectrum(const Model &model, const Communicator &communicator)
    : model(model), all(communicator), n_computed(model.n_eigenvalues + 1 + model.n_eigenvalues / 4)
  {
  }

  bool Spectrum::follows_solution() const
  {
    return is_nonlinear(model) || model.multipliers;
  }

  void Spectrum::linearise(const LocalMesh &mesh)
  {
    if (follows_solution())
    {
      const auto size = [&](const std::size_t c)
      { return dot(mesh.cells[c].solution.coefficients, mesh.cells[c].solution.coefficients); };
      about->function = all.sum(mesh.n_owned, size) > 0
                          ? KnownFunction::gather(mesh.cells, mesh.n_owned, all)
                          : nullptr;
    }
    if (linear_model)
      return;
    linear_model =
      std::make_shared<Model>(linearised(model, about, domain_box(mesh, all).diameter()));
    linear_functional = std::make_shared<Functional>(*linear_model, mesh, all);
  }

  bool Spectrum::find(LocalMesh &mesh, GlobalSolve &solve, const double share)
  {
    const auto has_room = [&]
    {
      return all.sum(mesh.cost()) * model.n_components >=
             double(least_length_per_vector * n_computed);
    };
    if (!has_room())
      return false;
    linearise(mesh);
    all.report("finding the modes");
    EigenSearch search(mesh, functional(), solve, share, all);
    const auto n_served = [&](const Doubles &values)
    {
      const double highest = (1 + margin) * values[model.n_eigenvalues - 1];
      return std::min<std::size_t>(
        std::upper_bound(values.begin(), values.end(), highest) - values.begin(), n_computed - 1);
    };

    std::vector<Doubles> start = earlier_ones(mesh, search.root, all);
    const std::size_t most = 2 * std::size_t(model.n_eigenvalues) + most_spare_ones;
    for (n_computed = std::max(n_computed, start.size());;
         n_computed = std::min(n_computed + 1 + n_computed / 4, most))
    {
      while (start.size() < n_computed)
        start.push_back(search.root.arbitrary(start.size()));
      if (!has_room() || !search.run(std::move(start), n_served))
        return false;
      if (n_computed >= most ||
          search.value(n_computed - 1) > (1 + margin) * search.value(model.n_eigenvalues - 1))
        break;
      start = search.coordinates();
    }

    take_from(search, n_served(search.values()), mesh, solve, share);
    return true;
  }

  void Spectrum::take_from(EigenSearch &search, const std::size_t n_served, LocalMesh &mesh,
                           const GlobalSolve &solve, const double share)
  {
    forget(mesh);
    served.clear();
    const CellsAndJoints cells(mesh, model);
    LocalMesh own = mesh;
    for (std::size_t k = 0; k < n_computed; ++k)
    {
      Function v = search.eigenfunction(k);
      const double sign = sign_of(v, mesh, functional(), all);
      v = scaled(sign, std::move(v));
      cells.store_jumps(v, own);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
      {
        own.cells[c].solution = std::move(v[c]);
        own.cells[c].load = {};
        own.cells[c].load.eigenvalue = search.value(k);
      }
      if (k < n_served)
      {
        served.push_back(measure(own, search.value(k), share));
        find_reactions(own, solve);
        served.back().left_by_iteration = search.squared_error(k);
      }
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        mesh.cells[c].eigenfunctions.push_back(
          {std::move(own.cells[c].solution), own.cells[c].jumps, own.cells[c].load});
    }

    // Measuring may have swapped two that are equal within their errors.
    for (std::size_t k = 1; k < served.size(); ++k)
      for (std::size_t j = k; j > 0 && served[j].value < served[j - 1].value; --j)
      {
        std::swap(served[j], served[j - 1]);
        for (unsigned c = 0; c < mesh.n_owned; ++c)
          std::swap(mesh.cells[c].eigenfunctions[j], mesh.cells[c].eigenfunctions[j - 1]);
      }
  }

  void Spectrum::find_reactions(LocalMesh &own, const GlobalSolve &solve) const
  {
    if (!model.multipliers)
      return;
    const CellsAndJoints cells(own, *linear_model);
    const auto forces_on = [&](const std::size_t c)
    {
      const Cell &cell = cells[c];
      return CellEnergy(functional(), cell, functional().piece_load(cell, cell.degree()))
        .evaluate(cell.solution)
        .residual;
    };
    const Doubles reactions = solve.reactions_to(all.map(cells.size(), forces_on));
    for (unsigned c = 0; c < own.n_owned; ++c)
      own.cells[c].load.reactions = reactions;
  }

  void Spectrum::forget(LocalMesh &mesh)
  {
    for (Cell &cell : mesh.cells)
      cell.eigenfunctions.clear();
  }

  // The Rayleigh quotient by adaptive integration, in which the error of the solve's Gauss rules is
  // of second order.
  Spectrum::Eigenvalue Spectrum::measure(LocalMesh &own, const double guess,
                                         const double share) const
  {
    const auto load_on = [&](const std::size_t c)
    {
      Cell &cell = own.cells[c];
      cell.load = functional().accurate_load(cell);
      return dot(std::exchange(cell.load.moments, {}).coefficients, cell.solution.coefficients);
    };
    const double mass = all.sum(own.n_owned, load_on) / guess;

    const CellsAndJoints cells(own, *linear_model);
    const double tolerance = share * share * guess / all.sum(double(cells.size()));
    const auto squares_on = [&](const std::size_t c)
    {
      const Polynomial &v = cells[c].solution;
      const CellEnergy energy(functional(), cells[c]);
      const double square = 2 * energy.accurate_energy(v, tolerance).value_or(NAN);
      return Doubles{square, model.is_convex ? square : 2 * energy.linearise(v).energy(v)};
    };
    const Doubles squares = all.sums(cells.size(), 2, squares_on);

    // Near a loss of stability, the eigenvalue is a small difference of large terms.
    return {squares[0] / mass, 0, follows_solution() ? squares[1] / squares[0] : 0};
  }

  std::vector<bool> Spectrum::coarse_cells(const LocalMesh &mesh) const
  {
    const double last = served[model.n_eigenvalues - 1].value;
    const Doubles found = all.map(mesh.n_owned, [&](const std::size_t c)
                                  { return coarseness(functional(), mesh.cells[c], last); });
    std::vector<bool> are_coarse(found.size());
    for (std::size_t c = 0; c < found.size(); ++c)
      are_coarse[c] = found[c] > margin / (1 + margin);
    return are_coarse;
  }

  std::vector<LocalMesh> Spectrum::meshes(const LocalMesh &mesh, const double square) const
  {
    LocalMesh plain = mesh;
    forget(plain);
    std::vector<LocalMesh> copies(served.size(), plain);
    for (std::size_t k = 0; k < copies.size(); ++k)
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
      {
        const double of_energies = square / served[k].value;
        const Eigenfunction &own = mesh.cells[c].eigenfunctions[k];
        Cell &cell = copies[k].cells[c];
        cell.solution = scaled(std::sqrt(of_energies), {own.values})[0];
        cell.jumps = scaled(std::sqrt(of_energies), own.jumps);
        cell.load = own.load;
        for (double &reaction : cell.load.reactions)
          reaction *= std::sqrt(of_energies);
        cell.load.oscillation.dual *= of_energies;
        cell.load.oscillation.lebesgue *= of_energies;
      }
    return copies;
  }
} // namespace hpmin::internal
