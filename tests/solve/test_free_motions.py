"""Problems in which nothing holds a constant or a rigid motion, and those in which little does."""

import math
import unittest

import meshes
from harness import HARD, LAPLACE, PAPER, SHAPES, TRIANGLES, TestCase, cycles, elasticity, quantities, tolerance

ELASTIC = ["Components=2", "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2"]
MANUFACTURED = ["Energy/Source=manufactured", "Boundary/Flux=manufactured"]


class FreeMotions(TestCase):
    def test_the_solution_with_a_mean_of_zero_is_returned(self):
        for settings in (["Dimension=1"], [], [TRIANGLES], [PAPER], ["Dimension=3", "Solver/Linear solver=iterative"]):
            with self.subTest(settings=settings):
                result = self.hpmin(None, "Energy/Density=grad2 + grad2^2", *MANUFACTURED, *settings, tolerance(1e-5),
                                    "Exact solution/Value=exp(x) - exp(1) + 1")
                self.assertLess(result.last["lp_error"], 1e-5)
                self.assertEqual(result.out.count("with a mean of zero"), 1)

    def test_floating_solids_converge_exponentially_without_rigid_motions(self):
        for name, dim, turns in (("disc", 2, ["x * u1 - y * u0"]),
                                 ("block", 3, ["x * u1 - y * u0", "y * u2 - z * u1", "z * u0 - x * u2"])):
            with self.subTest(name):
                motions = [*turns, *(f"u{c}" for c in range(dim))]
                result = self.hpmin(HARD / f"floating-{name}.prm",
                                    quantities(", ".join(f"m{i} = integral({m})" for i, m in enumerate(motions))))
                self.assertIn("rigid motions", result.out)
                self.assertLess(result.last["relative_error"], 2e-6)
                self.assertExponential(result, root=dim, orders=5)
                for i in range(len(motions)):
                    self.assertAlmostEqual(result.last[f"m{i}"], 0, places=9)

    def test_only_what_is_free_is_taken_out(self):
        asked = quantities("a = integral(u0), b = integral(u1)")
        rollers = self.hpmin(None, *ELASTIC, "Boundary/Dirichlet=bottom: free; 1", "Boundary/Flux=top: 0; 2", asked)
        self.assertAlmostEqual(rollers.last["a"], 0, places=12)
        self.assertAlmostEqual(rollers.last["b"], 1.5, places=12)
        tied = self.hpmin(None, "Components=2", "Energy/Density=grad2 + (u0 - u1 - 3)^2", asked)
        self.assertAlmostEqual(tied.last["a"], 1.5, places=12)
        self.assertAlmostEqual(tied.last["b"], -1.5, places=12)
        self.assertIn("rigid motions", self.hpmin(HARD / "bearing.prm", *cycles(3)).out)

    def test_a_term_that_holds_only_far_from_the_guess_is_not_overlooked(self):
        for setting, value in [("Boundary/Density=abs(u)^5 / 5 / 4e8", 100),
                               ("Boundary/Density=max(u - 50, 0)^2", 50.125),
                               ("Energy/Density=1e6 * grad2 + 2 * sqrt(1 + (u - 300)^2)", 300 + 3 ** -0.5)]:
            with self.subTest(setting):
                result = self.hpmin(None, "Energy/Density=1e4 * grad2", setting, "Energy/Source=1", tolerance(0.1),
                                    quantities("mean = integral(u)"))
                self.assertNotIn("nothing holds", result.out)
                self.assertAlmostEqual(result.last["mean"], value, places=4)

    def test_loads_that_do_not_balance_are_added_up(self):
        for settings, message in [
                ([*LAPLACE, "Energy/Source=1", "Boundary/Flux=top: -0.999"], "add up to 0.001, which is 0.05 %"),
                (["Energy/Density=grad2 - 3 * u"], "add up to 3,"),
                ([*LAPLACE, "Energy/Source=exp(-((x - 0.3)^2 + (y - 0.6)^2) / 1e-5) / pi"], "add up to 1e-05"),
                ([*ELASTIC, "Energy/Source=0; -2"], "add up to -2 in component 1"),
                ([*ELASTIC, "Boundary/Flux=left: 0; -3, right: 0; 3"], "a net moment of 3,")]:
            with self.subTest(message):
                result = self.hpmin(None, *settings, status=1, ranks=2)
                self.assertEqual(result.err.count("the loads do not balance"), 1)
                self.assertIn(message, result.err)

    def test_loads_that_balance_across_a_jump_are_accepted(self):
        self.hpmin(None, *LAPLACE, "Energy/Source=if(r < 0.5, 16 / pi, 0) - 1", tolerance(1e-2))


class SeveralBodies(TestCase):
    def apart(self, dim):
        return self.mesh(meshes.blocks((5, 1, 1)[:dim], lambda i, *_: None if i % 2 else 1 + i // 2))

    def test_each_floats_by_itself_beside_one_that_is_held(self):
        for shape, (dim, cut) in {"intervals": (1, []), **SHAPES}.items():
            with self.subTest(shape):
                result = self.hpmin(None, self.apart(dim), *cut, *LAPLACE, "Energy/Source=cos(pi * x)", tolerance(1e-4),
                                    "Mesh/Parts=end: x > 5 - 1e-9", "Boundary/Dirichlet=end: 1",
                                    quantities("a = maximum(u, a), b = minimum(u, b), c = mean(u, c)"), ranks=dim)
                self.assertWithinBars(result, a=math.pi**-2, b=-math.pi**-2, c=1 + math.pi**-2)

    def test_loads_must_balance_on_each(self):
        err = self.hpmin(None, self.apart(2), *LAPLACE, "Energy/Source=b: 1, c: -1", status=1).err
        self.assertIn("around (2.5, 0.5) in place, and its sources and fluxes add up to 1,", err)

    def test_solids_lose_their_own_rigid_motions(self):
        for dim in (2, 3):
            result = self.hpmin(None, self.apart(dim), *elasticity(dim), f"Boundary/Flux=nx; 0{'; 0' * (dim - 2)}",
                                quantities("end = maximum(u0, b), turn = integral((x - 4.5) * u1, c)"))
            self.assertWithinBars(result, end=0.455 if dim == 2 else 0.5, turn=0)

    def test_a_joint_holds_only_what_its_density_resists(self):
        problem = [*elasticity(2), "Mesh/Upper corner=2, 1", "Mesh/Subdivisions=2, 1", "Boundary/Sliding=left",
                   "Mesh/Parts=glue: inner abs(x - 1) < 1e-9", "Boundary/Flux=right: 1; 0",
                   "Boundary/Interface=glue: jump(u0)^2 / 2"]
        result = self.hpmin(None, *problem, quantities("end = mean(u0, right), slip = mean(jump(u1), glue)"), ranks=2)
        self.assertWithinBars(result, end=2 * 0.91 + 1, slip=0)
        for setting in ("Energy/Source=0; if(x < 1, 1, -1)", "Boundary/Interface=glue: jump(u0)^2 + jump(u1)"):
            self.assertIn("do not balance", self.hpmin(None, *problem, setting, status=1).err)


if __name__ == "__main__":
    unittest.main()
