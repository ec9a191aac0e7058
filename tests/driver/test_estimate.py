"""A tolerance that is claimed is met, however the problem is written."""

import math
import random
import unittest

from harness import ANISOTROPIC, HARD, LAPLACE, TORSION, TestCase, cycles, manufactured, tolerance


def hard(name):
    return HARD / f"{name}.prm"


class Rewriting(TestCase):
    """-div(grad u) + c u = f on a square, for u = r^a + sin(k x) y."""

    def solve(self, a, k, c, offset=0, length=1, energy=1, unit=1, moved="", pin=0):
        s, t, radius = "(x / L)", "(y / L)", "(r / L)"
        exact = f"{radius}^a + sin(k * {s}) * {t}"
        laplacian = f"a^2 * {radius}^(a - 2) - k^2 * sin(k * {s}) * {t}"
        value, slope_x, slope_y = "((u - T) / U)", "(ux * L / U)", "(uy * L / U)"
        density = f"({slope_x}^2 + {slope_y}^2 + c * {value}^2 + K * ({value} - ({exact}))^2) / 2"
        source = f"c * ({exact}) - ({laplacian})"
        if moved == "reaction":
            density, source = f"{density} - c * ({exact}) * {value}", f"-({laplacian})"
        if moved == "divergence":
            density += f" - k * cos(k * {s}) * {t} * {slope_x}"
            source += f" - k^2 * sin(k * {s}) * {t}"
        return self.hpmin(
            None, f"Constants=a = {a}, k = {k}, c = {c}, T = {offset}, L = {length}, E = {energy}, "
            f"U = {unit}, K = {pin}", "Mesh/Upper corner=L", "Mesh/Subdivisions=2",
            f"Energy/Density=E * ({density})", f"Energy/Source=E * ({source}) / U",
            "Boundary/Dirichlet=exact", f"Exact solution/Value=T + U * ({exact})",
            tolerance(1e-4)).last["relative_error"]

    def test_the_true_error_stays_within_a_factor_of_2(self):
        draw = random.Random(7)

        def size(low, high):
            return 10 ** draw.uniform(low, high)

        for _ in range(4):
            problem = (draw.uniform(0.3, 0.8), draw.uniform(1, 5), size(0, 3))
            plain = self.solve(*problem)
            self.assertLess(plain, 2e-4, problem)
            units = {"length": size(-6, 6), "energy": size(-9, 9), "unit": size(-6, 6)}
            for rewriting in ({"offset": size(2, 5)}, units, {"moved": "reaction"}, {"moved": "divergence"},
                              {**units, "offset": units["unit"] * size(2, 5), "moved": "divergence"}):
                with self.subTest(problem=problem, rewriting=rewriting):
                    self.assertLess(abs(math.log2(self.solve(*problem, **rewriting) / plain)), 1)
            with self.subTest(problem=problem, rewriting="a stiff term that pins u"):
                self.assertLess(self.solve(*problem, offset=300, pin=size(4, 7)), 2 * plain)

    def test_a_fin_in_kelvin_gets_the_meshes_of_one_in_celsius(self):
        kelvin, celsius = (self.hpmin(hard("offset-estimate"), f"Constants=T0 = {air}, m = 100")
                           for air in (293.15, 0))
        self.assertEqual(kelvin.column("dofs"), celsius.column("dofs"))
        self.assertAlmostEqual(kelvin.last["energy"], 50, delta=1e-4)

    def test_an_offset_leaves_the_digits_of_a_small_variation(self):
        result = self.hpmin(hard("offset-roundoff"))
        self.assertLess(result.last["energy_error"], 1e-16)

    def test_a_density_without_gradients_is_measured_by_its_values(self):
        result = self.hpmin(None, "Energy/Density=(u - 1000 - sin(5 * x))^2", "Dimension=1",
                            "Exact solution/Value=1000 + sin(5 * x)", "Exact solution/Norm=u^2")
        self.assertLess(result.last["error"], 2e-6)


class Claims(TestCase):
    def check(self, name, wanted, *settings):
        with self.subTest(name=name, tolerance=wanted, settings=settings):
            result = self.hpmin(hard(name), tolerance(wanted), *settings)
            self.assertLess(result.last["relative_error"], 2 * wanted)
            for row in result.rows:
                if row["relative_error"] < 0.1:
                    self.assertLess(row["estimate"], 5 * row["relative_error"], row["cycle"])
            return result

    def test_strong_singularities(self):
        for wanted in (1e-1, 1e-2):
            self.check("kellogg", wanted)
        self.check("spike", 6e-5)
        self.check("kellogg", 0.1, "Mesh/Refinements=3", "Adaptivity/Initial degree=6")

    def test_singular_sources(self):
        self.check("singular-line", 1e-6, ANISOTROPIC)
        self.check("singular-side", 1e-2, ANISOTROPIC)
        self.check("log-side", 1e-6, ANISOTROPIC)

    def test_raising_degrees_at_the_depth_limit_earns_no_claim(self):
        for name, wanted in (("singular-side", 1e-4), ("spike", 1e-6)):
            result = self.hpmin(hard(name), tolerance(wanted), status=3)
            self.assertEqual(result.summary["stop_reason"], "depth")
            for row in result.rows[-12:]:
                self.assertGreater(row["estimate"], row["relative_error"] / 2, (name, row["cycle"]))

    def test_anisotropic_meshes(self):
        self.check("corner", 1e-6, ANISOTROPIC)
        self.check("well", 1e-4, ANISOTROPIC)

    def test_a_first_mesh_of_thin_cells(self):
        for wanted in (1e-1, 1e-2):
            self.check("strips", wanted)

    def test_thin_cells_on_which_only_every_other_degree_gains(self):
        for degree in (1, 20):
            result = self.hpmin(None, *LAPLACE, "Mesh/Subdivisions=1, 64", f"Adaptivity/Initial degree={degree}",
                                *manufactured("cos(9 * (x - 0.5)) * (2 + sin(y))"), tolerance(2e-3))
            self.assertLess(result.last["relative_error"], 3e-3)

    def test_a_cell_on_which_a_degenerate_solution_starts_flat(self):
        self.check("thinning", 5e-2)

    def test_a_penalty(self):
        self.assertLess(self.hpmin(hard("penalty-obstacle"), tolerance(1e-2)).last["relative_error"], 1e-2)

    def test_a_source_that_cannot_be_integrated_ends_in_status_3(self):
        for name, settings in (("root", []), ("singular-line", ["Constants=a = 1.1, b = 0.6", tolerance(1e-2)])):
            result = self.hpmin(hard(name), *settings, status=3)
            self.assertIn("too singular to integrate", result.err)
            self.assertEqual(result.summary["stop_reason"], "singular_data")


class Stalls(TestCase):
    def test_a_nearly_incompressible_solid_on_triangles(self):
        result = self.hpmin(hard("incompressible"), "Adaptivity/Max cycles=50")
        self.assertLess(math.sqrt(result.last["energy_error"] / -result.last["energy"]), 2e-3)

    def test_cells_split_before_the_degrees_run_out(self):
        self.assertLess(self.hpmin(hard("well"), tolerance(7e-3)).dofs_at(1e-2), 3000)

    def test_a_layer_along_a_curved_boundary_gets_thin_cells(self):
        runs = [self.hpmin(hard("double-layer"), ANISOTROPIC, ranks=ranks) for ranks in (1, 2)]
        self.assertLess(runs[0].last["dofs"], 10000)
        self.assertLess(runs[0].last["energy_error"], 140.36 ** 2 * 2e-6 ** 2 / 2)
        self.assertAlmostEqual(sum(cell["measure"] for cell in runs[0].cells), math.pi, places=10)
        self.assertSameRun(*runs)

    def test_a_yield_stress_gives_its_plug(self):
        # The energy is -1/2 of the integral of the gradient's square, (r / 2 - 0.2)^2 beyond the plug.
        least = -math.pi / 4 * (0.6 ** 4 / 4 + 0.4 * 0.6 ** 3 / 3)
        for unit in (1, 1e-8):
            result = self.hpmin(hard("bingham"), tolerance(1e-2), f"Energy/Source={unit}",
                                f"Energy/Density=grad2 / 2 + {0.2 * unit} * sqrt(grad2)")
            self.assertAlmostEqual(result.last["energy"] / unit ** 2, least, delta=4e-4 * -least)

    def test_a_kink_is_sharp_however_little_viscosity_there_is(self):
        # Total variation flattens a ramp within sqrt(0.02) of its ends, or with little fidelity all of it.
        ramp = 1 - 4 / 3 * 0.02 ** 0.5
        for viscosity, fidelity, least, ranks in ((1e-7, 50, ramp, 1), (1e-7, 50, ramp, 2), (1e-8, 1, 1 / 12, 1),
                                                  (1e-20, 1, 1 / 12, 2)):
            with self.subTest(viscosity=viscosity, fidelity=fidelity, ranks=ranks):
                result = self.hpmin(None, "Dimension=1", tolerance(1e-2),
                                    f"Energy/Density={viscosity} * grad2 + sqrt(grad2) + {fidelity} * (u - x)^2",
                                    ranks=ranks)
                self.assertAlmostEqual(result.last["energy"], least, places=6)

    def test_nothing_flows_below_the_yield_stress(self):
        result = self.hpmin(None, *TORSION, "Energy/Density=grad2 / 2 + sqrt(grad2)", *cycles(3))
        self.assertAlmostEqual(result.last["energy"], 0, places=8)

    def test_a_large_offset_puts_a_small_tolerance_out_of_reach(self):
        result = self.hpmin(None, *LAPLACE, *manufactured("1e8 + sin(3 * x + y)"), tolerance(1e-10),
                            "Adaptivity/Max DoFs=5000", status=3)
        self.assertEqual(result.summary["stop_reason"], "round_off")


if __name__ == "__main__":
    unittest.main()
