"""frozen(), against Kirchhoff's transformation and other closed forms."""

import math
import unittest

from harness import SHAPES, TestCase, goal, manufactured, quantities, tolerance


class Frozen(TestCase):
    def test_heat_conduction_on_all_shapes(self):
        """u + u^2 / 2 is harmonic."""
        for name, (dim, cells) in SHAPES.items():
            with self.subTest(name):
                last = self.hpmin(None, f"Dimension={dim}", *cells, "Energy/Density=frozen(1 + u) * grad2 / 2",
                                  "Boundary/Dirichlet=exact", "Exact solution/Value=sqrt(1 + 2 * (x * y + x)) - 1",
                                  tolerance(1e-6 if dim == 2 else 1e-3), ranks=dim - 1).last
                self.assertLess(last["relative_error"], 1.5 * last["estimate"])

    def test_a_conductivity_that_changes_a_hundredfold(self):
        result = self.hpmin(None, "Dimension=1", "Definitions=k = frozen(exp(u))", "Energy/Density=k * grad2 / 2",
                            "Boundary/Dirichlet=left: 0, right: 5", goal("flow"),
                            quantities("near = at(u, 0.1), flow = reaction(right), inside = mean(k * ux)"))
        self.assertWithinBars(result, near=math.log(1 + 0.1 * math.expm1(5)), flow=math.expm1(5), inside=math.expm1(5))

    def test_a_source_is_manufactured_for_the_frozen_equation(self):
        last = self.hpmin(None, "Energy/Density=frozen(1 + u^2) * grad2 / 2", *manufactured("sin(3 * x) * exp(y)")).last
        self.assertLess(last["relative_error"], 1e-6)

    def test_a_frozen_source_gives_convection(self):
        """Plain iteration diverges here."""
        last = self.hpmin(None, "Dimension=1", "Energy/Density=grad2 / 2", "Energy/Source=frozen(-15 * ux)",
                          "Boundary/Dirichlet=exact", "Exact solution/Value=(exp(15 * x) - 1) / (exp(15) - 1)").last
        self.assertLess(last["relative_error"], 2e-6)

    def test_without_a_fixed_point_the_run_says_so(self):
        result = self.hpmin(None, "Dimension=1", "Energy/Density=(grad2 + u^2) / 2", "Energy/Source=1 + frozen(u^2)",
                            status=1)
        self.assertIn("has not settled", result.err)


if __name__ == "__main__":
    unittest.main()
