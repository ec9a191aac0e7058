"""Cells that do not pay are merged."""

import unittest

from harness import ANISOTROPIC, ISOTROPIC, LAPLACE, TestCase, cycles, manufactured, tolerance

NOTICE = "and merged"
FINE = "Mesh/Refinements=3"


class Merging(TestCase):
    def test_a_fine_first_mesh_costs_little(self):
        for problem, fine in (("lshape", FINE), ("layer", "Mesh/Refinements=2")):
            with self.subTest(problem=problem):
                default, other = (self.hpmin(problem, tolerance(6e-7), *more) for more in ([], [fine]))
                self.assertEqual(other.out.count(NOTICE), 1)
                self.assertLess(other.dofs_at(1e-6), 1.3 * default.dofs_at(1e-6))
                self.assertLess(other.last["relative_error"], 2 * other.last["estimate"])

    def test_ranks_threads_and_a_resume_merge_the_same_cells(self):
        solid = ["Dimension=3", *LAPLACE, *manufactured("exp(-6 * x) * (1 + y * z^2)"), "Mesh/Refinements=2"]
        for problem, settings in (("lshape", [FINE]), (None, solid)):
            with self.subTest(problem=problem):
                alone = self.hpmin(problem, *settings, *cycles(8))
                self.assertLess(min(alone.column("cells")), 0.75 * alone.rows[0]["cells"])
                self.assertSameRun(alone, self.hpmin(problem, *settings, *cycles(8), ranks=2, threads=2))
                for n, ranks in ((3, 3), (4, 1), (8, 3)):
                    resumed = self.hpmin(problem, *settings, *cycles(n), ranks=ranks, options=["--resume"],
                                         output=self.folder / str(problem))
                self.assertSameRun(alone, resumed)

    def test_an_isotropic_run_keeps_its_cells(self):
        cells = self.hpmin("lshape", FINE, ISOTROPIC, *cycles(8)).column("cells")
        self.assertEqual(cells, sorted(cells))

    def test_cells_do_not_merge_across_a_jump_of_the_density(self):
        """The solution varies only along the jump, and so does not show it."""
        for coefficient, mean, has_face in (("2", 2, False), ("if(y < 3/8, 1, 5)", 3.5, True)):
            with self.subTest(coefficient=coefficient):
                result = self.hpmin(None, "Mesh/Subdivisions=1", FINE, ANISOTROPIC, tolerance(1e-9),
                                    f"Energy/Density={coefficient} * (grad2 + 100 * u^2) / 2",
                                    "Boundary/Dirichlet=left: 1, right: exp(-10)")
                self.assertLess(result.last["cells"], 64)
                self.assertEqual(5 / 16 in [cell["y"] for cell in result.cells], has_face)
                self.assertAlmostEqual(result.last["energy"], 5 * mean, places=6)

    def test_a_density_with_a_barrier_stays_finite(self):
        result = self.hpmin(None, "Mesh/Subdivisions=1", "Mesh/Refinements=4", ANISOTROPIC, tolerance(1e-3),
                            "Energy/Density=-sqrt(1 - grad2)", "Energy/Source=8", "Boundary/Dirichlet=0")
        self.assertLess(min(result.column("cells")), 256)


if __name__ == "__main__":
    unittest.main()
