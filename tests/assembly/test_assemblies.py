"""The nodal and the condensed assembly take the same steps in the tensor space."""

import unittest

from harness import ANISOTROPIC, HINGED, PAPER, TENSOR, TORSION, TRIANGLES, TestCase, cycles

NODAL, CONDENSED = "Solver/Assembly=nodal", "Solver/Assembly=condensed"
DIRECT, ITERATIVE = "Solver/Linear solver=direct", "Solver/Linear solver=iterative"

# Nonlinear, with components that are fixed on different parts of the boundary.
SYSTEM = ["Components=2", "Mesh/Subdivisions=2", "Energy/Density=grad2 / 2 + (u0x + u1x)^2 + (u0 - u1)^4",
          "Energy/Source=1; exp(x)", "Boundary/Dirichlet=left: cos(3 * r); free, right: free; sin(r)",
          "Boundary/Flux=left: 0; 1"]
SHAPES = [(["Dimension=1"], 12), ([TRIANGLES], 12), ([], 12), ([ANISOTROPIC], 12), (["Dimension=3"], 6),
          (["Dimension=3", ANISOTROPIC], 6)]


class Assemblies(TestCase):
    def assertAgree(self, problem, *settings):
        condensed = self.hpmin(problem, *settings, CONDENSED, TENSOR, DIRECT)
        for ranks in (1, 2):
            self.assertSameRun(condensed, self.hpmin(problem, *settings, NODAL, ranks=ranks))

    def test_scalar_problems(self):
        for problem, settings in [("example-1", []), ("example-2", []), ("example-3", [TRIANGLES, *cycles(15)]),
                                  ("layer", [ANISOTROPIC]), ("fichera", cycles(9)),
                                  (None, [*TORSION, "Mesh/Shape=ball", "Dimension=3", *cycles(2)])]:
            with self.subTest(problem=problem):
                self.assertAgree(problem, *settings)

    def test_several_components(self):
        for shape, n in SHAPES:
            with self.subTest(shape=shape):
                self.assertAgree(None, *SYSTEM, *shape, *cycles(n))

    def test_the_iterative_solver(self):
        """It skips a last step that is far below the error, so the energies agree less closely."""
        for shape, n in SHAPES:
            with self.subTest(shape=shape):
                direct = self.hpmin(None, *SYSTEM, *shape, *cycles(n // 2), TENSOR)
                iterative = self.hpmin(None, *SYSTEM, *shape, *cycles(n // 2), NODAL, ITERATIVE, ranks=2)
                self.assertEqual(direct.column("dofs"), iterative.column("dofs"))
                self.assertAlmostEqual(direct.last["energy"], iterative.last["energy"], places=7)
                self.assertLess(max(iterative.column("linear_iterations")), 150)

    def test_auto_is_nodal_for_the_paper_alone(self):
        """The two need different numbers of iterations."""
        for strategy, chosen, other in (([PAPER], NODAL, CONDENSED), ([], CONDENSED, NODAL)):
            auto, same, different = (
                self.hpmin("lshape", *strategy, ITERATIVE, *cycles(6), *assembly).column("linear_iterations")
                for assembly in ([], [chosen], [other]))
            self.assertEqual(auto, same)
            self.assertNotEqual(auto, different)

    def test_a_minimiser_that_is_not_unique_is_noticed(self):
        for settings in (["Dimension=1", "Adaptivity/Initial degree=20"], ["Adaptivity/Initial degree=12"],
                         [TRIANGLES, "Adaptivity/Initial degree=5"], ["Dimension=3"], [ITERATIVE]):
            for ranks in (1, 2):
                with self.subTest(settings=settings, ranks=ranks):
                    result = self.hpmin(None, *HINGED, "Energy/Source=x - 1/2; 0", NODAL, "Mesh/Subdivisions=3",
                                        *settings, status=1, ranks=ranks)
                    self.assertIn("no unique minimiser", result.err)


if __name__ == "__main__":
    unittest.main()
