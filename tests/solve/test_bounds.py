"""Lower and upper bounds."""

import math
import unittest

from harness import (COOKBOOK, HARD, LAPLACE, PAPER, TRIANGLES, TestCase, cycles, quantities, tolerance,
                     vtu_arrays)

OBSTACLE = COOKBOOK / "obstacle.prm"
FLOOR = [*LAPLACE, "Energy/Source=-2", "Energy/Lower bound=-0.1", "Boundary/Dirichlet=left: 0, right: 0",
         "Constants=a = sqrt(0.1)", "Exact solution/Value=max(a - x, 0)^2 + max(x - 1 + a, 0)^2 - 0.1"]


class Bounds(TestCase):
    def test_the_obstacle_is_met_with_few_dofs_and_none_on_the_floor(self):
        result = self.hpmin(OBSTACLE)
        self.assertLess(result.last["relative_error"], 2e-3)
        self.assertLess(result.last["dofs"], 20609 / 3)  # uniform Q2 has 1.4e-3 with that many
        self.assertGreater(min(vtu_arrays(result.folder / "solution.vtu")["solution"])[0], -0.1 - 1e-4)
        inner = [cell for cell in result.cells if math.hypot(cell["x"], cell["y"]) < 0.5]
        self.assertLess(sum(cell["degree"] ** 2 for cell in inner), 0.03 * result.last["dofs"])

    def test_the_claim_is_true_in_each_dimension_and_with_each_setting(self):
        for goal, settings in [
                (1e-6, ["Dimension=1"]), (1e-3, []), (3e-2, ["Dimension=3"]), (2e-2, [TRIANGLES]), (2e-2, [PAPER]),
                (1e-2, ["Solver/Assembly=nodal"]), (1e-2, ["Solver/Linear solver=iterative"]),
                (1e-2, ["Adaptivity/Space=lean"]), (1e-2, ["Energy/Convex=false"])]:
            with self.subTest(settings=settings):
                self.assertLess(self.hpmin(None, *FLOOR, *settings, tolerance(goal)).last["relative_error"], 2 * goal)

    def test_curved_bounds_from_below_and_from_above(self):
        for name in ("dome", "plastic-shaft"):
            self.assertLess(self.hpmin(HARD / f"{name}.prm", tolerance(5e-3)).last["relative_error"], 1e-2)

    def test_a_degenerate_density(self):
        # The flux is 2 * (a - x) and its cube root the slope, so 3/8 * (2 * a)^(4/3) is the depth.
        result = self.hpmin(None, *FLOOR, "Dimension=1", "Energy/Density=grad2^2 / 4", tolerance(1e-4),
                            "Exact solution/Value=", "Constants=a = (0.8 / 3)^(3/4) / 2",
                            "Exact solution/Energy=3 / 7 * (2 * a)^(7/3) * (1/4 + 3/4) - 0.2")
        self.assertLess(result.last["energy_error"], 1e-8)

    def test_a_bound_lifts_a_density_that_has_no_stiffness_at_the_start(self):
        for q in (4, 8):
            result = self.hpmin(None, "Dimension=1", f"Energy/Density=grad2^({q} / 2)", "Boundary/Dirichlet=0",
                                "Mesh/Subdivisions=4", "Energy/Lower bound=0.5 - 3 * abs(x - 0.5)")
            self.assertAlmostEqual(result.rows[0]["energy"], 1, places=8)

    def test_and_one_whose_stiffness_at_a_tiny_gradient_underflows(self):
        # A rope follows the tangents from its ends to the parabola, and the parabola between them.
        q, touch = 40, 3 ** 0.5 / 4
        slope = 8 - 16 * touch
        result = self.hpmin(None, "Dimension=1", f"Energy/Density=grad2^({q} / 2)", "Boundary/Dirichlet=0",
                            "Energy/Lower bound=0.5 - 8 * (x - 0.5)^2", tolerance(1e-3))
        self.assertAlmostEqual(result.last["energy"] / slope ** q, 2 * touch + slope / (8 * (q + 1)), delta=5e-3)

    def test_a_needle_between_all_nodes_is_found(self):
        result = self.hpmin(None, *LAPLACE, "Boundary/Dirichlet=0", tolerance(3e-2),
                            quantities("tip = at(u, 0.37, 0.41)"),
                            "Energy/Lower bound=exp(-((x - 0.37)^2 + (y - 0.41)^2) / 0.004^2) - 0.1")
        self.assertAlmostEqual(result.last["tip"], 0.9, delta=0.01)

    def test_a_bound_that_never_acts_changes_nothing(self):
        free = ["Adaptivity/Space=tensor", *cycles(6)]
        self.assertEqual(self.hpmin("torsion", "Energy/Upper bound=1e3", *free).column("dofs"),
                         self.hpmin("torsion", *free).column("dofs"))

    def test_a_solution_that_lies_on_the_bound_everywhere_needs_one_cycle(self):
        for value in (0, 300):
            result = self.hpmin(None, *LAPLACE, "Energy/Source=-1", f"Energy/Lower bound={value}",
                                "Mesh/Subdivisions=3")
            self.assertEqual(len(result.rows), 1)
            self.assertAlmostEqual(result.last["energy"], value, places=8)

    def test_two_equal_bounds_are_the_solution(self):
        result = self.hpmin(None, *LAPLACE, *(f"{key}=sin(x + 2*y)" for key in (
            "Energy/Lower bound", "Energy/Upper bound", "Exact solution/Value")), tolerance(1e-4))
        self.assertLess(result.last["relative_error"], 2e-4)

    def test_a_floor_alone_carries_a_body(self):
        # Across a plane above the floor, the stress bears the weight of what is above that.
        result = self.hpmin(HARD / "signorini.prm", quantities("mean = integral(4 * u1y + 2 * u0x)"))
        self.assertAlmostEqual(result.last["mean"], -0.1 / 2, delta=1e-6)

    def test_a_slender_beam_does_not_lock_beside_a_bound(self):
        result = self.hpmin(HARD / "cantilever.prm", "Energy/Convex=true", "Energy/Lower bound=free; -1",
                            "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2", tolerance(1e-2),
                            quantities("middle = at(u1, 0.5, 0)"))
        self.assertAlmostEqual(result.last["middle"], -5 / 16, delta=1e-3)

    def test_a_rubber_beam_comes_to_rest_on_a_floor(self):
        result = self.hpmin(HARD / "cantilever.prm", "Energy/Lower bound=free; -0.3 - y", tolerance(1e-2))
        self.assertAlmostEqual(result.last["across"], -0.3 + 0.005, delta=1e-3)

    def test_ranks_and_a_resume_agree(self):
        for problem in (OBSTACLE, HARD / "signorini.prm"):
            begun = self.hpmin(problem, *cycles(3), ranks=3)
            resumed = self.hpmin(problem, *cycles(7), ranks=2, output=begun.folder, options=["--resume"])
            self.assertSameRun(self.hpmin(problem, *cycles(7)), resumed, digits=9)
        other = self.hpmin(problem, "Energy/Lower bound=free; -y", output=begun.folder, options=["--resume"], status=2)
        self.assertIn("Lower bound", other.err)

    def test_contradictions_are_refused(self):
        for message, setting, ranks in [
                ("lower bound is 0.1 at .* above the Dirichlet value 0", "Energy/Lower bound=0.1", 2),
                ("upper bound is -0.05 at .* below the Dirichlet value 0", "Energy/Upper bound=-0.05", 1),
                ("above the upper bound", "Energy/Upper bound=if(abs(r - 0.2) < 0.05, -1, 1)", 2),
                ("not finite at .* if", "Energy/Lower bound=sqrt(0.5 - r) - 1", 1),
                ("lists 2 where", "Energy/Lower bound=0; 0", 1), ("'u'", "Energy/Upper bound=u", 1)]:
            with self.subTest(setting):
                self.assertRefused(message, OBSTACLE, setting, ranks=ranks)


if __name__ == "__main__":
    unittest.main()
