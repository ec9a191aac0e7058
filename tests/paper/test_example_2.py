"""Example 2: a quasilinear problem on the L-shape."""

import unittest

from experiments import Experiment
from harness import TRIANGLES


class Example2(Experiment):
    example = 2

    def test_the_errors_fall_exponentially_with_all_candidates_and_with_samples(self):
        for cells in ("triangles", "quadrilaterals"):
            complete = self.experiment(cells, 28)
            self.assertAllMeasuresFallExponentially(complete)
            self.assertSymmetric(complete)
            self.assertDegreesGrowOutwards(complete)
            self.assertLess(complete.last["relative_error"], 1e-5)
            self.assertLess(complete.last["energy_error"], 1e-9)
            for samples, seed in ((10, 1), (10, 2), (15, 1), (15, 2)):
                with self.subTest(cells=cells, samples=samples, seed=seed):
                    self.assertAllMeasuresFallExponentially(self.experiment(cells, 22, samples, seed))

    def test_the_mesh_after_18_refinements(self):
        result = self.mesh_after(18, TRIANGLES)
        self.assertSymmetric(result)
        self.assertGradedTowardsTheOrigin(result)


if __name__ == "__main__":
    unittest.main()
