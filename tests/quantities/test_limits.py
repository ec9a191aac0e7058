"""Quantities that grow without end under refinement, and those that only seem to."""

import math
import unittest

from harness import HARD, LAPLACE, TORSION, TRIANGLES, TestCase, goal, manufactured, quantities, tolerance

L_SHAPE = [*TORSION, "Mesh/Shape=l-shape"]
FICHERA = [*TORSION, "Mesh/Shape=fichera"]
TETRAHEDRA = "Mesh/Cells=tetrahedra"
CLAMPED = ["Components=2", "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + (u0x + u1y)^2",
           "Boundary/Dirichlet=left: 0; 0", "Boundary/Flux=right: 1; 0"]

# Each has the place that is to be named, or its last coordinates.
SINGULAR = [
    (None, L_SHAPE, "maximum(grad2)", [0, 0]),
    (None, [*L_SHAPE, TRIANGLES], "at(sqrt(grad2), 0, 0)", [0, 0]),
    (None, [*L_SHAPE, TRIANGLES], "1 / minimum(-grad2) + mean(u)", [0, 0]),
    (None, L_SHAPE, "integral(grad2^4)", [0, 0]),
    (HARD / "slit.prm", [], "maximum(abs(uy))", [0, 0]),
    (HARD / "kellogg.prm", [], "maximum(grad2)", [0, 0]),
    (None, CLAMPED, "at(u0x, 0, 1)", [0, 1]),
    (None, [*LAPLACE, "Boundary/Dirichlet=top: 0", "Boundary/Flux=bottom: x < 0.5"], "at(ux, 0.5, 0)", [0.5, 0]),
    (None, [*LAPLACE, *manufactured("x^0.75"), "Dimension=1"], "maximum(ux)", [0]),
    (None, FICHERA, "at(sqrt(grad2), 0, 0, 0.4)", [0, 0, 0.4]),
    (None, [*FICHERA, TETRAHEDRA], "at(sqrt(grad2), 0, 0, 0.4)", [0, 0, 0.4]),
    (None, [*FICHERA, TETRAHEDRA], "maximum(sqrt(grad2))", [])]

# Each with its value.
REGULAR = [
    (["Dimension=1", "Energy/Density=1e-14 * grad2 / 2 + u^2 / 2", "Boundary/Dirichlet=left: 1, right: 0"],
     "maximum(abs(ux))", 1e7),
    ([*LAPLACE, *manufactured("(r^2 + 1e-8)^0.25")], "maximum(sqrt(grad2))", 100 * math.sqrt(2) / 2 / 3**0.75),
    ([*LAPLACE, *manufactured("sin(2 * x + 3 * y)"), "Mesh/Shape=l-shape"], "at(ux, 0, 0)", 2),
    ([*LAPLACE, *manufactured("r^(2 / 3) * sin(2 * phi / 3) + 1"), "Mesh/Shape=l-shape"], "at(u, 0, 0)", 1),
    ([*TORSION, "Mesh/Shape=ball"], "maximum(sqrt(grad2))", 0.5)]


class Limits(TestCase):
    def test_a_goal_without_one_ends_the_run_early_and_names_the_place(self):
        for problem, settings, formula, place in SINGULAR:
            with self.subTest(formula, problem=problem, settings=settings):
                result = self.hpmin(problem, *settings, quantities(f"q = {formula}"), goal("q"), tolerance(1e-2),
                                    "Adaptivity/Max cycles=20", status=3)
                self.assertEqual(result.summary["stop_reason"], "singular_quantity")
                self.assertEqual(result.last["q_estimate"], math.inf)
                self.assertLess(math.dist(result.summary["q_place"][:len(place)], place), 1e-9)
                self.assertRegex(result.err, r"q has no limit at \(.*Round the corner off")

    def test_without_a_goal_it_is_told_and_the_run_goes_on(self):
        for settings, ranks in [([*L_SHAPE, tolerance(1e-4)], 3), ([*FICHERA, TETRAHEDRA, tolerance(0.1)], 2)]:
            result = self.hpmin(None, *settings, quantities("peak = maximum(sqrt(grad2)), top = maximum(u)"),
                                ranks=ranks)
            self.assertEqual(set(result.column("peak_estimate")), {math.inf})
            self.assertLess(result.last["top_estimate"], 0.1 * result.last["top"])
            self.assertIn("\npeak = no limit at (", result.out)
            self.assertEqual(sum("peak has no limit" in notice for notice in result.summary["notices"]), 1)

    def test_a_high_peak_or_a_smooth_solution_in_a_corner_has_one(self):
        for settings, formula, value in REGULAR:
            with self.subTest(formula, settings=settings):
                last = self.hpmin(None, *settings, quantities(f"q = {formula}"), goal("q"), tolerance(1e-3)).last
                self.assertAlmostEqual(last["q"] / value, 1, delta=1e-3)


if __name__ == "__main__":
    unittest.main()
