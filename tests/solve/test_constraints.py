"""Integral constraints and their multipliers, against closed forms."""

import math
import random
import unittest
from math import cosh, pi

import meshes
from harness import LAPLACE, PAPER, SHAPES, TestCase, cycles, elasticity, goal, quantities, steps, tolerance

HELD = "Boundary/Dirichlet=0"
LINE = "Dimension=1"
L_SHAPE = 9.6397238440219  # its lowest eigenvalue, by Betcke and Trefethen (2005)
TORSION = 0.03514425373878843  # the integral of u under a unit source on the unit square, by its series
DROP = ["Mesh/Shape=ball", "Energy/Density=sqrt(1 + grad2)", HELD]


def constraints(text):
    return f"Energy/Constraints={text}"


NORM = constraints("level: integral(u^2) = 1")


def between(lower, upper):
    return [LINE, f"Mesh/Lower corner={lower}", f"Mesh/Upper corner={upper}"]


class LinearConstraints(TestCase):
    def test_a_drop_is_a_spherical_cap_at_each_volume(self):
        result = self.hpmin(None, *DROP, *steps("0.1, 0.5, 0.8"), quantities("top = at(u, 0, 0)"),
                            constraints("pressure: integral(u) = pi * t * (3 + t^2) / 6"))
        self.assertStepsWithinBars(result.steps, top=lambda t: t, pressure=lambda t: 4 * t / (1 + t * t))
        self.assertAlmostEqual(result.last["energy"], pi * 1.64, delta=1e-10)
        self.assertEqual(result.summary["minimiser"], "global")

    def test_all_solvers_give_the_multiplier(self):
        for more in ([], [PAPER], ["Solver/Linear solver=iterative"], [goal("load")]):
            with self.subTest(more):
                result = self.hpmin(None, *LAPLACE, HELD, constraints("load: integral(u) = 1"), tolerance(1e-4), *more)
                self.assertWithinBars(result, load=1 / TORSION)
                self.assertLess(result.last["load_estimate"] * TORSION, 1e-4)

    def test_a_constraint_holds_a_body_whose_loads_do_not_balance(self):
        """A liquid in a tube, which it meets at 60 degrees."""
        result = self.hpmin(None, *DROP[:2], "Boundary/Density=-u / 2", constraints("pressure: integral(u) = 3"),
                            quantities("rise = at(u, 1, 0) - at(u, 0, 0), volume = integral(u)"))
        self.assertWithinBars(result, pressure=-1, rise=2 - math.sqrt(3), volume=3)

    def test_the_energy_need_be_convex_only_along_the_constraints(self):
        result = self.hpmin(None, LINE, "Energy/Density=grad2 / 2 - 2 * u^2", "Energy/Source=cos(pi * x)",
                            constraints("shift: integral(u) = 0"), quantities("end = at(u, 0)"))
        self.assertWithinBars(result, shift=0, end=1 / (pi ** 2 - 4))

    def test_parts_and_their_constants(self):
        bar = [self.mesh(meshes.blocks((2, 1), lambda i, j: 1 + i)), "Materials=a: k = 1, b: k = 3",
               "Energy/Density=k * grad2 / 2", "Mesh/Parts=foot: x < 1e-6, seam: inner x == 1, head: x > 1.999999",
               "Boundary/Dirichlet=foot: 0", quantities("support = reaction(foot)")]
        self.assertWithinBars(self.hpmin(None, *bar, constraints(
            "pull: integral(k * u, head) = 3, idle: integral(u, a) = 0.375")), pull=0.25, idle=0, support=-0.75)
        self.assertWithinBars(self.hpmin(None, *bar, constraints("pull: integral(u, seam) = 3")), pull=3, support=-3)
        self.assertWithinBars(self.hpmin(None, *bar, "Boundary/Density=head: k * u^2 / 2",
                                         constraints("pull: integral(u, head) = 1")), pull=3.75)
        self.assertRefused("two values", None, *bar, "Boundary/Interface=seam: jump(u)^2",
                           constraints("pull: integral(u, seam) = 3"))

    def test_a_free_solid_of_a_given_volume(self):
        result = self.hpmin(None, *elasticity(2), constraints("pressure: integral(u0x + u1y) = 0.13"))
        self.assertWithinBars(result, pressure=0.125)

    def test_a_thin_layer_in_the_integrand_is_found(self):
        result = self.hpmin(None, LINE, *LAPLACE, HELD,
                            constraints("force: integral(u * (abs(x - 0.3137) < 1e-4) / 2e-4) = 1"))
        self.assertWithinBars(result, force=1 / (0.3137 * 0.6863 - 2e-4 / 6))

    def test_with_a_bound(self):
        result = self.hpmin(None, LINE, *LAPLACE, HELD, "Energy/Upper bound=1", tolerance(1e-4),
                            constraints("load: integral(u) = 5 / 6"))
        self.assertWithinBars(result, load=32)


class NonlinearConstraints(TestCase):
    def test_the_ground_state_on_all_shapes(self):
        for name, (dim, cells) in SHAPES.items():
            with self.subTest(name):
                result = self.hpmin(None, f"Dimension={dim}", *cells, *LAPLACE, HELD, NORM, tolerance(1e-3),
                                    quantities("mass = integral(u)"), ranks=dim - 1)
                self.assertWithinBars(result, level=dim * pi ** 2 / 2, mass=(math.sqrt(8) / pi) ** dim)

    def test_a_singular_ground_state_has_a_sharp_bar_and_resumes(self):
        problem = [None, "Mesh/Shape=l-shape", *LAPLACE, HELD, NORM]
        whole = self.hpmin(*problem, *cycles(14))
        self.assertTrue(1 < whole.last["level_estimate"] / (whole.last["level"] - L_SHAPE / 2) < 5)
        begun = self.hpmin(*problem, *cycles(7), ranks=2)
        resumed = self.hpmin(*problem, *cycles(14), output=begun.folder, options=["--resume"])
        self.assertAlmostEqual(resumed.last["level"], L_SHAPE / 2, delta=2 * whole.last["level_estimate"])

    def test_a_condensate(self):
        """The values are from sine collocation with up to 128 modes."""
        result = self.hpmin(None, "Mesh/Lower corner=-6", "Mesh/Upper corner=6", HELD, NORM,
                            "Energy/Density=grad2 / 2 + r^2 * u^2 / 2 + 25 * u^4")
        self.assertWithinBars(result, level=4.143005926691)
        self.assertAlmostEqual(result.last["energy"], 2.896031852236, delta=1e-10)

    def test_narrow_wells_in_any_units_and_places(self):
        """Those of Poschl and Teller."""
        draw = random.Random(1)
        for _ in range(4):
            length, unit, place, depth = 10 ** draw.uniform(-9, 3), 10 ** draw.uniform(-20, 9), draw.random(), 1e6
            well = f"-{depth} * u^2 / cosh(sqrt({depth}) * (x / {length} - 0.1 - 0.8 * {place}))^2"
            last = self.hpmin(None, *between(0, length), f"Energy/Density={unit} * ({length}^2 * grad2 / 2 {well})",
                              HELD, NORM).last
            self.assertAlmostEqual(last["level"] / (unit * depth), -0.5, delta=1e-10)

    def test_a_body_that_the_ground_state_leaves_empty(self):
        two = meshes.blocks((4, 2), lambda i, j: 1 if i < 2 else 2 if (i, j) == (3, 0) else None)
        result = self.hpmin(None, self.mesh(two), "Energy/Density=a: grad2 / 2, b: grad2 / 200", HELD, NORM)
        self.assertWithinBars(result, level=pi ** 2 / 100)

    def test_without_dirichlet_values(self):
        self.assertWithinBars(self.hpmin(None, "Energy/Density=grad2 / 2 + u^4", NORM), level=2)
        self.assertWithinBars(self.hpmin(None, "Mesh/Shape=ball", *LAPLACE, constraints(
            "level: integral(u^2, boundary 0) = 1, mean: integral(u, boundary 0) = 0")), level=0.5, mean=0)

    def test_a_chain_hangs_down(self):
        result = self.hpmin(None, *between(-3, 3), "Energy/Density=u * sqrt(1 + ux^2)", HELD,
                            quantities("sag = at(u, 0)"),
                            constraints("tension: integral(sqrt(1 + ux^2)) = 2 * sinh(3)"))
        self.assertWithinBars(result, tension=-cosh(3), sag=1 - cosh(3))

    def test_an_energy_without_stiffness_gives_didos_arc(self):
        result = self.hpmin(None, *between(-1, 1), "Energy/Density=-u", HELD, quantities("top = at(u, 0)"),
                            constraints("radius: integral(sqrt(1 + ux^2)) = 2.5 * asin(0.8)"))
        self.assertWithinBars(result, radius=-1.25, top=0.5)

    def test_a_clamped_rod_buckles_without_a_loop(self):
        """u is its angle. It has twice the waves of a rod that may shift sideways, and four times the load."""
        rod = [None, LINE, *LAPLACE, HELD]
        shifting = self.hpmin(*rod, constraints("load: integral(cos(u)) = 0.8")).last["load"]
        self.assertWithinBars(self.hpmin(*rod, constraints("load: integral(cos(u)) = 0.8, side: integral(sin(u)) = 0")),
                              load=4 * shifting, side=0)


class BadConstraints(TestCase):
    def test_those_that_fail_are_named(self):
        for text, message, *more in [
                ("a: integral(u) = 1, c: integral(x * u) = 0.4, b: integral(2 * u) = 2", "'a' and 'b' repeat"),
                ("a: integral(u^2) = 1, b: integral(2 * u^2) = 2", "'a' and 'b' repeat"),
                ("a: integral(x * u) = 1, b: integral(u - x * u) = 2, c: integral(u) = 4", "'a', 'b' and 'c' cannot"),
                ("a: integral(u^2) = -1", "'a' cannot be met"),
                ("a: integral(u^2) = 1, b: integral(u) = 2", "'a' cannot be met with the others"),
                ("a: integral(ux) = 1", "'a' cannot be met"),
                ("a: integral(u, left) = 0", "'a' has no multiplier"),
                ("a: integral(u) = 2", "'a' cannot be met within the bounds", "Energy/Upper bound=1")]:
            with self.subTest(text):
                self.assertIn(message, self.hpmin(None, LINE, *LAPLACE, HELD, constraints(text), *more, status=1).err)
        self.hpmin(None, LINE, *LAPLACE, HELD, constraints("a: integral(u^2) = -1"), status=1, ranks=2)

    def test_wrong_input(self):
        for text, message, *more in [
                ("integral(u) = 1", "needs a name"), ("a: 2 * integral(u) = 1", "one integral"),
                ("a: integral(u) + 1 = 1", "one integral"), ("a: integral(u) <= 1", "an equation"),
                ("a: integral(x) = 1", "does not depend on u"), ("energy: integral(u) = 1", "another name"),
                ("a: integral(u) = 1", "capacity", *steps("1"), "Steps/Capacity=1")]:
            with self.subTest(text):
                self.assertRefused(message, None, *LAPLACE, constraints(text), *more)


if __name__ == "__main__":
    unittest.main()
