"""Sequences of minimisations: sweeps, load paths, and previous()."""

import math
import unittest

from harness import LAPLACE, SHAPES, TestCase, cycles, goal, manufactured, quantities, steps, tolerance

CENTRE = 0.0736713532815  # of the torsion problem on the unit square, from its series
LOADED = [*LAPLACE, "Energy/Source=t", "Boundary/Dirichlet=0", quantities("q = at(u, 0.5, 0.5)")]


class Steps(TestCase):
    def test_a_sweep_passes_through_zero_on_one_mesh(self):
        for aim in ([], [goal("q")]):
            rows = self.hpmin(None, *LOADED, *steps("0, 1, 3, 0, 0, -1, 2"), tolerance(1e-4), *aim).steps
            self.assertEqual([row["t"] for row in rows], [0, 1, 3, 0, 0, -1, 2])
            self.assertStepsWithinBars(rows, q=lambda t: CENTRE * t)
            self.assertEqual([row["cycle"] for row in rows[2:5]], [0, 0, 0])

    def test_a_multiple_of_the_last_step_equals_a_solve(self):
        outputs = quantities("q = at(u, 0.5, 0.5), square = integral(u^2), top = maximum(sqrt(grad2)) / q")
        scaled, solved = (self.hpmin(None, *LOADED, outputs, f"Energy/Source={source}", *steps("1, 3"),
                                     tolerance(1e-4)).steps[1] for source in ("t", "t + 1e-30"))
        self.assertEqual((scaled["newton_steps"], solved["newton_steps"]), (0, 1))
        for name in ("energy", "q", "square", "top"):
            self.assertAlmostEqual(scaled[name] / solved[name], 1, delta=1e-7)
        for name in ("estimate", "q_estimate", "square_estimate"):
            self.assertAlmostEqual(scaled[name] / solved[name], 1, delta=0.1)

    def test_constants_and_materials_follow_the_parameter(self):
        rows = self.hpmin(None, *LOADED, "Constants=t = 7, f = 2 * t", "Materials=k = 1 + t", "Energy/Source=f",
                          "Energy/Density=k * grad2 / 2", *steps("1, 3"), tolerance(1e-4)).steps
        self.assertStepsWithinBars(rows, q=lambda t: 2 * t / (1 + t) * CENTRE)

    def test_the_mesh_follows_a_peak_on_all_shapes(self):
        for name, (dim, cells) in SHAPES.items():
            with self.subTest(name):
                width, allowed, rest = (200, 2e-3, "") if dim == 2 else (60, 5e-2, "+ (z - 0.5)^2")
                peak = f"exp(-{width} * ((x - 0.25 - t / 2)^2 + (y - 0.5)^2 {rest}))"
                result = self.hpmin(None, f"Dimension={dim}", *cells, *LAPLACE, *manufactured(peak),
                                    *steps("0 to 1 by 0.25"), tolerance(allowed))
                self.assertLess(max(row["relative_error"] for row in result.steps), 1.5 * allowed)
                behind, ahead = (sum(cell["degree"] ** dim for cell in result.cells if (cell["x"] > 0.5) == side)
                                 for side in (False, True))
                self.assertLess(behind, 0.7 * ahead)

    def test_previous_makes_implicit_euler_steps(self):
        rows = self.hpmin(None, "Energy/Density=grad2 / 2 + (u - previous(u))^2 / (2 * (t - previous(t)))",
                          "Boundary/Dirichlet=0", "Steps/Initial value=sin(pi * x) * sin(pi * y)",
                          *steps("0.01 to 0.04 by 0.01"),
                          quantities("q = at(u, 0.5, 0.5), fall = integral(previous(grad2)) / integral(grad2)"),
                          ranks=2).steps
        factor = 1 + 0.02 * math.pi ** 2
        self.assertStepsWithinBars(rows, q=lambda t: factor ** (-100 * t), fall=lambda t: factor ** 2)

    def test_a_ratchet_keeps_its_shape_and_its_error_bar(self):
        rows = self.hpmin(None, *LOADED, "Energy/Lower bound=previous(u)", *steps("1, 2, 0.5, 3"),
                          tolerance(1e-3)).steps
        self.assertStepsWithinBars(rows, q=lambda t: CENTRE * (2 if t == 0.5 else t))

    def test_a_step_that_fails_is_taken_in_parts(self):
        """The density is finite only near the last solution."""
        rows = self.hpmin(None, "Dimension=1", "Energy/Density=grad2 / 2 - 1e-9 * log(1 - (u - t)^2) + (u - t)^2",
                          *steps("0, 3"), quantities("q = mean(u)")).steps
        self.assertEqual(len(rows), 2)
        self.assertAlmostEqual(rows[1]["q"], 3, delta=1e-9)

    def test_beyond_a_limit_point_the_earlier_steps_are_kept(self):
        """Bratu's problem has no solution above 3.5138."""
        result = self.hpmin(None, "Dimension=1", "Energy/Density=grad2 / 2 - t * exp(u)", "Energy/Convex=false",
                            "Boundary/Dirichlet=0", *steps("1 to 5 by 1"), status=1, ranks=2)
        self.assertRegex(result.err, r"at t = 3\.5[12].*not bounded below.*up to t = 3\.")
        self.assertEqual(([row["t"] for row in result.steps], result.summary["stop_reason"]), ([1, 2, 3], "failure"))

    def test_a_formula_that_fails_in_a_later_step_keeps_the_earlier_ones(self):
        result = self.hpmin(None, *LOADED, "Energy/Source=1 / (t - 2)", *steps("1, 2, 3"), tolerance(1e-2), status=2)
        self.assertRegex(result.err, r"(?s)at t = 2.*not finite.*up to t = 1\.")
        self.assertEqual(len(result.steps), 1)

    def test_without_a_tolerance_each_step_takes_its_cycles(self):
        rows = self.hpmin(None, *LOADED, *steps("1, 2"), *cycles(2)).steps
        self.assertEqual([row["cycle"] for row in rows], [2, 2])
        self.assertGreater(rows[1]["dofs"], rows[0]["dofs"])


if __name__ == "__main__":
    unittest.main()
