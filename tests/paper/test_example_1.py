"""Example 1: two boundary layers on an interval."""

import unittest

from experiments import Experiment
from harness import PAPER, cycles

# From an independent prototype of Algorithm 1: cycle, DoFs, energy and error.
TABLE = [(0, 5, -0.4284980034661, 3.697018e-1), (1, 7, -0.4697720231880, 2.326616e-1),
         (2, 9, -0.4846200023080, 1.563184e-1), (4, 13, -0.4952390851134, 5.654445e-2),
         (8, 21, -0.4968374584849, 7.264364e-4)]


class Example1(Experiment):
    example = 1

    def test_the_first_cycles_with_and_without_safeguards(self):
        for safeguards, ninth in (("true", (25, 2.215338e-4)), ("false", (23, 4.399616e-4))):
            rows = self.hpmin("example-1", PAPER, f"Adaptivity/Safeguards={safeguards}", *cycles(9)).rows
            for cycle, dofs, energy, error in [*TABLE, (9, ninth[0], None, ninth[1])]:
                self.assertEqual(rows[cycle]["dofs"], dofs)
                self.assertAlmostEqual(rows[cycle]["error"] / error, 1, delta=3e-7)
                if energy:
                    self.assertAlmostEqual(rows[cycle]["energy"], energy, places=12)

    def test_the_letter_stalls(self):
        result = self.hpmin("example-1", PAPER, "Adaptivity/Safeguards=false", *cycles(18))
        self.assertAlmostEqual(result.last["error"], 4.2e-4, delta=1e-5)

    def test_the_errors_fall_exponentially(self):
        result = self.experiment("intervals", 17)
        self.assertAllMeasuresFallExponentially(result, root=1)
        self.assertLess(result.last["error"], 1e-6)

    def test_the_layers_are_split_and_then_enriched(self):
        result = self.mesh_after(9)
        self.assertEqual(result.column("cells")[5:], [12] * 5)
        for cell in result.cells:
            self.assertEqual(cell["degree"] == result.last["max_degree"], abs(cell["x"] - 0.5) > 0.49)


if __name__ == "__main__":
    unittest.main()
