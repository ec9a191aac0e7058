"""Gradient flows, against closed forms and series."""

import math
import random
import unittest

from harness import LAPLACE, SHAPES, TestCase, goal, manufactured, quantities, steps, tolerance

HEAT = [*LAPLACE, "Steps/Capacity=1"]
QUENCH = [*HEAT, "Boundary/Dirichlet=0", "Steps/Initial value=1"]
ROD = "Dimension=1"


def slab(x, t):
    """From 1, with its faces held at 0."""
    return 1 if t <= 0 else sum(4 / (n * math.pi) * math.sin(n * math.pi * x) * math.exp(-(n * math.pi) ** 2 * t)
                                for n in range(1, 400, 2))


def following(solution):
    return [f"Exact solution/Value={solution}", "Steps/Initial value=exact"]


class Time(TestCase):
    def assertTrueClaims(self, result, allowed):
        for row in result.steps:
            self.assertLessEqual(row["estimate"], allowed)
            self.assertLess(row["relative_error"], 2 * row["estimate"] + 1e-12)

    def test_a_quench_on_all_shapes(self):
        point = (0.1, 0.3, 0.5)
        for name, (dim, cells) in {"intervals": (1, []), **SHAPES}.items():
            with self.subTest(name):
                allowed = (1e-6, 1e-4, 2e-2)[dim - 1]
                rows = self.hpmin(None, f"Dimension={dim}", *cells, *QUENCH, *steps("0, 0.03, 0.1"), tolerance(allowed),
                                  quantities(f"q = at(u, {str(point[:dim]).strip('(,)')})")).steps
                self.assertStepsWithinBars(rows, q=lambda t: math.prod(slab(x, t) for x in point[:dim]))
                self.assertLess(rows[-1]["q_estimate"], 2 * allowed * rows[-1]["q"])

    def test_a_quench_of_a_disc(self):
        """The centre has the sum of 2 exp(-j^2 t) / (j J1(j)) over the zeros j of J0."""
        for cells in ("quadrilaterals", "triangles"):
            rows = self.hpmin(None, "Mesh/Shape=ball", f"Mesh/Cells={cells}", *QUENCH, *steps("0.05, 0.2"),
                              tolerance(1e-3), quantities("q = at(u, 0, 0)")).steps
            self.assertStepsWithinBars(rows, q={0.05: 0.9870992, 0.2: 0.5014869}.get)

    def test_a_decay_keeps_its_relative_accuracy(self):
        self.assertTrueClaims(self.hpmin(None, *HEAT, "Boundary/Dirichlet=0", *steps("0, 0.1, 1"), ranks=3,
                                         *following("sin(pi * x) * sin(pi * y) * exp(-2 * pi^2 * t)")), 1e-6)

    def test_random_solutions_are_within_their_estimates(self):
        draw = random.Random(1).uniform
        for _ in range(6):
            solution = (f"exp(-{draw(10, 300):.0f} * (x - {draw(0.2, 0.4):.2f} - {draw(0, 0.4):.2f} * t)^2) "
                        f"+ sin({draw(1, 9):.1f} * t + {draw(1, 9):.1f} * x)")
            allowed, conductivity = 10 ** -round(draw(2, 7)), 10 ** draw(-4, 1)
            with self.subTest(solution):
                self.assertTrueClaims(self.hpmin(
                    None, ROD, f"Energy/Density={conductivity} * (grad2 / 2 + u^4)", "Steps/Capacity=1 + x",
                    *manufactured(solution), *following(solution), *steps("0.3, 1"), tolerance(allowed)), allowed)

    def test_a_thin_start_is_not_lost_on_the_first_mesh(self):
        self.assertTrueClaims(self.hpmin(
            None, *HEAT, "Boundary/Dirichlet=exact", *steps("0.01"), tolerance(1e-3),
            *following("exp(-((x - 0.4)^2 + (y - 0.55)^2) / (1e-5 + 4 * t)) / (1e-5 + 4 * t)")), 1e-3)
        self.assertTrueClaims(self.hpmin(
            None, ROD, "Energy/Density=1e-7 * grad2 / 2", "Steps/Capacity=1", *steps("1"), tolerance(1e-4),
            *following("exp(-(x - 0.4)^2 / (1e-3 + 4e-7 * t)) / sqrt(1e-3 + 4e-7 * t)")), 1e-4)

    def test_a_goal_far_ahead_of_the_heat(self):
        for allowed in (1e-2, 1e-4, 1e-6):
            rows = self.hpmin(None, ROD, *HEAT, "Mesh/Upper corner=10", "Boundary/Dirichlet=left: 1",
                              *steps("0.05, 0.1, 1"), tolerance(allowed), quantities("q = at(u, 1)"),
                              goal("q")).steps
            for row in rows:
                self.assertLess(abs(row["q"] / math.erfc(0.5 / math.sqrt(row["t"])) - 1), allowed)

    def test_a_start_that_jumps_keeps_its_heat_within_the_bar(self):
        rows = self.hpmin(None, *HEAT, "Steps/Initial value=if(abs(x - 0.5) < 0.2 && abs(y - 0.5) < 0.2, 1, 0)",
                          *steps("0.01, 0.1"), tolerance(1e-3), quantities("q = integral(u)")).steps
        self.assertStepsWithinBars(rows, q=lambda t: 0.16)

    def test_a_source_that_has_ended_is_not_lost_either(self):
        """Each sine has the response 2 (-1)^(n + 1) / (n pi) times that of its own equation."""
        rates = [(n, (n * math.pi) ** 2 / 20) for n in range(2, 2000, 2)]
        value = sum(-2 / (n * math.pi) * math.sin(n * math.pi / 4) * math.pi * (1 + math.exp(-rate))
                    / (rate ** 2 + math.pi ** 2) / 20 for n, rate in rates)
        rows = self.hpmin(None, ROD, *LAPLACE, "Steps/Capacity=20", "Boundary/Dirichlet=0", *steps("1"),
                          "Energy/Source=sin(pi * t) * (x - 0.5)", quantities("q = at(u, 0.25)")).steps
        self.assertStepsWithinBars(rows, q=lambda t: value)

    def test_pulses_and_jumps_in_time_are_found(self):
        for pulse in ("if(t > 0.3 && t < 0.301, 1000, 0)", "exp(-((t - 0.372) / 1e-3)^2) / 1e-3 / sqrt(pi)"):
            rows = self.hpmin(None, ROD, *HEAT, f"Energy/Source={pulse}", *steps("1"), quantities("q = mean(u)")).steps
            self.assertAlmostEqual(rows[0]["q"], 1, delta=1e-6)
        for start in (0.33, 0.2):
            rows = self.hpmin(None, ROD, *HEAT, f"Boundary/Dirichlet=t >= {start}", *steps("0.2, 0.4"),
                              quantities("q = at(u, 0.1)")).steps
            self.assertStepsWithinBars(rows, q=lambda t: 1 - slab(0.1, t - start))

    def test_a_solution_may_pass_through_zero_or_be_uniform(self):
        rows = self.hpmin(None, ROD, *HEAT, *manufactured("sin(pi * t) * sin(pi * x)"), *steps("0.5, 1, 1.5"),
                          quantities("q = at(u, 0.5)"), goal("q")).steps
        self.assertStepsWithinBars(rows, q=lambda t: math.sin(math.pi * t))
        rows = self.hpmin(None, *HEAT, "Energy/Density=grad2 / 2 + u^4 / 4", "Steps/Initial value=1", *steps("1, 10"),
                          quantities("q = mean(u)")).steps
        self.assertStepsWithinBars(rows, q=lambda t: (1 + 2 * t) ** -0.5)

    def test_errors_that_grow_make_it_start_again(self):
        """A wave of Fisher's equation runs into an unstable state."""
        result = self.hpmin(None, ROD, "Mesh/Upper corner=4", "Energy/Density=0.01 * grad2 / 2 - u^2 / 2 + u^3 / 3",
                            "Energy/Convex=false", "Steps/Capacity=1", "Boundary/Dirichlet=exact", tolerance(1e-3),
                            *following("1 / (1 + exp((x - 1) / sqrt(0.06) - 5 * t / 6))^2"), *steps("3 to 12 by 3"))
        self.assertIn("taken again", result.out)
        self.assertTrueClaims(result, 1e-3)

    def test_a_reaction_has_the_capacity_and_may_be_the_goal(self):
        def flow(t):
            modes = [(n, math.exp(-(n * math.pi) ** 2 * t)) for n in range(1, 99, 2)]
            return -sum(4 * size for _, size in modes) * sum(8 / (n * math.pi) ** 2 * size for n, size in modes)
        rows = self.hpmin(None, *QUENCH, *steps("0.01, 0.1"), quantities("q = reaction(left)"), goal("q"),
                          tolerance(1e-5)).steps
        for row in rows:
            self.assertAlmostEqual(row["q"] / flow(row["t"]), 1, delta=1e-5)

    def test_properties_may_depend_on_the_solution(self):
        solution = "exp(-t) * (1 + x^2) + sin(3 * x * t)"
        self.assertTrueClaims(self.hpmin(
            None, ROD, "Energy/Density=frozen(1 + u^2) * grad2 / 2", "Steps/Capacity=1 + u",
            *manufactured(solution), *following(solution), *steps("0.5, 1")), 1e-6)

    def test_a_component_without_a_capacity_is_at_rest_at_all_times(self):
        rows = self.hpmin(None, ROD, "Components=2", "Energy/Density=(grad2 + (u0 - u1)^2) / 2", "Steps/Capacity=1; 0",
                          "Boundary/Dirichlet=0", "Steps/Initial value=sin(pi * x); 0", *steps("0.1"),
                          quantities("q = at(u0, 0.5)")).steps
        rate = math.pi ** 2 + 1
        self.assertStepsWithinBars(rows, q=lambda t: math.exp(-(rate - 1 / rate) * t))

    def test_two_bodies_at_a_joint_keep_their_heat(self):
        rows = self.hpmin(None, ROD, *HEAT, "Mesh/Subdivisions=2", "Mesh/Parts=m: inner abs(x - 0.5) < 1e-6",
                          "Boundary/Interface=m: jump(u)^2 / 2", "Steps/Initial value=x < 0.5", *steps("0, 0.1, 10"),
                          quantities("heat = integral(u), gap = integral(jump(u), m)")).steps
        self.assertStepsWithinBars(rows, heat=lambda t: 0.5)
        self.assertAlmostEqual(rows[0]["gap"], -1, delta=1e-12)
        self.assertAlmostEqual(rows[2]["gap"], 0, delta=1e-9)

    def test_a_membrane_comes_to_rest_on_an_obstacle(self):
        """It touches from sqrt(0.06) on, and the integral there follows from its parabolas."""
        rows = self.hpmin(None, ROD, *HEAT, "Boundary/Dirichlet=0", "Energy/Source=-10", "Energy/Lower bound=-0.3",
                          *steps("0.02, 1"), tolerance(1e-3), quantities("q = integral(u), low = minimum(u)")).steps
        self.assertAlmostEqual(rows[1]["q"], -0.3 + 0.2 * math.sqrt(0.06), delta=1e-4)
        self.assertAlmostEqual(rows[1]["low"], -0.3, delta=1e-4)

    def test_a_solution_that_blows_up_ends_the_run(self):
        result = self.hpmin(None, ROD, *HEAT, "Energy/Density=grad2 / 2 - u^3 / 3", "Energy/Convex=false",
                            "Steps/Initial value=1", *steps("0.5, 2"), tolerance(1e-3), quantities("q = mean(u)"),
                            status=1)
        self.assertRegex(result.err, r"after t = (1|0\.99).*up to t = 0\.5")
        self.assertStepsWithinBars(result.steps, q=lambda t: 1 / (1 - t))


if __name__ == "__main__":
    unittest.main()
