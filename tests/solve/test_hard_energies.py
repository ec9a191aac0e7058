"""Newton's method from the default guess, and honest failure."""

import unittest

from harness import LAPLACE, TORSION, TestCase, cycles, manufactured, tolerance


class HardEnergies(TestCase):
    def test_the_q_laplacian_on_the_disc(self):
        for q in (1.2, 1.5, 4, 10):
            with self.subTest(q=q):
                result = self.hpmin(
                    None, f"Constants=q = {q}, s = q / (q - 1)", "Mesh/Shape=ball", *TORSION,
                    "Energy/Density=grad2^(q/2) / q", "Exact solution/Value=2^(1 - s) / s * (1 - r^s)",
                    "Exact solution/Energy=-2 * pi * 2^(-s) / (s * (s + 2))", tolerance(1e-5))
                self.assertLess(result.last["energy_error"], 1e-8 * abs(result.last["energy"]))
                self.assertLess(result.last["relative_error"], 2e-3)

    def test_a_high_power_of_the_gradient(self):
        for q in (22, 40):
            with self.subTest(q=q):
                result = self.hpmin(None, "Dimension=1", *TORSION, f"Energy/Density=grad2^({q} / 2) / {q}",
                                    tolerance(1e-4))
                s = q / (q - 1)
                self.assertAlmostEqual(result.last["energy"], -0.5 ** s / (s * (s + 1)), places=7)

    def test_scherks_surface(self):
        self.assertLess(self.hpmin("scherk", tolerance(1e-5)).last["relative_error"], 1e-4)

    def test_an_exponential_reaction(self):
        result = self.hpmin(None, "Energy/Density=grad2 / 2 + exp(u)", tolerance(1e-5),
                            *manufactured("12 * sin(pi*x) * sin(pi*y)"))
        self.assertLess(result.last["relative_error"], 1e-4)

    def test_a_start_that_is_the_solution(self):
        for value in ("0", "5", "x + 2*y"):
            result = self.hpmin(None, "Energy/Density=grad2^(3/2)", "Mesh/Subdivisions=3",
                                f"Boundary/Dirichlet={value}", f"Solver/Initial guess={value}")
            self.assertEqual((len(result.rows), result.last["newton_steps"]), (1, 0), value)

    def test_a_first_solution_that_is_zero_by_symmetry(self):
        self.assertLess(self.hpmin("sine", "Dimension=3", *cycles(4)).last["relative_error"], 0.05)

    def test_a_natural_boundary_under_a_degenerate_reaction(self):
        result = self.hpmin(None, "Energy/Density=grad2/2 + u^4/4", "Energy/Source=8")
        self.assertAlmostEqual(result.last["energy"], -12, places=10)

    def test_units_do_not_change_the_meshes(self):
        for density in ("grad2 * L^2 / 2", "(grad2 * L^2)^2 / 4 + u^2"):
            runs = [self.hpmin(None, f"Constants=E = {energy}, L = {length}", "Mesh/Subdivisions=2",
                               "Mesh/Upper corner=L", f"Energy/Density=E * ({density})",
                               "Energy/Source=E * (1 + x / L)", "Boundary/Dirichlet=0", tolerance(1e-4))
                    for energy, length in ((1, 1), (1e12, 1), (1e-12, 1), (1, 1e6), (1, 1e-6))]
            for run in runs[1:]:
                self.assertEqual(run.column("dofs"), runs[0].column("dofs"))


class HonestFailure(TestCase):
    def test_each_cause_is_named_once_with_its_place(self):
        for settings, cause in [
                (["Energy/Density=(grad2 - 1)^2"], "not convex"),
                (["Energy/Density=if(x > 0.7, -grad2, grad2)"], "not convex"),
                (["Energy/Density=grad2 + log(u - 1)"], "density is not finite"),
                (["Energy/Source=sqrt(x - 0.5)"], "source is not finite"),
                (["Boundary/Dirichlet=1 / r"], "Dirichlet value is not finite"),
                (["Energy/Density=sqrt(1 + grad2)", "Energy/Source=100"], "not bounded below"),
                (["Energy/Density=u"], "not bounded below"),
                (["Boundary/Dirichlet="], "not bounded below"),
                (["Boundary/Dirichlet=", "Boundary/Density=-u^2"], "boundary's density is not convex"),
                (["Boundary/Dirichlet=", "Boundary/Density=log(u - 1)"], "boundary's density is not finite"),
                (["Boundary/Dirichlet=bottom: 0", "Energy/Source=x - 1/2", "Energy/Density=ux^2"],
                 "no unique minimiser")]:
            for ranks in (1, 2):
                with self.subTest(settings=settings, ranks=ranks):
                    result = self.hpmin(None, *TORSION, "Mesh/Subdivisions=4", *settings, status=1, ranks=ranks)
                    self.assertEqual(result.err.count("hpmin: "), 1)
                    self.assertRegex(result.err, rf"empty.prm: .*{cause}.*\([-0-9.e]+, [-0-9.e]+\)")
                    self.assertEqual(result.summary["stop_reason"], "failure")

    def test_a_cell_without_stiffness_makes_no_claim(self):
        result = self.hpmin(None, *TORSION, "Energy/Density=max(grad2 - 1, 0)^2", status=1)
        self.assertRegex(result.err, "no unique minimiser")

    def test_a_tolerance_below_round_off_ends_in_status_3(self):
        result = self.hpmin("sine", tolerance(1e-18), status=3)
        self.assertIn("round-off", result.err)
        self.assertEqual(result.summary["stop_reason"], "round_off")
        self.assertLess(result.last["relative_error"], 1e-12)

    def test_so_does_one_beyond_the_depth_limit(self):
        result = self.hpmin(None, *LAPLACE, "Dimension=1", *manufactured("(1 - x)^0.6"),
                            "Energy/Source=0.24 * (1 - x)^(-1.4)", "Exact solution/Value=",
                            "Boundary/Dirichlet=left: 1, right: 0", status=3)
        self.assertIn("depth limit", result.err)
        result = self.hpmin("lshape", tolerance(1e-9), "Adaptivity/Max degree=9", status=3, ranks=2)
        self.assertEqual(result.summary["stop_reason"], "depth")

    def test_a_limit_is_a_success_only_without_a_tolerance(self):
        self.assertEqual(len(self.hpmin("lshape", *cycles(2)).rows), 3)
        result = self.hpmin("lshape", "Adaptivity/Max DoFs=100", status=3)
        self.assertIn("Max DoFs", result.err)
        self.assertEqual(len(result.cells), result.last["cells"])


if __name__ == "__main__":
    unittest.main()
