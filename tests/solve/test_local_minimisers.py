"""Convex = false: large deformations, buckling and double wells."""

import math
import unittest

from harness import HARD, PAPER, TRIANGLES, TestCase, cycles, quantities, tolerance

CANTILEVER, COLUMN, INTERFACE = (HARD / f"{name}.prm" for name in ("cantilever", "column", "interface"))
WELLS = ["Energy/Convex=false", "Constants=eps = 0.02", "Energy/Density=eps / 2 * grad2 + (1 - u^2)^2 / (4 * eps)"]
TENSION = 2 * math.sqrt(2) / 3


def load(formula):
    return f"Constants=h = 0.01, mu = 1, EI = 2 * mu * h^3 / 12, P = {formula}"


def elastica(angle):
    """Of a column whose tip has turned by an angle: the load over Euler's, and the tip's distance from the axis."""
    a, b = 1, math.cos(angle / 2)
    for _ in range(8):
        a, b = (a + b) / 2, math.sqrt(a * b)
    return 1 / a**2, 4 * math.sin(angle / 2) * a / math.pi


class Solids(TestCase):
    def test_the_cantilever_follows_the_elastica(self):
        for settings in ([], [TRIANGLES], ["Solver/Assembly=nodal"], ["Mesh/Subdivisions=1"]):
            with self.subTest(settings=settings):
                result = self.hpmin(CANTILEVER, *settings)
                self.assertAlmostEqual(result.last["along"], -0.387628, delta=1e-4)
                self.assertAlmostEqual(result.last["across"], -0.713792, delta=2e-4)
                self.assertIn("local minimiser", result.out)

    def test_under_a_tiny_load_it_is_a_linear_beam(self):
        self.assertAlmostEqual(self.hpmin(CANTILEVER, load("1e-6 * EI")).last["across"], -1e-6 / 3, delta=1e-10)

    def test_the_default_refuses_it_and_names_the_key(self):
        self.assertIn("Convex = false", self.hpmin(CANTILEVER, "Energy/Convex=true", status=1).err)

    def test_a_column_buckles_just_past_eulers_load(self):
        self.assertLess(abs(self.hpmin(COLUMN, load("0.98 * pi^2 / 4 * EI")).last["across"]), 1e-9)
        for angle, settings in ((0.4, []), (2.5, []), (1, [PAPER])):
            ratio, distance = elastica(angle)
            found = self.hpmin(COLUMN, load(f"{ratio} * pi^2 / 4 * EI"), *settings).last["across"]
            self.assertAlmostEqual(abs(found), distance, delta=2e-3)

    def test_one_that_leans_on_a_wall_buckles_away_from_it(self):
        for side, key in ((1, "Lower"), (-1, "Upper")):
            found = self.hpmin(COLUMN, f"Energy/{key} bound=free; 0", tolerance(3e-2)).last["across"]
            self.assertAlmostEqual(found, side * 0.6488, delta=0.01)

    def test_one_whose_first_mesh_cannot_bend_buckles_too(self):
        result = self.hpmin(COLUMN, "Mesh/Subdivisions=1", "Boundary/Flux=", quantities("bow = at(u1, 0.5, 0)"),
                            "Boundary/Dirichlet=left: 0; 0, right: -0.001; 0")
        spare_length = 0.001 - math.pi**2 * 0.01**2 / 3
        self.assertAlmostEqual(abs(result.last["bow"]), 2 / math.pi * math.sqrt(spare_length), delta=1e-4)

    def test_quarter_turns_converge_exponentially(self):
        for name, root in (("bend", 3), ("twist", 5)):
            result = self.hpmin(HARD / f"{name}.prm", tolerance(1e-6))
            self.assertExponential(result, root=root, orders=5)
            self.assertLess(result.last["relative_error"], 2e-6)

    def test_held_values_that_would_invert_cells_are_applied_in_steps(self):
        result = self.hpmin(CANTILEVER, "Mesh/Subdivisions=10, 2", "Boundary/Flux=", *cycles(0),
                            "Boundary/Dirichlet=left: 0.3 - y; 0.5 - y", "Adaptivity/Initial degree=2")
        self.assertAlmostEqual(result.last["along"], 0.3 - 1, delta=1e-6)
        self.assertAlmostEqual(result.last["across"], 0.5 + 1, delta=1e-6)

    def test_held_values_out_of_reach_are_named(self):
        err = self.hpmin(CANTILEVER, "Mesh/Subdivisions=4", "Boundary/Flux=", "Boundary/Dirichlet=-2 * x; 0",
                         status=1, ranks=2).err
        self.assertEqual(err.count("hpmin: "), 1)
        self.assertRegex(err, "cannot be reached from the initial guess: after (49|50) %")

    def test_a_crushed_corner_gives_finite_results_and_a_notice(self):
        result = self.hpmin(HARD / "bend.prm", "Mesh/Upper corner=1, 0.9", "Mesh/Subdivisions=1", "Energy/Source=0",
                            "Boundary/Flux=", "Boundary/Dirichlet=bottom: 0, top: 0; -0.3", "Exact solution/Value=",
                            *cycles(14))
        self.assertTrue(all(0 < energy < 1 for energy in result.column("energy")))
        self.assertIn("not finite between the points", result.out)


class Wells(TestCase):
    def test_an_interface_has_its_tension(self):
        self.assertAlmostEqual(self.hpmin(INTERFACE, tolerance(1e-5)).last["energy"], TENSION, delta=2e-10)

    def test_a_source_bends_it_into_an_arc(self):
        result = self.hpmin(HARD / "arc.prm", "Constants=eps = 0.02", tolerance(1e-2),
                            quantities("area = integral((1 + u) / 2)"))
        segment = math.pi / 6 - math.sqrt(3) / 4
        self.assertAlmostEqual(result.last["area"], 0.3 + segment, delta=0.01)

    def test_the_top_of_the_barrier_is_left_for_a_well(self):
        for dim in (1, 2, 3):
            result = self.hpmin(None, f"Dimension={dim}", *WELLS, quantities("mean = integral(u)"))
            self.assertAlmostEqual(abs(result.last["mean"]), 1, places=9)

    def test_so_is_one_that_the_first_mesh_holds_at_all_its_nodes(self):
        result = self.hpmin(None, "Dimension=1", *WELLS, "Boundary/Dirichlet=0", tolerance(1e-4))
        self.assertAlmostEqual(result.last["energy"], TENSION, delta=1e-7)

    def test_the_guess_chooses_the_branch_even_if_the_first_mesh_misses_it(self):
        result = self.hpmin(None, "Dimension=1", *WELLS, "Constants=eps = 0.005", tolerance(1e-3),
                            "Solver/Initial guess=tanh((abs(x - 0.4) - 0.15) / eps)", quantities("mean = integral(u)"))
        self.assertAlmostEqual(result.last["energy"], 2 * TENSION, delta=1e-5)
        self.assertAlmostEqual(result.last["mean"], 0.4, delta=0.1)

    def test_a_well_on_the_boundary(self):
        result = self.hpmin(None, "Dimension=1", "Energy/Convex=false", "Energy/Density=grad2 / 2",
                            "Boundary/Dirichlet=left: 0", "Boundary/Density=right: u^4 / 4 - u^2")
        self.assertAlmostEqual(result.last["energy"], -1 / 4, places=12)

    def test_bratus_problem_has_no_minimiser_beyond_its_fold(self):
        self.assertLess(self.hpmin(HARD / "bratu.prm").last["relative_error"], 2e-6)
        for density in ("grad2 / 2 - 3.6 * exp(u)", "grad2 / 2 - 30 * u - u^4"):
            result = self.hpmin(HARD / "bratu.prm", f"Energy/Density={density}", status=1)
            self.assertIn("not bounded below", result.err)


class Parallel(TestCase):
    def test_ranks_and_a_resume_stay_on_one_branch(self):
        for problem, n in ((COLUMN, 6), (INTERFACE, 12), (HARD / "arc.prm", 4)):
            with self.subTest(problem.stem):
                alone = self.hpmin(problem, *cycles(n))
                begun = self.hpmin(problem, *cycles(n // 2), ranks=2)
                resumed = self.hpmin(problem, *cycles(n), output=begun.folder, options=["--resume"], threads=2)
                self.assertSameRun(alone, resumed, digits=9)
                self.assertAlmostEqual(alone.last.get("across", 0), resumed.last.get("across", 0), places=6)


if __name__ == "__main__":
    unittest.main()
