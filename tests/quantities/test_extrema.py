"""Maxima, minima and means."""

import math
import unittest

from harness import LAPLACE, TORSION, TRIANGLES, TestCase, cycles, manufactured, quantities

CELLS = [["Dimension=1"], [], [TRIANGLES], ["Dimension=3"], ["Dimension=3", "Mesh/Cells=tetrahedra"]]


class Extrema(TestCase):
    def test_those_of_a_polynomial_are_exact_with_their_places(self):
        for cells in CELLS:
            dim = int(cells[0][-1]) if cells and "Dim" in cells[0] else 2
            top = [0.3, 0.62, 0.41][:dim]
            bowl = " + ".join(f"{i + 1} * ({s} - {at})^2" for i, (s, at) in enumerate(zip("xyz", top)))
            asked = quantities("high = maximum(u), low = minimum(u), side = maximum(u, right), average = mean(u),"
                               "steep = minimum(ux * nx, right), rim = mean(x, right)")
            corner = [1, 0, 1][:dim]
            for ranks in (1, 3):
                with self.subTest(cells=cells, ranks=ranks):
                    result = self.hpmin(None, *LAPLACE, *manufactured(f"2 - ({bowl})"), *cells, asked, *cycles(0),
                                        "Mesh/Subdivisions=2", "Adaptivity/Initial degree=2", ranks=ranks)
                    for name, value in {
                            "high": 2, "side": 2 - 0.49, "steep": -1.4, "rim": 1,
                            "low": 2 - sum((i + 1) * (x - at)**2 for i, (x, at) in enumerate(zip(corner, top))),
                            "average": 2 - sum((i + 1) * (1 / 3 - at + at**2) for i, at in enumerate(top))}.items():
                        self.assertAlmostEqual(result.last[name], value, places=9, msg=name)
                    for name, place in {"high": top, "low": corner, "side": [1, *top[1:]]}.items():
                        self.assertLess(math.dist(result.summary[f"{name}_place"], place), 1e-4, name)
                    self.assertRegex(result.out, r"\nlow = \S+ \+- \S+ at \(" + ", ".join(map(str, corner)))

    def test_the_highest_of_several_peaks_in_one_cell_is_found(self):
        last = self.hpmin(None, *TORSION, *cycles(0), "Adaptivity/Initial degree=6", quantities(
            "waves = maximum(sin(5 * pi * x) * sin(3 * pi * y) * (1 - 1e-3 * (x - 0.9)^2 - 1e-3 * (y - 1 / 6)^2)),"
            "ridge = maximum(1 - 100 * (y - 0.7 * x - 0.1)^2 - 1e-3 * (x - 0.37)^2),"
            "needle = maximum(x + 3 * exp(-((x - 0.31)^2 + (y - 0.77)^2) / 1e-9))")).last
        self.assertAlmostEqual(last["waves"], 1, places=8)
        self.assertAlmostEqual(last["ridge"], 1, places=7)
        self.assertAlmostEqual(last["needle"], 3.31, places=6)

    def test_a_formula_that_jumps_at_a_face_keeps_to_the_side_of_its_gradient(self):
        last = self.hpmin(None, "Definitions=k = if(x < 0.5, 1, 100)", "Energy/Density=k * grad2 / 2",
                          "Boundary/Dirichlet=left: 0, right: 1", "Mesh/Subdivisions=2",
                          quantities("most = maximum(k * ux), least = minimum(k * ux)")).last
        for name in ("most", "least"):
            self.assertAlmostEqual(last[name], 1 / 0.505, places=9)

    def test_quantities_may_still_have_the_names_of_these_functions(self):
        last = self.hpmin(None, *TORSION, *cycles(0), "Constants=maximum = 3", quantities(
            "mean = mean(x), twice = 2 * mean, top = maximum * maximum(x), top_estimate = 7")).last
        self.assertEqual([round(last[name], 9) for name in ("twice", "top", "top_estimate")], [1, 3, 7])
        self.assertLess(last["top_estimate_estimate_estimate"], 1e-6)


if __name__ == "__main__":
    unittest.main()
