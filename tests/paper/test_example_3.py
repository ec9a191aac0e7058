"""Example 3: the 3-Laplacian with a singular source."""

import unittest

from experiments import Experiment
from harness import TRIANGLES


class Example3(Experiment):
    example = 3

    def test_the_errors_fall_exponentially_with_all_candidates_and_with_samples(self):
        for cells in ("triangles", "quadrilaterals"):
            complete = self.experiment(cells, 33)
            self.assertAllMeasuresFallExponentially(complete)
            self.assertDegreesGrowOutwards(complete)
            self.assertLess(complete.last["relative_error"], 1e-4)
            self.assertLess(complete.last["energy_error"], 1e-9)
            self.assertAllMeasuresFallExponentially(self.experiment(cells, 28, 30, 1))

    def test_the_mesh_after_23_refinements(self):
        self.assertGradedTowardsTheOrigin(self.mesh_after(23, TRIANGLES))


if __name__ == "__main__":
    unittest.main()
