#include "support/fixtures.h"

#include "dealii/make_space.h"
#include "dealii/orientation.h"
#include "driver/run_mesh.h"
#include "mesh/shapes.h"
#include "refinement/bisection_forest.h"

#include <unistd.h>

#include <algorithm>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    /// This is what turns tetrahedra, whose vertices ascend.
    void renumber_vertices(CoarseMesh &mesh, Random &random)
    {
      const CoarseMesh old = mesh;
      std::vector<unsigned> numbers(mesh.vertices.size());
      std::iota(numbers.begin(), numbers.end(), 0);
      std::shuffle(numbers.begin(), numbers.end(), random);
      for (std::size_t v = 0; v < numbers.size(); ++v)
        mesh.vertices[numbers[v]] = old.vertices[v];
      for (CoarseMesh::Cell &cell : mesh.cells)
      {
        for (unsigned &v : cell.vertices)
          v = numbers[v];
        std::sort(cell.vertices.begin(), cell.vertices.end());
      }
      mesh.boundary_ids.clear();
      for (const auto &[face, id] : old.boundary_ids)
        mesh.boundary_ids[vertex_set({numbers[face[0]], numbers[face[1]], numbers[face[2]]})] = id;
    }
  } // namespace

  Polynomial random_polynomial(const Shape shape, const unsigned degree,
                               const unsigned n_components, Random &random)
  {
    Polynomial result(shape, degree, n_components);
    for (double &coefficient : result.coefficients)
      coefficient = uniform(random);
    return result;
  }

  Position random_point(const Shape shape, Random &random)
  {
    Position x{};
    for (unsigned d = 0; d < dimension(shape); ++d)
      x[d] = uniform(random, 0.01, 0.99);
    if (is_simplex(shape))
    {
      x[1] *= 1 - x[2];
      x[0] *= 1 - x[1] - x[2];
    }
    return x;
  }

  ProblemInput make_problem(const std::vector<std::string> &settings)
  {
    Parameters parameters;
    for (const std::string &setting : settings)
      parameters.set(setting);
    return interpret(parameters, {});
  }

  CoarseMesh scrambled_box(const Shape shape, const unsigned n, const double distortion,
                           Random &random)
  {
    const unsigned dim = dimension(shape);
    CoarseMesh mesh = make_coarse_mesh(make_box(dim, {{}, {1, 1, 1}}, {n, n, n}),
                                       shape == Shape::triangle      ? CellChoice::triangles
                                       : shape == Shape::tetrahedron ? CellChoice::tetrahedra
                                                                     : CellChoice::automatic);
    for (Position &x : mesh.vertices)
      for (unsigned d = 0; d < dim; ++d)
        if (const double shift = distortion / n * uniform(random); x[d] > 0 && x[d] < 1)
          x[d] += shift;

    for (CoarseMesh::Cell &cell : mesh.cells)
      for (unsigned turn = random() % 8; turn > 0 && dim > 1 && !is_simplex(shape); --turn)
      {
        // A quarter turn in the plane of two directions.
        const unsigned a = random() % dim, b = (a + 1) % dim;
        const std::vector<unsigned> old = cell.vertices;
        for (unsigned v = 0; v < old.size(); ++v)
          cell.vertices[v] =
            old[(v & ~(1U << a | 1U << b)) | (v >> b & 1) << a | (~v >> a & 1) << b];
      }
    if (shape == Shape::quadrilateral)
      orient_edges(mesh);
    if (shape == Shape::tetrahedron)
      renumber_vertices(mesh, random);
    return mesh;
  }

  std::shared_ptr<AdaptiveSpace> make_space(const CoarseMesh &coarse, const unsigned n_components,
                                            const bool anisotropic,
                                            const Communicator &communicator)
  {
    const std::shared_ptr<AdaptiveSpace> space = make_space(coarse, n_components, communicator);
    space->start(1);
    return RunMesh(space, Model(reference_cell(coarse.shape).dim, n_components), anisotropic, false)
      .space;
  }

  std::shared_ptr<AdaptiveSpace> random_space(const CoarseMesh &coarse, const RandomMesh &kind,
                                              const unsigned seed, const Communicator &communicator)
  {
    auto space = make_space(coarse, kind.n_components, kind.anisotropic, communicator);
    space->start(1);
    const Cut full = reference_cell(coarse.shape).full_cut();
    for (unsigned round = 0; round < kind.n_rounds; ++round)
    {
      std::vector<Refinement> refinements(space->mesh.n_owned);
      for (unsigned c = 0; c < refinements.size(); ++c)
      {
        Random random(stable_hash(concat(seed, round, space->mesh.cells[c].address)));
        if (random() % (kind.anisotropic ? 2 : 5) == 0)
          refinements[c].cut = kind.anisotropic ? 1 + random() % full : full;
        if (refinements[c].cut != 0 && coarse.shape == Shape::tetrahedron)
          refinements[c].cut =
            Bisections{unsigned(1 + random() % 3), unsigned(1 + random() % 15)}.cut();
        for (unsigned child = 0; child < 8; ++child)
        {
          Degrees degrees = degrees_of(coarse.shape, 1 + random() % kind.max_degree);
          for (unsigned d = 1; d < dimension(coarse.shape) && kind.directional; ++d)
            degrees[d] = 1 + random() % kind.max_degree;
          refinements[c].set(child, degrees);
        }
      }
      space->refine(refinements, Smoothing::none);
    }
    return space;
  }

  std::optional<Position> find_in_cell(const Polynomial &geometry, const Position &x)
  {
    const unsigned dim = geometry.n_components;
    const Box box = bounding_box(geometry);
    for (unsigned d = 0; d < dim; ++d)
      if (x[d] < box.lower[d] - 1e-12 || x[d] > box.upper[d] + 1e-12)
        return std::nullopt;

    Position unit = {0.3, 0.3, 0.3};
    for (unsigned step = 0; step < 12; ++step)
      add_scaled(unit.data(), 1, newton_step(geometry, unit, x).data(), dim);

    const bool inside =
      std::all_of(unit.begin(), unit.end(),
                  [](const double t) { return std::abs(t - 0.5) < 0.5 + 1e-10; }) &&
      (!is_simplex(geometry.shape) ||
       std::accumulate(unit.begin(), unit.begin() + dim, 0.) < 1 + 1e-10) &&
      Box{geometry.at(unit), x}.diameter() < 1e-12;
    return inside ? std::optional(unit) : std::nullopt;
  }

  TemporaryFolder::TemporaryFolder()
    : path(all.broadcast(concat(testing::TempDir(), "hpmin-test-", getpid())))
  {
    all.on_root([&] { std::filesystem::create_directory(path); });
  }

  TemporaryFolder::~TemporaryFolder()
  {
    std::error_code error;
    MPI_Barrier(all.get());
    if (all.is_root())
      std::filesystem::remove_all(path, error);
  }
} // namespace hpmin::internal
