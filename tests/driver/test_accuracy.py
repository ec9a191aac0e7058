"""The default strategy on problems whose answers are known."""

import math
import unittest

from harness import (ANISOTROPIC, ISOTROPIC, LAPLACE, TORSION, TENSOR, TRIANGLES, TestCase, cycles,
                     manufactured, tolerance)


class Targets(TestCase):
    def test_each_problem_needs_at_most_its_dofs_and_is_estimated_well(self):
        thin = "Constants=s = 1e-4, c = 1"
        for problem, settings, most in [
                ("example-1", [], 45), ("lshape", [], 5400), ("wave", [], 3800),
                ("layer", [], 3400), ("sine", [], 300), ("lshape", [TRIANGLES], 6200),
                ("example-2", ["Exact solution/Norm=grad2"], 5500), ("wave", [ANISOTROPIC], 3800),
                ("layer", [ANISOTROPIC], 3400), ("layer", [thin], 12000),
                ("wave", [ISOTROPIC], 4750), ("layer", [ISOTROPIC], 5100),
                ("lshape", [ANISOTROPIC], 5400), ("lshape", [TENSOR], 6850)]:
            with self.subTest(problem=problem, settings=settings):
                result = self.hpmin(problem, *settings, tolerance(7e-7))
                self.assertLessEqual(result.dofs_at(1e-6), most)
                self.assertLess(result.last["relative_error"], 2 * result.last["estimate"])

    def test_example_1_reaches_1e_10(self):
        self.assertLess(self.hpmin("example-1", tolerance(5e-11)).last["error"], 1e-10)

    def test_lshape_goes_on_to_1e_8_with_a_good_estimate(self):
        result = self.hpmin("lshape", tolerance(8e-9))
        self.assertLess(result.dofs_at(1e-8), 16500)
        for row in result.rows:
            if row["relative_error"] < 1e-2:
                self.assertAlmostEqual(row["estimate"] / row["relative_error"], 1, delta=0.3)

    def test_a_strong_singularity_gets_two_levels_in_a_cycle_and_a_true_estimate(self):
        settings = ["Exact solution/Value=r^0.2 * sin(0.2 * phi)", "Exact solution/Energy=", tolerance(1e-1)]
        result = self.hpmin("lshape", *settings)
        levels = -math.log2(min(cell["measure"] for cell in result.cells)) / 2
        self.assertGreater(levels, 1.5 * len(result.rows))
        self.assertAlmostEqual(result.last["estimate"] / result.last["relative_error"], 1, delta=0.2)
        self.assertSameRun(result, self.hpmin("lshape", *settings, ranks=3))

    def test_examples_2_and_3_converge_exponentially_to_their_energies(self):
        for problem, error in (("example-2", 1e-5), ("example-3", 1e-4)):
            result = self.hpmin(problem)
            self.assertExponential(result)
            self.assertLess(result.last["relative_error"], error)
            self.assertLess(result.last["energy_error"], 1e-11)
            if problem == "example-2":
                self.assertSymmetric(result)

    def test_torsion_on_a_gmsh_mesh_gives_the_energy_of_its_series(self):
        self.assertLess(self.hpmin("torsion").last["energy_error"], 1e-11)

    def test_fichera_converges_exponentially(self):
        self.assertExponential(self.hpmin("fichera", tolerance(3e-3), threads=2), root=5, orders=1.9)

    def test_the_iterative_solver_needs_few_steps(self):
        for problem, setting in (("lshape", tolerance(1e-6)), ("layer", tolerance(1e-6)),
                                 ("fichera", tolerance(2e-2))):
            result = self.hpmin(problem, setting, "Solver/Linear solver=iterative", ranks=2)
            self.assertIn(max(result.column("linear_iterations")), range(5, 61), problem)


class RealProblems(TestCase):
    def check(self, *settings, root=3):
        result = self.hpmin(None, *settings, tolerance(5e-7))
        self.assertLess(result.last["relative_error"], 1e-6)
        self.assertExponential(result, root=root, orders=4)
        return result

    def test_elasticity_with_a_singular_solution(self):
        self.check("Components=2", "Mesh/Shape=l-shape", "Mesh/Refinements=1",
                   "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + 3/4 * (u0x + u1y)^2",
                   *manufactured("r^(2/3) * sin(2*phi/3); r^(3/4) * cos(phi/2)"))

    def test_a_sliding_side_fixes_one_component(self):
        result = self.hpmin(None, "Components=2", "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2",
                            "Boundary/Dirichlet=left: 0; free, bottom: free; 0",
                            "Boundary/Flux=right: 1; 0", "Exact solution/Value=x / 2; 0")
        self.assertLess(result.last["relative_error"], 1e-13)
        self.assertAlmostEqual(result.last["energy"], -0.25, places=13)

    def test_flux_data(self):
        result = self.check(*LAPLACE, "Mesh/Shape=box", "Boundary/Dirichlet=top: exact, right: exact",
                            "Boundary/Flux=left: -0.75 * y^(-1/4) * cos(pi/8), bottom: 0",
                            "Exact solution/Value=r^(3/4) * cos(3*phi/4)")
        self.assertGreater(result.last["cells"], 20)

    def test_the_disc(self):
        for cells in ("quadrilaterals", "triangles"):
            result = self.hpmin(None, *TORSION, "Mesh/Shape=ball", f"Mesh/Cells={cells}",
                                "Exact solution/Value=(1 - r^2) / 4", tolerance(1e-8))
            self.assertExponential(result, root=2, orders=6)
            self.assertAlmostEqual(result.last["energy"], -math.pi / 16, places=11)

    def test_the_ball(self):
        result = self.hpmin(None, *TORSION, "Dimension=3", "Mesh/Shape=ball", tolerance(1e-3))
        self.assertAlmostEqual(result.last["energy"], -2 * math.pi / 45, places=6)

    def test_a_singularity_on_a_side(self):
        self.check(*LAPLACE, "Mesh/Lower corner=-1, 0", "Mesh/Subdivisions=2, 1",
                   *manufactured("r^0.8 * cos(0.8*phi) + x*y^3"))

    def test_an_oscillation(self):
        self.check("Energy/Density=(1 + x*y) * grad2 / 2 + u^4 / 4", "Mesh/Subdivisions=3",
                   *manufactured("sin(1 / (0.08 + r^2))"))

    def test_a_narrow_peak_that_the_first_mesh_misses(self):
        peak = "exp(-1e6 * ((x - 0.3137)^2 + (y - Y)^2))"
        for y in ("0.7291", "0"):
            with self.subTest(y=y):
                result = self.hpmin(None, *LAPLACE, *manufactured("x + " + peak.replace("Y", y)),
                                    tolerance(1e-4))
                self.assertLess(result.last["relative_error"], 2e-4)

    def test_a_narrow_peak_in_the_boundary_values_alone(self):
        result = self.hpmin(None, *LAPLACE, "Boundary/Dirichlet=x + exp(-1e6 * ((x - 0.3137)^2 + y^2))",
                            tolerance(1e-3))
        self.assertAlmostEqual(result.last["energy"], 1 / 2 + 1 / 2, delta=0.01)

    def test_a_layer_along_one_side_is_refined_across_it(self):
        result = self.hpmin(None, "Energy/Density=1e-10/2 * grad2 + u^2/2", "Energy/Source=1",
                            "Mesh/Subdivisions=2", "Boundary/Dirichlet=left: 0", ANISOTROPIC,
                            "Exact solution/Value=1 - exp(-1e5 * x)",
                            "Exact solution/Norm=1e-10 * grad2 + u^2", tolerance(1e-8))
        self.assertLess(result.last["relative_error"], 2e-8)
        self.assertLessEqual(sum(cell["y"] not in (0.25, 0.75) for cell in result.cells), len(result.cells) / 4)
        self.assertLess(min(cell["x"] for cell in result.cells), 5e-5)

    def test_the_degree_limit_leaves_splitting(self):
        result = self.hpmin("sine", "Adaptivity/Max degree=2", *cycles(6))
        self.assertEqual(result.last["max_degree"], 2)
        self.assertLess(result.last["relative_error"], 0.01)


if __name__ == "__main__":
    unittest.main()
