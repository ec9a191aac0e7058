"""Problems on which a solve and its estimate would agree on a wrong answer, and the audit must not."""

import math
import unittest
from pathlib import Path

from harness import LAPLACE, PAPER, TRIANGLES, TestCase, manufactured, quantities, tolerance

MESHES = Path(__file__).parent / "meshes"
LINE, NOT_CONVEX = "Dimension=1", "Energy/Convex=false"
ACROSS = "Boundary/Dirichlet=left: 0, right: 1"
STRAINS = "(u0x^2 + u1y^2 + u2z^2 + ((u0y + u1x)^2 + (u0z + u2x)^2 + (u1z + u2y)^2) / 2)"


class Claims(TestCase):
    def check(self, name, right, relative, *settings, **how):
        result = self.hpmin(None, *settings, **how)
        self.assertAlmostEqual(result.last[name], right, delta=relative * abs(right))
        return result


class Data(Claims):
    def test_periods_that_fit_the_cells(self):
        self.check("energy", math.sqrt(3) / 2, 1e-9, LINE, "Energy/Density=(2 + cos(4*pi*x)) * grad2 / 2", ACROSS)
        for more in ([], [TRIANGLES], [PAPER]):
            self.check("energy", 3.32976, 1e-3, *LAPLACE, "Boundary/Dirichlet=bottom: 0, top: 1 + sin(4*pi*x)",
                       tolerance(1e-2 if more else 1e-3), *more)

    def test_a_polynomial_that_vanishes_at_the_nodes(self):
        """At the midpoints and ends of both halves, so only the audit's own points see it."""
        wiggle = "x * (x - 1/4) * (x - 1/2) * (x - 3/4) * (x - 1)"
        self.check("v", 0.125 * 0.125 * 0.375 * 0.625 * 0.875, 1e-2, *LAPLACE, TRIANGLES, tolerance(1e-3),
                   f"Boundary/Dirichlet=y * {wiggle}", quantities("v = at(u, 1/8, 1)"))

    def test_a_glue_line_on_any_cells_and_ranks(self):
        glue = ["Energy/Density=if(abs(x - 1) < 0.005, 0.02, 1) * grad2 / 2", "Mesh/Upper corner=2, 1", ACROSS,
                tolerance(1e-3)]
        alone = self.check("energy", 0.5 / 2.49, 1e-5, *glue, "Mesh/Subdivisions=2, 1")
        self.assertSameRun(alone, self.hpmin(None, *glue, "Mesh/Subdivisions=2, 1", ranks=2), digits=8)
        self.check("energy", 0.5 / 2.49, 1e-5, *glue, "Mesh/Subdivisions=301, 1")

    def test_triangles_are_cut_along_a_glue_line_and_resume_so(self):
        glue = ["Energy/Density=if(abs(x - 0.6) < 0.005, 0.02, 1) * grad2 / 2", ACROSS, TRIANGLES]
        self.assertEqual(self.check("energy", 0.5 / 1.49, 1e-12, *glue).last["cycle"], 0)
        heated = [*glue, "Energy/Source=if(x + 2 * y < 1.1, 1, 0)"]
        folder = self.hpmin(None, *heated, tolerance(1e-2)).folder
        resumed = self.hpmin(None, *heated, tolerance(1e-4), output=folder, options=["--resume"], ranks=2)
        self.assertIn("Resuming", resumed.out)
        self.assertSameRun(resumed, self.hpmin(None, *heated, tolerance(1e-4)), digits=9)
        self.assertLess(resumed.last["dofs"], 5000)

    def test_a_spike_in_a_table(self):
        """Each half of the spike is a smooth step, whose mean is half its height."""
        self.write("spike.csv", "0, 1\n0.3, 1\n0.3001, 10001\n0.3002, 1\n1, 1\n")
        self.check("energy", 0.25, 1e-5, LINE, f"Tables=R: {self.folder / 'spike.csv'}", ACROSS, tolerance(1e-3),
                   "Energy/Density=grad2 / 2 / R(x)")

    def test_a_spike_in_a_table_of_the_solution_is_not_passed_over(self):
        """The density steps up by 1 at u = 0.3. The straight line that Gauss points accept has the energy 1.2."""
        self.write("spike.csv", "0, 0\n0.2999, 0\n0.3, 1e4\n0.3001, 0\n1, 0\n")
        self.hpmin(None, LINE, f"Tables=F: {self.folder / 'spike.csv'}", ACROSS, tolerance(1e-3), NOT_CONVEX,
                   "Energy/Density=grad2 / 2 + F_integral(u)", "Adaptivity/Max cycles=20", status=3)

    def test_a_small_conductor_follows_maxwells_formula(self):
        for more in ([], [TRIANGLES]):
            self.check("energy", 0.5079, 2.5e-3, ACROSS, tolerance(5e-2), *more,
                       "Energy/Density=if((x - 0.3)^2 + (y - 0.6)^2 < 0.05^2, 1000, 1) * grad2 / 2")

    def test_a_cooled_patch_has_the_mean_of_its_cosine_series(self):
        for cells in ("1, 1", "50, 1"):
            result = self.check("m", 0.539898, 1e-4, *LAPLACE, f"Mesh/Subdivisions={cells}", tolerance(1e-3),
                                "Boundary/Dirichlet=bottom: 0", "Boundary/Flux=top: 1",
                                "Boundary/Density=top: if(abs(x - 0.4) < 0.02, 100, 0) * u^2 / 2",
                                quantities("m = integral(u, top)"))
            self.assertLess(result.last["cycle"], 60)

    def test_an_obstacle_between_the_nodes(self):
        self.check("p", 1, 1e-2, *LAPLACE, "Boundary/Dirichlet=0", tolerance(1e-2), quantities("p = at(u, 0.3, 0.6)"),
                   "Energy/Lower bound=1 - ((x - 0.3)^2 + (y - 0.6)^2) / 0.1^2")

    def test_an_obstacle_as_a_penalty_between_the_points(self):
        self.check("p", 1, 2e-2, LINE, "Energy/Density=grad2 / 2 + 1e8 * max(0, 1 - ((x - 0.3) / 0.004)^2 - u)^2",
                   "Boundary/Dirichlet=0", tolerance(1e-2), quantities("p = at(u, 0.3)"))

    def test_a_kink_in_part_of_the_domain(self):
        self.check("energy", -0.285898, 1e-5, LINE, "Energy/Density=grad2 / 2 + if(x > 0.5, 1, 0) * sqrt(grad2)",
                   "Energy/Source=4", "Boundary/Dirichlet=0", tolerance(1e-3))


class Quantities(Claims):
    def test_the_area_above_a_threshold(self):
        for more, relative in (([], 1e-6), ([TRIANGLES], 1e-3)):
            self.check("hot", 0.02, relative, *LAPLACE, ACROSS, quantities("hot = integral(u > 0.98)"), *more)

    def test_a_divergent_integral_has_no_value(self):
        last = self.hpmin(None, LINE, *LAPLACE, ACROSS, quantities(
            "a = integral(x^-1.2), b = integral(1 / abs(u - 0.3)), c = integral(u^-3), d = integral(u^-0.9)")).last
        self.assertTrue(all(math.isnan(last[name]) for name in "abc"), last)
        self.assertAlmostEqual(last["d"], 10, places=6)

    def test_a_root_is_taken_at_the_point_itself(self):
        self.assertEqual(self.hpmin(None, LINE, *LAPLACE, ACROSS, quantities("v = at(x^0.1, 0)")).last["v"], 0)

    def test_the_flux_at_a_jump(self):
        for place in (0.5, 0.3):
            self.check("q", 1 / (place + (1 - place) / 100), 1e-4, LINE, f"Definitions=k = if(x < {place}, 1, 100)",
                       "Energy/Density=k * grad2 / 2", ACROSS, tolerance(1e-4), quantities(f"q = at(k * ux, {place})"))


class Sizes(Claims):
    def test_a_potential_beside_a_temperature(self):
        for more in ([], [TRIANGLES], [PAPER]):
            self.check("V", 0.0736714, 1e-3, "Components=2", tolerance(1e-3), *more,
                       "Energy/Density=50 * (u0x^2 + u0y^2) / 2 + 8.85e-12 * (u1x^2 + u1y^2) / 2",
                       "Energy/Source=1e4; 8.85e-12", quantities("V = at(u1, 0.5, 0.5)"),
                       "Boundary/Dirichlet=left: 300; 0, right: 300; 0, top: free; 0, bottom: free; 0")

    def test_a_faint_field_with_fibres_without_gradient_or_with_a_law_in_the_other(self):
        fibres = "u1x^2 + u1y^2 + 1e6 * (0.6 * u1x + u1y)^2"
        for density, norm, more in ((fibres, fibres, []), ("u1^2", "u1^2", []),
                                    ("(1 + u0^2) * (u1x^2 + u1y^2)", "u1x^2 + u1y^2", [NOT_CONVEX])):
            result = self.hpmin(None, "Components=2", f"Energy/Density=u0x^2 + u0y^2 + 1e-12 * ({density})", *more,
                                *manufactured("x; sin(3 * (x - 0.6 * y))"), f"Exact solution/Norm={norm}",
                                "Mesh/Subdivisions=8", tolerance(1e-3))
            self.assertLess(result.last["relative_error"], 2e-3, density)

    def test_a_faint_load_on_a_body_of_its_own(self):
        for ranks in (1, 2):
            self.check("v", 0.0736714e-9, 1e-3, *LAPLACE, f"Mesh/File={MESHES / 'apart.msh'}", "Boundary/Dirichlet=0",
                       "Energy/Source=a: 2 * (x - x^2 + y - y^2), b: 1e-9", tolerance(1e-3),
                       quantities("v = at(u, 2.5, 0.5)"), ranks=ranks)

    def test_the_flux_in_a_very_stiff_material(self):
        self.check("q", 1 + 2 / (3 * math.pi), 1e-3, LINE, "Definitions=k = if(x < 0.5, 1e8, 1)", "Mesh/Subdivisions=2",
                   "Energy/Density=k * grad2 / 2", "Energy/Source=if(x < 0.5, 4 * sin(12 * pi * x), 0)",
                   "Boundary/Dirichlet=left: 0", "Boundary/Flux=right: 1", tolerance(1e-4),
                   quantities("q = 2 - at(k * ux, 1 / 12)"))

    def test_no_load_an_idle_body_and_an_idle_component(self):
        cooled = [*LAPLACE, "Mesh/Refinements=2", "Boundary/Density=u^2 / 2"]
        self.assertEqual(self.hpmin(None, *cooled).last["energy"], 0)
        result = self.check("heat", 1, 1e-6, *cooled, f"Mesh/File={MESHES / 'apart.msh'}", "Energy/Source=a: 1",
                            quantities("heat = integral(u, 0) + integral(u, hot) + integral(u, end), "
                                       "idle = at(u, 2.5, 0.5)"))
        self.assertEqual(result.last["idle"], 0)
        self.check("heat", 1, 1e-6, *LAPLACE, "Components=2", "Energy/Source=1; 0",
                   "Boundary/Density=(u0^2 + u1^2) / 2", quantities("heat = 4 * integral(u0, left)"))

    def test_round_off_from_an_offset_is_in_the_estimate(self):
        result = self.hpmin(None, LINE, "Mesh/Upper corner=0.01", "Energy/Density=100 * grad2", "Energy/Source=1e-4",
                            "Boundary/Dirichlet=left: 300", quantities("q = at(200 * ux, 0)"), status=3)
        self.assertEqual(result.summary["stop_reason"], "round_off")
        self.assertGreater(result.last["estimate"], abs(result.last["q"] / 1e-6 - 1))

    def test_a_solution_that_rounds_to_a_constant_is_not_taken_for_one(self):
        self.hpmin(None, *LAPLACE, "Energy/Source=1e-12", "Boundary/Dirichlet=1e6", status=3)
        self.hpmin(None, *LAPLACE, "Boundary/Density=7 * (u - 293.15)^2", "Mesh/Subdivisions=3")


class Minimisers(Claims):
    def test_a_saddle_is_left(self):
        self.check("c", 1, 1e-3, LINE, NOT_CONVEX, "Energy/Density=grad2 / 2 - 10 * u^2", "Energy/Lower bound=0",
                   "Energy/Upper bound=1", "Boundary/Dirichlet=0", tolerance(1e-3), quantities("c = at(u, 0.5)"))
        for dim, term in ((1, "u^6 / 6 - u^4 / 4"), (2, "u^6 / 6 - u^4 / 4"), (1, "u^4 / 4 - u^3 / 3")):
            self.check("energy", -1 / 12, 1e-9, f"Dimension={dim}", NOT_CONVEX, f"Energy/Density=grad2 / 2 + {term}")

    def test_a_well_that_the_first_cell_misses(self):
        """The value is from collocation."""
        self.check("c", 0.853093, 1e-5, LINE, NOT_CONVEX, "Mesh/Lower corner=-10", "Mesh/Upper corner=10",
                   "Energy/Density=grad2 / 2 + (0.5 - 2 / cosh(x)^2) * u^2 / 2 + u^4 / 4", "Boundary/Dirichlet=0",
                   quantities("c = abs(at(u, 0))"))

    def test_a_rubber_ball_just_below_its_limit_pressure(self):
        self.check("ri", 1.7885397, 1e-5, LINE, NOT_CONVEX, "Definitions=a = 1 + ux, b = 1 + u / x, J = a * b^2",
                   "Mesh/Lower corner=1", "Mesh/Upper corner=2", quantities("ri = 1 + at(u, 1)"),
                   "Energy/Density=x^2 * ((a^2 + 2 * b^2 - 3) / 2 - log(J) + 5 * log(J)^2)",
                   "Boundary/Density=left: -0.805 * (1 + u)^3 / 3")

    def test_a_minimiser_is_global_only_if_the_density_is_sure_to_be_convex(self):
        for term, kind in (("u^4", "global"), ("u * ux / 2", "global"), ("u^4 / 4 - u^3", "local")):
            result = self.hpmin(None, LINE, f"Energy/Density=grad2 / 2 + u^2 / 2 + {term}", "Energy/Source=0.01")
            self.assertEqual(result.summary["minimiser"], kind)

    def test_an_infinite_load_has_no_minimiser_unless_it_is_held(self):
        for dim, source in ((1, "x^-1.2"), (1, "1 / x"), (1, "x^-3"), (2, "r^-2.1"), (2, "x^-1.1")):
            result = self.hpmin(None, f"Dimension={dim}", *LAPLACE, f"Energy/Source={source}",
                                "Boundary/Dirichlet=right: 0", status=1)
            self.assertIn("infinite integral near (0", result.err)
        self.assertIn("infinite energy", self.hpmin(None, LINE, *LAPLACE, "Energy/Source=x^-1.7",
                                                    "Boundary/Dirichlet=0", status=1).err)
        self.check("m", (0.5**0.8 - 0.5) / 0.16, 1e-3, LINE, *LAPLACE, "Energy/Source=x^-1.2", "Boundary/Dirichlet=0",
                   tolerance(1e-2), quantities("m = at(u, 0.5)"))

    def test_energy_beyond_a_table_is_not_vouched_for(self):
        self.write("h.csv", "0, 0\n1, 1\n2, 4\n")
        law = [LINE, f"Tables=H: {self.folder / 'h.csv'}", "Energy/Density=grad2 / 2 + H_integral(sqrt(grad2))",
               "Boundary/Dirichlet=left: 0"]
        self.assertEqual(self.hpmin(None, *law, "Boundary/Flux=right: 5").summary["notices"], [])
        result = self.hpmin(None, *law, "Boundary/Flux=right: 110", status=3)
        self.assertEqual(result.summary["stop_reason"], "table_range")
        self.assertIn("has the range 0 to 2", result.summary["notices"][0])


class Solids(Claims):
    def test_a_block_on_springs(self):
        """The energy is that of eight uniform cells in each direction, less their estimate."""
        self.check("energy", -4.034, 1e-3, "Dimension=3", "Components=3", "Mesh/Upper corner=1, 1, 0.5",
                   f"Energy/Density=0.3 * (u0x + u1y + u2z)^2 + {STRAINS} / 2", "Boundary/Flux=front: 0; 0; -1",
                   "Boundary/Density=left: 5 * (u0^2 + u1^2 + u2^2)", tolerance(1e-2))

    def test_the_estimate_of_a_curved_plate_on_springs_keeps_falling(self):
        result = self.hpmin(None, "Components=3", f"Mesh/File={MESHES / 'le10.msh'}",
                            "Mesh/Curved=hole: (x / 2)^2 + y^2 - 1, rim: (x / 3.25)^2 + (y / 2.75)^2 - 1",
                            f"Energy/Density=6e4 * (u0x + u1y + u2z)^2 + 8e4 * {STRAINS}",
                            "Boundary/Dirichlet=xz: free; 0; free, yz: 0; free; free, rim: 0; 0; free",
                            "Boundary/Flux=top: 0; 0; -1", "Boundary/Density=rim: 1e6 * u2^2 / 2", tolerance(4e-2))
        self.assertLess(max(result.column("estimate")[3:]), 0.2)

    def test_a_singular_vertex_of_unstructured_cells_is_split(self):
        result = self.hpmin(None, *LAPLACE, f"Mesh/File={MESHES / 'fichera.msh'}", "Energy/Source=-3/4 * r^(-3/2)",
                            "Boundary/Dirichlet=exact", "Exact solution/Value=sqrt(r)", tolerance(5e-2))
        self.assertLess(result.last["relative_error"], 7e-2)
        self.assertLess(result.last["dofs"], 10000)


if __name__ == "__main__":
    unittest.main()
