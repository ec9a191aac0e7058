"""The files of a run."""

import unittest

from harness import LAPLACE, TestCase, cycles, manufactured, vtu_arrays


class Output(TestCase):
    def test_the_files_describe_the_last_cycle(self):
        result = self.hpmin("example-1", *cycles(3), ranks=2)
        self.assertEqual(list(result.last), [
            "cycle", "cells", "dofs", "max_degree", "energy", "estimate", "newton_steps",
            "linear_iterations", "seconds", "energy_error", "error", "relative_error", "lp_error"])
        self.assertEqual({key: result.summary[key] for key in result.last}, result.last)
        self.assertEqual((result.summary["stop_reason"], result.summary["ranks"]), ("max_cycles", 2))
        self.assertEqual(1 + sum(cell["degree"] for cell in result.cells), result.last["dofs"])
        self.assertAlmostEqual(result.last["energy_error"], result.last["error"] ** 2 / 2, places=9)
        self.assertEqual(result.out.count("\ncycle"), 4)

    def test_the_vtu_file_holds_the_solution_and_its_gradient(self):
        for cells in ("quadrilaterals", "triangles"):
            result = self.hpmin(None, *LAPLACE, *manufactured("x^2 * y"), f"Mesh/Cells={cells}",
                                "Adaptivity/Initial degree=3", options=["--quiet"])
            self.assertEqual(result.out, "")
            data = vtu_arrays(result.folder / "solution.vtu")
            self.assertEqual(data["degree"], [(3,)] * (1 if cells == "quadrilaterals" else 2))
            for (x, y, _), (u,), gradient in zip(data["points"], data["solution"], data["gradient"], strict=True):
                self.assertAlmostEqual(u, x * x * y, places=12)
                self.assertAlmostEqual(gradient[0], 2 * x * y, places=12)


if __name__ == "__main__":
    unittest.main()
