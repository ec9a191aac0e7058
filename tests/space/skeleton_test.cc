// These run on 1, 2 and 3 ranks.

#include "dealii/make_space.h"
#include "dealii/orientation.h"
#include "integrals/errors.h"
#include "solve/global_solve.h"
#include "space/skeleton.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  struct MeshKind
  {
    const char *name;
    Shape shape;
    RandomMesh refinement;
    bool for_p4est = false; ///< otherwise turned hexahedra get a shared triangulation
    ModeFamily family = {};
  };

  class RandomMeshes : public testing::TestWithParam<MeshKind>
  {
  protected:
    CoarseMesh coarse(const unsigned seed, const double distortion) const
    {
      Random random(seed);
      CoarseMesh mesh = scrambled_box(shape, dim == 3 ? 2 : 3, distortion, random);
      if (GetParam().for_p4est)
        orient_edges(mesh);
      return mesh;
    }

    std::shared_ptr<AdaptiveSpace> make(const CoarseMesh &mesh, const RandomMesh &how,
                                        const unsigned seed, const Communicator &ranks) const
    {
      auto space = random_space(mesh, how, seed, ranks);
      space->mesh.family = GetParam().family;
      return space;
    }

    const Shape shape = GetParam().shape;
    const unsigned dim = dimension(shape);
    const RandomMesh kind = GetParam().refinement;
    const Communicator all{MPI_COMM_WORLD};
  };

  INSTANTIATE_TEST_SUITE_P(
    Parallel, RandomMeshes,
    testing::Values(
      MeshKind{"intervals", Shape::interval, {4, 8}},
      MeshKind{"quadrilaterals", Shape::quadrilateral, {3, 8, false, 2}},
      MeshKind{"anisotropic", Shape::quadrilateral, {4, 6, true}},
      MeshKind{"triangles", Shape::triangle, {3, 12}},
      MeshKind{"tetrahedra", Shape::tetrahedron, {2, 7}},
      MeshKind{"high_tetrahedra", Shape::tetrahedron, {1, 10}},
      MeshKind{"deep_tetrahedra", Shape::tetrahedron, {3, 3, false, 2}},
      MeshKind{"turned_hexahedra", Shape::hexahedron, {2, 5}},
      MeshKind{"hexahedra_in_p4est", Shape::hexahedron, {2, 5}, true},
      MeshKind{"lean_quadrilaterals", Shape::quadrilateral, {3, 9, false, 2}, false, {1}},
      MeshKind{"lean_anisotropic", Shape::quadrilateral, {4, 8, true}, false, {3}},
      MeshKind{
        "directional_quadrilaterals", Shape::quadrilateral, {4, 8, true, 1, true}, false, {1}},
      MeshKind{"anisotropic_hexahedra", Shape::hexahedron, {4, 4, true, 2}},
      MeshKind{"directional_hexahedra", Shape::hexahedron, {4, 6, true, 1, true}, false, {1}},
      MeshKind{"lean_turned_hexahedra", Shape::hexahedron, {2, 7}, false, {1}},
      MeshKind{"lean_hexahedra_in_p4est", Shape::hexahedron, {2, 6}, true, {2}}),
    [](const auto &info) { return info.param.name; });

  TEST_P(RandomMeshes, RandomFunctionsInTheSpaceAreContinuous)
  {
    for (unsigned seed = 0; seed < 4; ++seed)
    {
      const auto space = make(coarse(seed, 0.15), kind, seed, all);
      LocalMesh &mesh = space->mesh;
      Random random(seed + 10 * all.rank());
      std::vector<Polynomial> function;
      function.reserve(mesh.n_owned);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        function.push_back(
          random_polynomial(shape, mesh.cells[c].degree(), kind.n_components, random));
      Skeleton(mesh, Model(dim, kind.n_components), all).conform(mesh, function, nullptr);
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        mesh.cells[c].solution = function[c];
      space->update_ghosts();

      // Cells are matched by their positions in space, not by what the mesh says of them.
      double jump = 0, size = 0, n_matches = 0;
      for (unsigned c = 0; c < mesh.n_owned; ++c)
        for (unsigned f = 0; f < reference_cell(shape).faces.size(); ++f)
          for (const Position &unit : quadrature({shape, 2, Rule::face + f}).points)
          {
            const Position x = mesh.cells[c].geometry.at(unit),
                           value = mesh.cells[c].solution.at(unit);
            size = std::max(size, std::abs(value[0]));
            for (const Cell &other : mesh.cells)
              if (const auto there = find_in_cell(other.geometry, x);
                  there && &other != &mesh.cells[c])
              {
                jump = std::max(jump, Box{value, other.solution.at(*there)}.diameter());
                ++n_matches;
              }
          }
      EXPECT_LT(jump, 1e-10);
      EXPECT_GT(all.max(size), 0.1);
      EXPECT_GE(all.sum(n_matches), all.sum(mesh.n_owned));
    }
  }

  TEST_P(RandomMeshes, TheSpaceDoesNotDependOnThePartition)
  {
    const Model model(dim, kind.n_components);
    EXPECT_EQ(Skeleton(make(coarse(5, 0), kind, 5, all)->mesh, model, all).dimension(),
              Skeleton(make(coarse(5, 0), kind, 5, {})->mesh, model).dimension());
  }

  TEST_P(RandomMeshes, PolynomialsAreReproduced)
  {
    const std::string u =
      std::array{"x^3 - x", "x^3 - 2*x*y^2 + y", "x^3 - x*y*z + y*z^2"}[dim - 1];
    const ProblemInput problem = make_problem(
      {concat("Dimension=", dim), "Energy/Density=grad2/2 + u^2/2", "Energy/Source=manufactured",
       "Boundary/Dirichlet=exact", "Exact solution/Value=" + u});
    for (const LinearSolver solver : {LinearSolver::direct, LinearSolver::iterative})
    {
      const unsigned seed = 6 + unsigned(solver);
      const auto space = make(
        coarse(seed, shape == Shape::hexahedron || !GetParam().family.is_tensor() ? 0 : 0.15),
        {kind.n_rounds, std::max(kind.max_degree - 2, 3U), kind.anisotropic, 1, kind.directional},
        seed, all);
      for (Cell &cell : space->mesh.cells)
        cell.solution.set_degree(cell.degree() + 2);
      space->update_ghost_degrees();
      Functional functional(problem.model, space->mesh, all);
      Settings settings;
      settings.linear_solver = solver;
      SolverChoice choice(settings);
      GlobalSolve(space->mesh, functional, choice, std::nullopt, all).condensed();
      EXPECT_LT(ErrorMeter(problem.exact, space->mesh, all).measure(space->mesh).relative, 1e-11);
    }
  }

  TEST_P(RandomMeshes, StoredCellsAreRestoredOnAnotherPartition)
  {
    const auto whole = random_space(coarse(8, 0), kind, 8);
    std::vector<Cell> stored;
    std::map<std::string, unsigned> degrees;
    for (const Cell &cell : whole->mesh.cells)
    {
      degrees[cell.address] = cell.degree();
      if (degrees.size() % all.size() == all.rank())
        stored.push_back(cell);
    }

    const auto space = make_space(coarse(8, 0), kind.n_components, kind.anisotropic, all);
    space->start(1);
    space->restore(stored);
    EXPECT_EQ(all.sum(space->mesh.n_owned), degrees.size());
    for (const Cell &cell : space->mesh.cells)
      EXPECT_EQ(cell.degree(), degrees[cell.address]);
  }
} // namespace hpmin::internal
