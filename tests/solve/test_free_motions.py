"""Problems in which nothing holds a constant or a rigid motion, and those in which little does."""

import unittest

from harness import HARD, LAPLACE, PAPER, TRIANGLES, TestCase, cycles, quantities, tolerance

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


if __name__ == "__main__":
    unittest.main()
