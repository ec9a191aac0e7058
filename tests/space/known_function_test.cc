#include "energy/enclosure.h"
#include "integrals/cell_fit.h"
#include "integrals/hint.h"
#include "quantities/point_search.h"
#include "refinement/address.h"
#include "strategy/pruning.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  namespace
  {
    constexpr std::array shapes_of_cells = {Shape::interval, Shape::quadrilateral, Shape::triangle,
                                            Shape::hexahedron, Shape::tetrahedron};

    /// With a random polynomial on each cell.
    LocalMesh mesh_with_noise(const Shape shape, Random &random)
    {
      LocalMesh mesh =
        random_space(scrambled_box(shape, 2, 0.2, random), {1, 4, false, 2}, 1)->mesh;
      for (Cell &cell : mesh.cells)
        cell.solution = random_polynomial(shape, cell.degree(), 2, random);
      return mesh;
    }

    TEST(PointValues, AreThoseOfThePolynomial)
    {
      Random random(1);
      for (const Shape shape : shapes_of_cells)
        for (const unsigned degree : {1, 2, 7, 12})
        {
          const Polynomial u = random_polynomial(shape, degree, 2, random);
          const PointValues values(u);
          std::vector<Position> points = reference_cell(shape).vertices;
          points.push_back(random_point(shape, random));
          for (const Position &x : points)
          {
            const Doubles jet = u.jet(x);
            for (std::size_t i = 0; i < jet.size(); ++i)
              EXPECT_NEAR(values.field(i, values.weights_at(x)), jet[i], 1e-9)
                << name_of(shape) << degree;
          }
        }
    }

    TEST(KnownFunction, HasTheStateOfEachCell)
    {
      Random random(2);
      for (const Shape shape : shapes_of_cells)
      {
        const LocalMesh mesh = mesh_with_noise(shape, random);
        const auto known = KnownFunction::gather(mesh.cells, mesh.n_owned, {});
        const unsigned dim = dimension(shape);
        for (const Cell &cell : mesh.cells)
        {
          // Points on its faces must go with the cell, though the function jumps there.
          const Rule rule{shape, 3, Rule::lattice};
          const std::vector<Position> &units = quadrature(rule).points;
          const Doubles x = cell.geometry.at(rule, false);
          Doubles values(units.size());
          for (unsigned i = 0; i < 2 * (1 + dim); ++i)
          {
            known->evaluate({0, i / (1 + dim), i % (1 + dim)}, units.size(), x.data(), units.size(),
                            values.data());
            for (std::size_t q = 0; q < units.size(); ++q)
              ASSERT_NEAR(values[q], state_at(cell, units[q])[i], 1e-6) << name_of(shape);
          }
        }
        EXPECT_NEAR(known->mesh->find({1.25, 0.5 * (dim > 1), 0.5 * (dim > 2)}).miss, 0.25, 0.05);
      }
    }

    TEST(KnownFunction, IsWildOnlyWhereItsCellsAreTooFine)
    {
      std::vector<KnownMesh::Piece> pieces;
      Function hats;
      const auto segment = [](const double from, const double to)
      {
        Polynomial line(Shape::interval, 1, 1);
        line.coefficients = {from, to};
        return line;
      };
      const Doubles ends = {0, 0.3, 0.3001, 0.3002, 1};
      for (unsigned i = 0; i < 4; ++i)
      {
        pieces.push_back({"", segment(ends[i], ends[i + 1])});
        hats.push_back(segment(i == 2, i == 1));
      }
      const KnownFunction spike(std::make_shared<KnownMesh>(pieces), hats);
      const auto on = [&](const Polynomial &region) {
        return spike.enclose({0, 0, 0}, enclose_position(region).data(), 4, &region);
      };
      EXPECT_NEAR(on(segment(0, 1)).wildness(), 1, 0.25); // its height, from samples
      EXPECT_GE(on(segment(0, 1)).upper, 1);
      EXPECT_EQ(on(segment(0.5, 1)).size(), 0);
      EXPECT_EQ(on(segment(0.3, 0.3001)).wildness(), 0);

      Function places(pieces.size());
      for (unsigned i = 0; i < places.size(); ++i)
        places[i] = pieces[i].geometry;
      const Polynomial whole = segment(0, 1);
      const KnownFunction ramp(spike.mesh, places);
      EXPECT_LT(ramp.enclose({0, 0, 0}, enclose_position(whole).data(), 4, &whole).wildness(),
                1e-12);
    }

    TEST(CellFit, KeepsTheIntegralOfAThinPeak)
    {
      for (const char *const cells : {"quadrilaterals", "triangles"})
      {
        const ProblemInput problem = make_problem(
          {concat("Mesh/Cells=", cells), "Energy/Density=grad2", "Steps/Parameter=t",
           "Steps/Values=1",
           "Steps/Initial value=1e6 / pi * exp(-1e6 * ((x - 0.31)^2 + (y - 0.43)^2))"});
        const auto space = make_space(problem.mesh, 1, false, {});
        space->start(2);
        const Function u =
          CellFit(problem.model.initial_value, 1, space->mesh, 1, {}).on(space->mesh, 1, 1e-8);
        double integral = 0;
        for (std::size_t c = 0; c < u.size(); ++c)
        {
          const MappedPoints points(space->mesh.cells[c].geometry, {u[c].shape, 5});
          integral += dot(u[c].at(points.rule, false), points.weights);
        }
        EXPECT_NEAR(integral, 1, 1e-6);
      }
    }

    TEST(Pruning, TakesAPolynomialBackToTheFirstMesh)
    {
      for (const Shape shape : shapes_of_cells)
      {
        Random random(3);
        const unsigned dim = dimension(shape);
        const CoarseMesh coarse = scrambled_box(shape, 2, 0, random);
        const auto fine = random_space(coarse, {2, 4}, 3);
        const ProblemInput problem = make_problem(
          {concat("Dimension=", dim), "Energy/Density=grad2 / 2", "Solver/Initial guess=x^2 + x"});
        for (Cell &cell : fine->mesh.cells)
          cell.solution =
            interpolate_data(problem.model.initial_guess[0], "", cell.geometry, cell.degree() + 1);
        Model model(dim, 1);
        model.set(*problem.model.find(Term::density, 0));
        const Functional functional(model, fine->mesh, {});
        const Policy policy(with_initial_degree({}, shape), shape);
        Pruned pruned = prune(fine->mesh, functional, policy, 1e-20, coarse_address_length, {});

        const auto again = make_space(coarse, 1, false, {});
        again->start(1);
        again->restore(std::move(pruned.cells));
        ASSERT_EQ(again->mesh.n_owned, coarse.cells.size()) << name_of(shape);
        for (const Cell &cell : again->mesh.cells)
        {
          EXPECT_EQ(cell.degree(), 2);
          const Position unit = random_point(shape, random), x = cell.geometry.at(unit);
          EXPECT_NEAR(cell.solution.at(unit)[0], x[0] * x[0] + x[0], 1e-12) << name_of(shape);
        }
      }
    }
  } // namespace
} // namespace hpmin::internal
