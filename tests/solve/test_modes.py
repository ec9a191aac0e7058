"""The lowest eigenvalues of the Hessian, against closed forms and published values."""

import itertools
import math
import random
import shutil
import subprocess
import unittest
from math import pi

import meshes
from harness import (BUILD, LAPLACE, ROOT, SHAPES, TORSION, TestCase, cycles, elasticity, goal, quantities, steps,
                     tolerance, vtu_arrays)

HELD = "Boundary/Dirichlet=0"
LINE = "Dimension=1"
L_SHAPE = ["Mesh/Shape=l-shape", *LAPLACE, HELD]
# Fox, Henrici and Moler (1967); Betcke and Trefethen (2005).
OF_L_SHAPE = [9.6397238440219, 15.197251926454, 2 * pi ** 2, 29.521481114145, 31.912635957138, 41.474509890215,
              44.948487781351, 5 * pi ** 2, 5 * pi ** 2]


def of_box(count, *lengths, is_held=True):
    waves = itertools.product(range(is_held, count + 2), repeat=len(lengths))
    values = (sum((pi * k / length) ** 2 for k, length in zip(numbers, lengths)) for numbers in waves)
    return sorted(value for value in values if value > 0)[:count]


def root(function, lower, upper):
    for _ in range(100):
        middle = (lower + upper) / 2
        lower, upper = (lower, middle) if function(lower) * function(middle) <= 0 else (middle, upper)
    return lower


class Modes(TestCase):
    def find(self, known, *settings, within=1e-6, slack=1e-12, **how):
        """The bars hold, and are as short as the tolerance promises."""
        result = self.hpmin(None, f"Modes/Count={len(known)}", tolerance(within), *settings, **how)
        for k, value in enumerate(known, 1):
            bar = result.last[f"eigenvalue_{k}_estimate"]
            self.assertAlmostEqual(result.last[f"eigenvalue_{k}"], value, delta=bar + slack * value, msg=f"mode {k}")
            self.assertLess(bar, 3 * within ** 2 * value)
        return result


class KnownSpectra(Modes):
    def test_the_l_shape(self):
        last = self.find(OF_L_SHAPE, *L_SHAPE, within=1e-5).last
        self.assertLess(last["dofs"], 5000)
        self.assertLess(last["eigenvalue_1_estimate"], 5 * (last["eigenvalue_1"] - OF_L_SHAPE[0]))

    def test_all_shapes_and_ranks(self):
        for name, (dim, cells) in SHAPES.items():
            with self.subTest(name):
                self.find(of_box(5, *[1] * dim), f"Dimension={dim}", *cells, *LAPLACE, HELD, within=3e-3, ranks=dim - 1)

    def test_seeded_boxes_in_any_units(self):
        draw = random.Random(2)
        for _ in range(8):
            size, stiffness, mass = (10 ** draw.uniform(-9, 9) for _ in range(3))
            lengths, is_held = [size, size * draw.choice([1, 1.00001, draw.uniform(1, 9)])], draw.random() < 0.5
            known = [stiffness / mass * value for value in of_box(draw.randint(1, 14), *lengths, is_held=is_held)]
            self.find(known, f"Mesh/Upper corner={lengths[0]}, {lengths[1]}", f"Energy/Density={stiffness} * grad2 / 2",
                      f"Modes/Mass={mass}", *[HELD] * is_held, within=10 ** draw.uniform(-5, -1))

    def test_the_rigid_motions_of_lambs_ball_do_not_count(self):
        self.find([2.50113262041 ** 2 / 2.6] * 5 + [2.64621703487 ** 2 / 2.6], "Dimension=3", "Mesh/Shape=ball",
                  *elasticity(3), within=1e-2)

    def test_a_mass_and_a_stiffness_that_vary(self):
        self.find([0.25 + (k * pi / math.log(2)) ** 2 for k in (1, 2, 3)], LINE, *LAPLACE, HELD,
                  "Modes/Mass=1 / (1 + x)^2")
        self.find([2.404825557695773 ** 2], LINE, "Energy/Density=x * grad2 / 2", "Modes/Mass=x",
                  "Boundary/Dirichlet=right: 0")
        self.find([pi ** 2 / 3, pi ** 2], LINE, "Components=2", *LAPLACE, HELD, "Modes/Mass=1; 3")

    def test_all_kinds_of_boundaries(self):
        self.find([4 * pi ** 2] * 4 + [8 * pi ** 2], *LAPLACE, "Boundary/Periodic=left: right, bottom: top")
        self.find([root(lambda k: k * math.tan(k / 2) - 1, 1, 2) ** 2], LINE, *LAPLACE, "Boundary/Density=u^2 / 2")
        self.find([value * pi ** 2 / 2.6 for value in (2, 3.5, 3.5)], *elasticity(2),
                  "Boundary/Sliding=left, right, top, bottom")
        self.find([pi ** 2 / 4], self.mesh(meshes.blocks((2, 1), lambda i, j: 1 + i)), *LAPLACE,
                  "Boundary/Dirichlet=a: 5")

    def test_the_other_solvers(self):
        for choice in ("Solver/Linear solver=iterative", "Solver/Assembly=nodal"):
            self.find(of_box(3, 1, 1), *LAPLACE, HELD, choice)


class NoneIsSkipped(Modes):
    def test_on_a_body_of_one_cell(self):
        two = self.mesh(meshes.blocks((8, 6), lambda i, j: 1 if i < 6 else 2 if (i, j) == (7, 0) else None))
        self.find(sorted(of_box(3, 6, 6) + [value / 100 for value in of_box(3, 1, 1)])[:3], two, *LAPLACE, HELD,
                  "Modes/Mass=a: 1, b: 100")

    def test_in_a_narrow_well(self):
        self.find([100], LINE, "Mesh/Upper corner=30", HELD, "Energy/Convex=false",
                  "Energy/Density=grad2 / 2 + (200 - 300 / cosh(sqrt(300) * (x - 13.7))^2) * u^2", within=1e-3)

    def test_on_a_heavy_speck(self):
        """It is nearly a point mass of 20."""
        def misfit(k):
            return 1 / math.tan(0.3137 * k) + 1 / math.tan(0.6863 * k) - 20 * k
        self.find([root(misfit, 0.1, 1) ** 2], LINE, *LAPLACE, HELD,
                  "Modes/Mass=1 + 1e6 * (abs(x - 0.3137) < 1e-5)", within=1e-3, slack=1e-4)

    def test_where_the_solid_locks(self):
        """Those of the Stokes operator on the unit square."""
        self.find([52.344691168, 92.124393972, 92.124393972], "Components=2", HELD,
                  "Energy/Density=1e7 * (u0x + u1y)^2 + u0x^2 + u1y^2 + (u0y + u1x)^2 / 2", within=1e-2)

    def test_in_a_crowd(self):
        self.find(of_box(3, 100, 1), "Mesh/Upper corner=100, 1", "Mesh/Subdivisions=10, 1", *LAPLACE, HELD, within=1e-4)


class AboutTheMinimiser(Modes):
    def test_a_string_stiffens_in_each_step(self):
        result = self.hpmin(None, LINE, "Energy/Density=grad2 / 2 + grad2^2 / 4", *steps("0 to 2 by 1"),
                            "Boundary/Dirichlet=left: 0, right: t", "Modes/Count=3")
        self.assertStepsWithinBars(result.steps, eigenvalue_1=lambda t: (1 + 3 * t * t) * pi ** 2,
                                   eigenvalue_3=lambda t: 9 * (1 + 3 * t * t) * pi ** 2)

    def test_a_minimiser_that_varies(self):
        """Here u = tanh(x), with its shift held by a spring that is at rest."""
        self.find([1, 4], LINE, "Mesh/Lower corner=-20", "Mesh/Upper corner=20", "Boundary/Dirichlet=tanh(x)",
                  "Energy/Density=(grad2 + (1 - u^2)^2 + (u - tanh(x))^2) / 2", "Energy/Convex=false",
                  "Solver/Initial guess=x / 20", within=1e-4)

    def test_near_buckling(self):
        self.find([pi ** 2 - 9.8], LINE, "Energy/Density=(grad2 - 9.8 * u^2) / 2 + u^4", HELD, "Energy/Convex=false",
                  slack=1e-11)

    def test_a_joint_is_as_stiff_as_its_load_makes_it(self):
        self.find([root(lambda k: k * math.tan(k) - 6, 1, 1.5) ** 2, pi ** 2], *LAPLACE, "Solver/Initial guess=x",
                  self.mesh(meshes.blocks((2, 1), lambda i, j: 1 + i)), "Mesh/Parts=seam: inner x == 1",
                  "Boundary/Interface=seam: jump(u)^4 / 4 - jump(u)")

    def test_modes_keep_to_the_constraints(self):
        self.find([4 * pi ** 2, 4 * root(lambda z: math.tan(z) - z, 4.4, 4.6) ** 2], LINE, *LAPLACE, HELD,
                  "Energy/Constraints=load: integral(u) = 1")
        self.find([3 * pi ** 2] * 2, *LAPLACE, HELD, "Energy/Constraints=level: integral(u^2) = 1")
        self.find(of_box(3, 1, 1, is_held=False), *LAPLACE, "Energy/Constraints=load: integral(u) = 1")

    def test_the_mesh_serves_a_goal_too(self):
        result = self.find(of_box(3, 1, 1), *TORSION, quantities("total = integral(u)"), goal("total"), within=1e-4)
        self.assertWithinBars(result, total=0.03514425373878843)
        self.assertLess(result.last["total_estimate"], 1e-4 * result.last["total"])


class Results(Modes):
    def test_the_log_the_file_and_the_picture_show_the_modes(self):
        result = self.find(of_box(2, 2, 1), "Mesh/Upper corner=2, 1", *LAPLACE, HELD, within=1e-5)
        self.assertIn(f"frequency {math.sqrt(5) / 4:.8f}"[:-1], result.out)
        arrays = vtu_arrays(result.folder / "solution.vtu")
        self.assertNotIn("mode_3", arrays)
        for k in (1, 2):
            for (x, y, _), (value,) in zip(arrays["points"], arrays[f"mode_{k}"]):
                self.assertAlmostEqual(value, math.sqrt(2) * math.sin(k * pi * x / 2) * math.sin(pi * y), delta=1e-4)

    def test_each_kind_of_mode_is_drawn(self):
        for settings in ([LINE, *LAPLACE, "Modes/Count=13"], elasticity(2), ["Dimension=3", *LAPLACE],
                         ["Dimension=3", *elasticity(3)]):
            folder = self.hpmin(None, "Modes/Count=2", *settings, tolerance(0.1)).folder
            drawn = subprocess.run([BUILD / "bin" / "hpmin-plot", folder], capture_output=True, text=True)
            self.assertEqual(drawn.stderr, "")
            self.assertEqual({path.name for path in folder.glob("*mode*.png")},
                             {"modes.png", "modes-2.png"} if LINE in settings else {"modes.png"})

    def test_a_run_resumes_on_other_ranks(self):
        whole = self.hpmin(None, *L_SHAPE, "Modes/Count=3", *cycles(8))
        begun = self.hpmin(None, *L_SHAPE, "Modes/Count=3", *cycles(4), ranks=2)
        resumed = self.hpmin(None, *L_SHAPE, "Modes/Count=3", *cycles(8), output=begun.folder, options=["--resume"])
        self.assertEqual(whole.column("dofs"), resumed.column("dofs"))
        self.assertAlmostEqual(whole.last["eigenvalue_1"], resumed.last["eigenvalue_1"], delta=1e-8)

    def test_stored_modes_still_open(self):
        output = shutil.copytree(ROOT / "tests" / "fixtures" / "modes-8", self.folder / "stored")
        result = self.hpmin(output / "parameters.prm", tolerance(1e-6), output=output, options=["--resume"])
        self.assertIn("Resuming after", result.out)
        self.assertWithinBars(result, load=12, eigenvalue_1=4 * pi ** 2)

    def test_wrong_input(self):
        for message, *settings in [
                ("whole number", "Modes/Count=2.5"), ("whole number", "Modes/Count=201"),
                ("must be positive", "Modes/Mass=0"), ("must be positive", "Modes/Mass=0.9 - x * y"),
                ("must be positive", "Modes/Mass=sqrt(x - 0.5)"), ("position alone", "Modes/Mass=u"),
                ("bounds", "Energy/Lower bound=0"), ("another name", quantities("eigenvalue_2 = integral(u)")),
                ("need none", goal("eigenvalue_1")), ("finds no modes", "Adaptivity/Strategy=paper")]:
            with self.subTest(settings):
                self.assertRefused(message, None, *LAPLACE, HELD, "Modes/Count=2", *settings)


if __name__ == "__main__":
    unittest.main()
