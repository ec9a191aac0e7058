"""Error bars, and refining for goals."""

import math
import statistics
import unittest

from harness import (COOKBOOK, LAPLACE, PAPER, TORSION, TRIANGLES, TestCase, cycles, goal, manufactured, quantities,
                     tolerance)

WAVE = "exp(x) * sin(3 * y + 0.4)"
INTEGRAL = (math.e - 1) * (math.cos(0.4) - math.cos(3.4)) / 3
OF_WAVE = {"at(u, 0.3, 0.6)": math.exp(0.3) * math.sin(2.2), "at(uy, 0.5, 0.5)": 3 * math.exp(0.5) * math.cos(1.9),
           "at(u, 1, 0.3)": math.e * math.sin(1.3), "integral(u)": INTEGRAL, "maximum(u)": math.e,
           "mean(ux * nx, right)": math.e * INTEGRAL / (math.e - 1),
           "integral(ux^2)": (math.e**2 - 1) / 2 * (0.5 - (math.sin(6.8) - math.sin(0.8)) / 12),
           "integral(u)^2 / maximum(u)": INTEGRAL**2 / math.e}
STRIP = [*LAPLACE, "Mesh/Upper corner=10, 1", "Mesh/Subdivisions=10, 1", "Boundary/Dirichlet=0, left: sin(pi * y)",
         quantities("q = at(u, 5, 0.5)")]
FAR = math.sinh(5 * math.pi) / math.sinh(10 * math.pi)

# The settings, a quantity and its value.
KINDS_OF_PROBLEM = {
    "singular": ([*TORSION, "Mesh/Shape=l-shape"], "integral(u)", 0.2140758036140825),
    "paper": ([*TORSION, PAPER], "at(u, 0.5, 0.5)", 0.0736713532815138),
    "p-Laplace": (["Energy/Density=grad2^1.5 / 3", *TORSION[1:], "Mesh/Shape=ball"], "at(u, 0, 0)", math.sqrt(2) / 3),
    "not convex": (["Energy/Density=grad2 / 2 - 2 * exp(u)", "Energy/Convex=false", "Boundary/Dirichlet=0",
                    "Dimension=1"], "maximum(u)", 0.3289524213411136),
    "obstacle": ([*LAPLACE, "Energy/Source=-8", "Energy/Lower bound=-0.36", "Boundary/Dirichlet=0", "Dimension=1"],
                 "at(u, 0.1)", -0.2),
    "floating": ([*LAPLACE, "Energy/Source=cos(pi * x) * (1 + pi^2 * cos(pi * y))"], "at(u, 0, 0)",
                 1 / math.pi**2 + 0.5),
    "periodic": (["Energy/Density=(grad2 + u^2) / 2", "Energy/Source=sin(2 * pi * x + 1)",
                  "Boundary/Periodic=left: right"], "at(u, 0, 0.3)", math.sin(1) / (1 + 4 * math.pi**2)),
    "level set": ([*TORSION, "Mesh/Shape=ball", "Energy/Source=16 * r^2"], "integral(u > 0.7)",
                  math.pi * math.sqrt(0.3)),
    "hidden layer": (["Energy/Density=if(abs(x - 0.37) < 1e-6, 1e-5, 1) * grad2 / 2",
                      "Boundary/Dirichlet=left: 0, right: 1"], "reaction(right)", 1 / (1.2 - 2e-6)),
    "hexahedra": ([*TORSION, "Dimension=3"], "maximum(u)", 0.05621283),
    "tetrahedra": ([*TORSION, "Dimension=3", "Mesh/Cells=tetrahedra"], "at(u, 0.5, 0.5, 0.5)", 0.05621283)}


class Goals(TestCase):
    def test_each_cycle_has_an_estimate_near_its_error(self):
        names = {f"q{i}": formula for i, formula in enumerate(OF_WAVE)}
        asked = quantities(", ".join(f"{name} = {formula}" for name, formula in names.items()))
        ratios = []
        for density in ("grad2 / 2", "sqrt(1 + grad2 / 20) + u^4 / 100"):
            for cells in ([], [TRIANGLES]):
                result = self.hpmin(None, f"Energy/Density={density}", *manufactured(WAVE), *cells, asked,
                                    "Mesh/Subdivisions=2", goal(", ".join(names)), tolerance(1e-6))
                for row in result.rows:
                    for name, formula in names.items():
                        error, estimate = abs(row[name] - OF_WAVE[formula]), row[f"{name}_estimate"]
                        self.assertLessEqual(error, 2 * estimate, (density, cells, formula, row["cycle"]))
                        ratios.append(estimate / max(error, 1e-16))
        self.assertLess(statistics.median(ratios), 5)

    def test_the_tolerance_is_met_on_each_kind_of_problem(self):
        for name, (settings, formula, value) in KINDS_OF_PROBLEM.items():
            with self.subTest(name):
                last = self.hpmin(None, *settings, quantities(f"q = {formula}"), goal("q"), tolerance(1e-4)).last
                self.assertLessEqual(last["q_estimate"], 1e-4 * abs(last["q"]))
                self.assertAlmostEqual(last["q"], value, delta=2 * last["q_estimate"] + 1e-8)

    def test_without_a_goal_the_last_cycle_estimates_and_the_run_is_the_same(self):
        for name, (settings, formula, value) in KINDS_OF_PROBLEM.items():
            with self.subTest(name):
                result = self.hpmin(None, *settings, quantities(f"q = {formula}"), tolerance(1e-2))
                self.assertSameRun(result, self.hpmin(None, *settings, tolerance(1e-2)), 15)
                for row in result.rows:
                    self.assertAlmostEqual(row["q"], value, delta=2 * row["q_estimate"] + 1e-8)

    def test_a_value_far_from_the_load_gets_its_digits_and_is_never_taken_for_zero(self):
        last = self.hpmin(None, *STRIP, goal("q"), tolerance(1e-5)).last
        self.assertAlmostEqual(last["q"] / FAR, 1, delta=1e-5)
        self.assertLess(last["dofs"], 1000)
        for wanted in (1e-2, 1e-6):
            last = self.hpmin(None, *STRIP, tolerance(wanted)).last
            self.assertAlmostEqual(last["q"], FAR, delta=2 * last["q_estimate"])

    def test_a_singularity_is_refined_only_as_far_as_it_matters(self):
        settings = [*LAPLACE, "Mesh/Upper corner=6, 1", "Mesh/Subdivisions=6, 1", "Energy/Source=1",
                    "Boundary/Dirichlet=0, left: sqrt(y * (1 - y))", quantities("q = at(ux, 6, 0.5)"), tolerance(1e-4)]
        served, plain = self.hpmin(None, *settings, goal("q")), self.hpmin(None, *settings)
        self.assertLess(served.last["dofs"], plain.last["dofs"] / 3)
        self.assertGreater(min(cell["measure"] for cell in served.cells if cell["x"] < 1), 0.01)

    def test_a_goal_that_is_zero_needs_an_absolute_tolerance(self):
        for formula in ("at(ux, 0.5, 0.3)", "at(u, 0, 0.3)", "at(u, 0.2, 0.7) - at(u, 0.7, 0.2)"):
            with self.subTest(formula):
                settings = [*TORSION, TRIANGLES, quantities(f"q = {formula}"), tolerance(1e-3)]
                result = self.hpmin(None, *settings, goal("q"), status=3)
                self.assertEqual(result.summary["stop_reason"], "zero_goal")
                self.assertIn("absolute tolerance, as in Goal = q: ", result.err)
                last = self.hpmin(None, *settings, goal("q: 1e-7")).last
                self.assertLessEqual(max(abs(last["q"]), last["q_estimate"]), 1e-7)

    def test_a_small_difference_of_large_terms_is_read_as_well_as_it_needs(self):
        last = self.hpmin(None, *LAPLACE, *manufactured("x"), tolerance(1e-2), goal("q"), quantities(
            "q = maximum(u + 1e-7 * sin(3 * y)) - maximum(u)")).last
        self.assertAlmostEqual(last["q"], 1e-7, delta=1e-9)

    def test_a_tolerance_below_round_off_is_not_claimed(self):
        result = self.hpmin("sine", quantities("q = at(u, 0.3, 0.4) + 1e-3"), goal("q: 1e-19"), status=3)
        self.assertEqual(result.summary["stop_reason"], "round_off")

    def test_ranks_and_a_resume_change_nothing(self):
        for cells, n in ([], 12), ([TRIANGLES], 8), (["Dimension=3", "Mesh/Cells=tetrahedra"], 2):
            with self.subTest(cells):
                settings = [*TORSION[:2], "Boundary/Dirichlet=left: 0, top: x", "Mesh/Subdivisions=2", *cells,
                            quantities("a = maximum(u), b = reaction(top), c = mean(grad2)"), goal("a, b"),
                            "Solver/Linear solver=direct"]
                whole, first = self.hpmin(None, *settings, *cycles(n)), self.hpmin(None, *settings, *cycles(n // 2))
                resumed = self.hpmin(None, *settings, *cycles(n), output=first.folder, options=["--resume"], ranks=3)
                self.assertSameRun(whole, resumed)
                for name in "abc":
                    for a, b in zip(whole.column(f"{name}_estimate"), resumed.column(f"{name}_estimate")):
                        self.assertAlmostEqual(a / b, 1, delta=1e-3)

    def test_a_resumed_run_may_get_a_goal(self):
        first = self.hpmin(COOKBOOK / "convection.prm", tolerance(1e-2))
        last = self.hpmin(COOKBOOK / "convection.prm", tolerance(1e-8), goal("probe"), output=first.folder,
                          options=["--resume"]).last
        self.assertAlmostEqual(last["probe"], 18.2537564, delta=3e-7)

    def test_each_mistake_is_named_with_its_place(self):
        for text, message in [("peek", "'peek' is no quantity. Did you mean 'peak'"), ("peak, peak", "named twice"),
                              ("peak: 0", "must be positive"), ("peak: u", "must be a constant"),
                              ("maximum(u)", "is no quantity")]:
            self.assertRefused(message, None, *TORSION, quantities("peak = maximum(u)"), goal(text))


if __name__ == "__main__":
    unittest.main()
