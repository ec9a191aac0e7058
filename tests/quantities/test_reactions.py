"""The forces of supports, and the flows through them."""

import math
import unittest

from harness import LAPLACE, TORSION, TRIANGLES, TestCase, cycles, manufactured, quantities, tolerance

SIDES = ["left", "right", "bottom", "top", "back", "front"]
SOLID = ["Components=2", "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + (u0x + u1y)^2"]


class Reactions(TestCase):
    def test_they_balance_the_loads_on_any_mesh(self):
        for dim, cells in [(1, []), (2, []), (2, [TRIANGLES]), (3, []), (3, ["Mesh/Cells=tetrahedra"])]:
            asked = quantities("total = " + " + ".join(f"reaction({side})" for side in SIDES[:2 * dim]))
            for ranks in (1, 3):
                with self.subTest(dim=dim, cells=cells, ranks=ranks):
                    settings = ["Energy/Source=3 * x^2 + 0.2", "Boundary/Dirichlet=x * x + sin(x)", f"Dimension={dim}",
                                "Mesh/Subdivisions=2", *cells, asked, "Solver/Linear solver=direct",
                                *cycles([3, 6, 1][dim - 1])]
                    for total in self.hpmin(None, *LAPLACE, *settings, ranks=ranks).column("total"):
                        self.assertAlmostEqual(total, -1.2, places=11)
                    if ranks == 1:
                        last = self.hpmin(None, "Energy/Density=grad2 / 2 + grad2^2", *settings).last
                        self.assertAlmostEqual(last["total"], -1.2, delta=2 * last["total_estimate"])

    def test_each_has_its_own_share_where_supports_meet(self):
        flows = {"left": 0, "right": 2 * math.exp(2) * (1 - math.cos(2)) / 2, "bottom": -(math.exp(2) - 1)}
        flows["left"] = -flows["right"] / math.exp(2)
        for cells in ([], [TRIANGLES]):
            last = self.hpmin(None, *LAPLACE, *manufactured("exp(2 * x) * sin(2 * y)"), *cells, tolerance(1e-5),
                              quantities(", ".join(f"{side} = reaction({side})" for side in flows))).last
            for side, flow in flows.items():
                self.assertAlmostEqual(last[side], flow, delta=2 * last[f"{side}_estimate"])
                self.assertLess(last[f"{side}_estimate"], 1e-3)

    def test_a_solid_has_one_in_each_component_that_is_held(self):
        settings = [*SOLID, "Boundary/Dirichlet=left: 0; 0, top: 0; free", "Boundary/Flux=right: 3; -2",
                    "Energy/Source=0; -1", *cycles(8)]
        last = self.hpmin(None, *settings, quantities(
            "up = reaction(left, 1), along = reaction(left, 0) + reaction(top, 0)")).last
        self.assertAlmostEqual(last["up"], 3, places=10)
        self.assertLess(last["up_estimate"], 1e-10)
        self.assertAlmostEqual(last["along"], -3, places=10)
        for text, message in [("reaction(top, 1)", "no support in that component"),
                              ("reaction(right, 0)", "no support"), ("reaction(left)", "and a component"),
                              ("reaction(left, 2)", "from 0 to 1"), ("reaction(lfet, 0)", "lfet")]:
            self.assertRefused(message, None, *settings, quantities(f"r = {text}"), ranks=2)

    def test_convection_is_a_support_too(self):
        last = self.hpmin(None, *TORSION[:2], "Boundary/Dirichlet=left: 0", "Boundary/Density=right: u^2",
                          "Boundary/Flux=right: 0.5", quantities("a = reaction(left), b = reaction(right)")).last
        self.assertAlmostEqual(last["a"], -5 / 6, places=10)
        self.assertAlmostEqual(last["b"], -1 / 6, places=10)


if __name__ == "__main__":
    unittest.main()
