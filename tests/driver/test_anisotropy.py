"""Halvings, a degree for each direction, and the default that chooses them."""

import math
import unittest

import meshes
from harness import (ANISOTROPIC, HARD, ISOTROPIC, LAPLACE, PAPER, TENSOR, TORSION, TRIANGLES, TestCase, cycles,
                     manufactured, tolerance)

NOTICE = "cells can be halved"
RESUME = {"options": ["--resume"]}
EDGES_ENERGY = -0.198984424


class Default(TestCase):
    def test_it_turns_to_halvings_once_and_only_where_they_pay(self):
        for problem, settings, turns in [
                ("layer", [], True), ("edges", cycles(6), True), ("lshape", [], False), ("sine", [], False),
                ("layer", [ANISOTROPIC], False), ("layer", [ISOTROPIC], False),
                ("layer", [TRIANGLES, *cycles(8)], False), ("example-1", [], False)]:
            with self.subTest(problem=problem, settings=settings):
                self.assertEqual(self.hpmin(problem, *settings).out.count(NOTICE), turns)

    def test_the_paper_stays_isotropic_unless_asked(self):
        for dim, n in ((2, 8), (3, 4)):
            auto, false, true = (
                self.hpmin(None, f"Dimension={dim}", *LAPLACE, *manufactured("exp(-30 * x)"), PAPER,
                           "Adaptivity/Samples=2", *cycles(n), *choice) for choice in ([], [ISOTROPIC], [ANISOTROPIC]))
            self.assertSameRun(auto, false)
            self.assertLess(true.last["dofs"], false.last["dofs"])

    def test_ranks_and_threads_make_the_same_choice(self):
        for problem, settings in (("edges", cycles(9)), (HARD / "layers.prm", cycles(9)), ("layer", []),
                                  (HARD / "double-layer.prm", cycles(8))):
            alone = self.hpmin(problem, *settings)
            for how in ({"threads": 2}, {"ranks": 2}, {"ranks": 3}):
                with self.subTest(problem=problem, how=how):
                    other = self.hpmin(problem, *settings, **how)
                    self.assertEqual(other.out.count(NOTICE), 1)
                    self.assertSameRun(alone, other)

    def test_a_run_can_be_resumed_after_any_cycle_on_any_ranks(self):
        for problem in ("edges", "layer"):
            output, notices = self.folder / problem, 0
            for n in range(8):
                resumed = self.hpmin(problem, *cycles(n), output=output, ranks=1 + n % 3, **RESUME)
                notices += resumed.out.count(NOTICE)
            self.assertSameRun(self.hpmin(problem, *cycles(7)), resumed)
            self.assertEqual(notices, 1)

    def test_an_isotropic_run_can_go_on_with_auto_but_not_the_reverse(self):
        part = self.hpmin("layer", ISOTROPIC, *cycles(2))
        self.assertIn(NOTICE, self.hpmin("layer", output=part.folder, **RESUME).out)
        self.assertIn("Anisotropic was 'auto' and is now 'false'",
                      self.hpmin("layer", ISOTROPIC, output=part.folder, status=2, **RESUME).err)


class Directions(TestCase):
    def test_a_solution_of_one_variable_gets_the_space_of_an_interval(self):
        """Across it, each cell keeps the two linear modes."""
        for dim, variable in ((2, "y"), (3, "x"), (3, "z")):
            with self.subTest(dim=dim, variable=variable):
                result = self.hpmin(None, f"Dimension={dim}", *LAPLACE, *manufactured(f"exp(-200 * {variable})"),
                                    ANISOTROPIC, tolerance(1e-6))
                self.assertLess(result.last["relative_error"], 2e-6)
                self.assertEqual(result.last["dofs"], 2 ** (dim - 1) * (1 + sum(c["degree"] for c in result.cells)))

    def test_degrees_that_do_not_pay_are_taken_back(self):
        result = self.hpmin("lshape", "Adaptivity/Initial degree=9", "Mesh/Refinements=3", *cycles(12))
        self.assertLess(result.last["dofs"], result.rows[0]["dofs"] / 2)
        self.assertLess(result.last["relative_error"], result.rows[0]["relative_error"] / 20)

    def test_neighbours_do_not_take_turns_to_lower_and_raise(self):
        mesh = self.write("bulged.msh", meshes.gmsh(meshes.bulged("tet10")))
        self.hpmin(None, f"Mesh/File={mesh}", "Mesh/Refinements=1", *LAPLACE, *manufactured("1 + 2*x - y"),
                   ANISOTROPIC, tolerance(1e-11), "Adaptivity/Max cycles=40")

    def test_a_low_degree_in_a_stiff_direction_is_not_taken_for_a_layer(self):
        self.hpmin(None, "Dimension=3", "Mesh/Subdivisions=2", "Energy/Density=(grad2 + 99 * uz^2) / 2",
                   *manufactured("sin(17*y) * (z + x^3)"), tolerance(1e-3), "Adaptivity/Max DoFs=2000")

    def test_a_nearly_incompressible_solid_does_not_lock_in_one_direction(self):
        beam = ["Components=2", "Mesh/Upper corner=4, 1", "Mesh/Subdivisions=4, 1", "Energy/Source=0; -1",
                "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + 2500 * (u0x + u1y)^2",
                "Boundary/Dirichlet=left: 0; 0", tolerance(1e-3)]
        auto, false = (self.hpmin(None, *beam, *choice) for choice in ([], [ISOTROPIC]))
        self.assertLess(len(auto.rows), 1.4 * len(false.rows))

    def test_a_row_of_thin_cells_is_not_refined_one_by_one(self):
        self.hpmin(None, "Mesh/Shape=l-shape", "Energy/Density=1e-6 * grad2 / 2 + u^4 / 4", "Energy/Source=1",
                   "Boundary/Dirichlet=0", tolerance(2e-3), "Adaptivity/Max cycles=60")

    def test_the_cells_at_a_singular_vertex_do_not_become_slivers(self):
        settings = [*LAPLACE, "Mesh/Shape=l-shape", *manufactured("r^0.3 * sin(0.3 * phi) + x * sin(3 * y)"),
                    tolerance(3e-3)]
        whole, halved = (self.hpmin(None, *settings, choice) for choice in (ISOTROPIC, ANISOTROPIC))
        self.assertLess(halved.last["dofs"], 1.3 * whole.last["dofs"])
        self.assertSameRun(halved, self.hpmin(None, *settings, ANISOTROPIC, ranks=3))

    def test_thin_cells_do_not_hold_up_the_tensor_space(self):
        auto, false = (self.hpmin("wave", TENSOR, tolerance(1e-6), *choice) for choice in ([], [ISOTROPIC]))
        self.assertLess(auto.last["dofs"], 1.3 * false.last["dofs"])

    def test_a_layer_far_thinner_than_the_first_cells_is_noticed_early(self):
        self.assertLess(self.hpmin(HARD / "double-layer.prm").last["dofs"], 5000)

    def assertEstimatesHold(self, result):
        """To the bounds of doc/accuracy.md."""
        for row in result.rows[10:]:
            self.assertLess(row["relative_error"], 2 * row["estimate"], row["cycle"])
            self.assertLess(row["estimate"], 5 * row["relative_error"], row["cycle"])

    def test_round_off_in_the_thinnest_cells_does_not_mislead_the_estimate(self):
        for solution in ("1 + sin(3*x) + y^0.7 * (2 + cos(3*x^2))", "sin(3*x) + y^0.6", "300 + y^0.6"):
            with self.subTest(solution=solution):
                result = self.hpmin(None, *LAPLACE, *manufactured(solution), tolerance(2e-6), status=3)
                self.assertEqual(result.summary["stop_reason"], "round_off")
                self.assertEstimatesHold(result)

    def test_mergers_next_to_held_values_keep_the_error(self):
        for solution in ("exp(2*x) * cos(4*x) + y^0.75", "1 / (1.3 - x) + exp(-3000*y)"):
            with self.subTest(solution=solution):
                result = self.hpmin(None, *LAPLACE, *manufactured(solution), tolerance(1e-5))
                cells, errors = result.column("cells"), result.column("relative_error")
                self.assertTrue(any(after < before for before, after in zip(cells, cells[1:])))
                self.assertLess(max(after / before for before, after in zip(errors, errors[1:])), 2)
                self.assertEstimatesHold(result)

    def test_an_offset_does_not_change_the_error_that_is_measured_in_thin_cells(self):
        plain, lifted = (self.hpmin(None, *LAPLACE, *manufactured(f"{offset} + y^0.6"), tolerance(1.5e-2)).last
                         for offset in (0, 300))
        self.assertAlmostEqual(lifted["error"] / plain["error"], 1, places=2)

    def test_the_measured_error_stays_positive_at_the_depth_limit(self):
        result = self.hpmin(None, *LAPLACE, *manufactured("cos(5*x) + (1 - y)^0.8 * (1 + x)"), tolerance(1e-6),
                            "Adaptivity/Max cycles=55", status=3)
        self.assertGreater(min(result.column("error")), 0)


class Solids(TestCase):
    def test_an_edge_and_layers_need_few_dofs(self):
        for name, most in (("prism", 12000), ("layers", 30000)):
            with self.subTest(name=name):
                result = self.hpmin(HARD / f"{name}.prm", tolerance(7e-5))
                self.assertLessEqual(result.dofs_at(1e-4), most)
                self.assertLess(max(result.column("linear_iterations")), 60)

    def test_the_edges_of_the_fichera_domain_converge_exponentially(self):
        result = self.hpmin("edges", tolerance(3e-3), threads=2)
        self.assertExponential(result, "energy_error", root=5, orders=4)
        self.assertLess(math.sqrt(result.last["energy_error"] / -EDGES_ENERGY), 2 * result.last["estimate"])
        self.assertAlmostEqual(sum(cell["measure"] for cell in result.cells), 7, places=10)

    def test_halved_cells_follow_a_curved_boundary(self):
        for space in ([], [TENSOR]):
            result = self.hpmin(None, *TORSION, "Dimension=3", "Mesh/Shape=ball", ANISOTROPIC, tolerance(1e-3), *space)
            self.assertAlmostEqual(result.last["energy"], -2 * math.pi / 45, places=6)


if __name__ == "__main__":
    unittest.main()
