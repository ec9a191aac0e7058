"""Faces across which the solution jumps."""

import math
import unittest

import meshes
from harness import (ANISOTROPIC, LAPLACE, SHAPES, TRIANGLES, TestCase, cycles, elasticity, goal, manufactured,
                     quantities, tolerance)

GLUE = ["Mesh/Upper corner=2", "Mesh/Subdivisions=2", "Mesh/Parts=glue: inner abs(x - 1) < 1e-9"]
CRACK = [*LAPLACE, "Mesh/Lower corner=-1", "Mesh/Subdivisions=2",
         "Mesh/Parts=crack: inner abs(y) < 1e-9 && x > -1e-9"]


class Interfaces(TestCase):
    def test_a_resistance_of_any_size_converges_exponentially_with_true_estimates(self):
        for shape, (dim, cut) in {"intervals": (1, []), **SHAPES}.items():
            wave = ["1", "cos(2 * y)", "cos(2 * y) * exp(z / 2)"][dim - 1]
            flow = math.cos(1) * [1, math.sin(4) / 2, math.sin(4) * (math.e - 1)][dim - 1]
            for resistance in (1e3, 1, 1e-6):
                with self.subTest(shape=shape, resistance=resistance):
                    result = self.hpmin(None, f"Dimension={dim}", *cut, *LAPLACE, *GLUE, f"Constants=R = {resistance}",
                                        *manufactured(f"{wave} * (sin(x) + if(x > 1, R * cos(1), 0))"),
                                        "Boundary/Interface=glue: jump(u)^2 / (2 * R)",
                                        tolerance(1e-7 if dim < 3 else 1e-5),
                                        quantities("flow = integral(jump(u), glue) / R"))
                    self.assertAlmostEqual(result.last["estimate"] / result.last["relative_error"], 1, delta=0.3)
                    self.assertExponential(result, root=dim, orders=3)
                    self.assertLess(result.last["dofs"], 600 if dim < 3 else 8000)
                    self.assertWithinBars(result, flow=flow)
                    self.assertLess(result.last["flow_estimate"], 1e-3)

    def test_a_round_one_converges_exponentially(self):
        """Between two rings, with harmonic multiples of cos(phi) in each."""
        for kind in ("quad", "tri"):
            result = self.hpmin(None, self.mesh(meshes.annulus(4, kind)), *LAPLACE, tolerance(1e-8),
                                "Mesh/Curved=inner: r - 1, seam: r - 1.5, outer: r - 2", "Boundary/Dirichlet=exact",
                                "Exact solution/Value=x * if(r < 1.5, 1, 1.5 + 0.5 * 2.25 / r^2)",
                                "Boundary/Interface=seam: jump(u)^2 / (2 * 1.5)",
                                quantities("widest = maximum(jump(u), seam)"))
            self.assertLess(result.last["relative_error"], 2e-8)
            self.assertExponential(result, root=2, orders=5)
            self.assertWithinBars(result, widest=1.5)

    def test_one_that_ends_inside_is_a_crack_with_a_closed_tip(self):
        for shape, (dim, cut) in SHAPES.items():
            with self.subTest(shape):
                accuracy = 1e-4 if dim == 2 else 1e-1
                result = self.hpmin(None, f"Dimension={dim}", *cut, *CRACK, "Boundary/Interface=crack: 0",
                                    "Exact solution/Value=(x^2 + y^2)^0.25 * cos(phi / 2)", "Boundary/Dirichlet=exact",
                                    quantities("tip = minimum(jump(u), crack), mean = mean(jump(u), crack)"),
                                    tolerance(accuracy), ranks=2)
                self.assertLess(result.last["relative_error"], 2 * accuracy)
                self.assertAlmostEqual(result.last["mean"], 4 / 3, delta=accuracy)
                self.assertAlmostEqual(result.last["tip"], 0, delta=1e-12)
                if dim == 2:
                    self.assertExponential(result)

    def test_three_bodies_that_meet_each_have_their_own_value(self):
        """They are good conductors, in a ring of resistances: the middle one takes the mean."""
        mesh = self.mesh(meshes.blocks((2, 2), lambda i, j: 3 if j else 1 + i))
        for cut in ([], [TRIANGLES]):
            result = self.hpmin(None, mesh, *cut, "Energy/Density=1e8 * grad2", tolerance(1e-2),
                                "Mesh/Parts=glue: inner abs(y - 1) < 1e-9 || abs(x - 1) < 1e-9 && y < 1.1",
                                "Boundary/Dirichlet=a: 0, b: 1", "Boundary/Interface=glue: jump(u)^2 / 2",
                                quantities("middle = mean(u, c), flow = reaction(b)"))
            self.assertAlmostEqual(result.last["middle"], 0.5, delta=1e-7)
            self.assertAlmostEqual(result.last["flow"], 1.5, delta=1e-6)

    def test_a_contact_closes_under_pressure_and_opens_under_a_pull(self):
        for shape, (dim, cut) in SHAPES.items():
            gap = " + ".join(f"u{c} * n{'xyz'[c]}" for c in range(dim))
            for shift, opening in ((0.1, 0.1), (-0.1, -0.1 / (1 + 1000 * 2 * (0.91 if dim == 2 else 1)))):
                with self.subTest(shape=shape, shift=shift):
                    result = self.hpmin(None, f"Dimension={dim}", *cut, *elasticity(dim), *GLUE,
                                        f"Definitions=gap = jump({gap})",
                                        "Boundary/Interface=glue: 1000 * min(gap, 0)^2 / 2",
                                        f"Boundary/Dirichlet=right: {shift}{'; free' * (dim - 1)}",
                                        "Boundary/Sliding=left", quantities("opening = mean(gap, glue)"))
                    self.assertAlmostEqual(result.last["opening"], opening, delta=1e-9)

    def test_a_load_on_it_goes_half_to_each_bank(self):
        result = self.hpmin(None, *LAPLACE, *GLUE, "Boundary/Dirichlet=left: 0", "Boundary/Flux=glue: 2 * nx",
                            "Boundary/Interface=glue: jump(u)^2 / 2",
                            quantities("near = mean(u, glue), step = mean(jump(u), glue)"))
        self.assertWithinBars(result, near=2, step=1)

    def test_a_narrow_bridge_between_the_points_is_found(self):
        result = self.hpmin(None, "Energy/Density=1e6 * grad2", *GLUE, "Boundary/Dirichlet=left: 0, right: 1",
                            "Boundary/Interface=glue: (1 + if(abs(y - 0.3137) < 1e-3, 1e3, 0)) * jump(u)^2 / 2",
                            quantities("flow = reaction(right)"), goal("flow"), tolerance(1e-3))
        self.assertAlmostEqual(result.last["flow"], 4, delta=8e-3)

    def test_it_may_cross_periodic_faces(self):
        result = self.hpmin(None, *LAPLACE, *GLUE, "Boundary/Periodic=bottom: top", "Energy/Source=manufactured",
                            "Exact solution/Value=sin(pi * y + 1) * (x + if(x > 1, 1, 0))",
                            "Boundary/Dirichlet=left: exact, right: exact", "Boundary/Interface=glue: jump(u)^2 / 2")
        self.assertLess(result.last["relative_error"], 2e-6)

    def test_ranks_thin_cells_and_a_resume_give_the_same_run(self):
        for settings, n in (([], 14), ([ANISOTROPIC], 14), ([TRIANGLES], 10), (["Dimension=3"], 6),
                            (["Dimension=3", ANISOTROPIC], 6), (["Dimension=3", "Mesh/Cells=tetrahedra"], 2)):
            with self.subTest(settings=settings):
                problem = [*CRACK, *settings, "Boundary/Interface=crack: 3 * jump(u)^2 + jump(u)^4",
                           "Boundary/Dirichlet=bottom: 0", "Energy/Source=exp(x + y)"]
                begun = self.hpmin(None, *problem, *cycles(n // 2), ranks=3)
                resumed = self.hpmin(None, *problem, *cycles(n), ranks=2, output=begun.folder, options=["--resume"])
                self.assertSameRun(self.hpmin(None, *problem, *cycles(n)), resumed, digits=8)

    def test_mistakes_are_told(self):
        for setting, message in [
                ("Boundary/Interface=left: jump(u)^2", "no inner faces"),
                ("Boundary/Interface=jump(u)^2", "needs a group of inner faces"),
                ("Boundary/Interface=glue: u^2", "u has two values here"),
                ("Boundary/Interface=glue: jump(u^2)", "a sum of multiples of its components"),
                ("Boundary/Interface=glue: jump(ux)", "the jump of u, the position and the normal alone"),
                ("Boundary/Density=left: jump(u)", "a jump exists only in Interface"),
                (quantities("a = integral(jump(ux), glue)"), "a sum of multiples of its components"),
                (quantities("a = integral(jump(u), left)"), "u cannot jump on this part"),
                ("Solver/Assembly=nodal", "take no interface")]:
            with self.subTest(setting):
                self.assertIn(message, self.hpmin(None, *LAPLACE, *GLUE, "Boundary/Dirichlet=0",
                                                  "Boundary/Interface=glue: jump(u)^2", setting, status=2).err)


if __name__ == "__main__":
    unittest.main()
