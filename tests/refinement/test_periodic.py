"""Periodic boundaries."""

import math
import unittest

import meshes
from harness import (ANISOTROPIC, HARD, ISOTROPIC, LAPLACE, PAPER, TORSION, TRIANGLES, TestCase, cycles, quantities,
                     tolerance)

ACROSS, BOTH = "Boundary/Periodic=left: right", "Boundary/Periodic=left: right, top: bottom"


class Periodic(TestCase):
    def test_a_first_mesh_has_the_dofs_of_a_torus(self):
        for subdivisions, n in ((1, 4), (2, 4), (3, 3)):
            result = self.hpmin(None, *LAPLACE, BOTH, f"Mesh/Subdivisions={subdivisions}",
                                "Adaptivity/Initial degree=3", *cycles(0))
            self.assertEqual(result.last["dofs"], (3 * n) ** 2)
            self.assertEqual("at least three cells" in result.out, subdivisions < 3)

    def test_a_peak_beside_a_periodic_face_is_resolved_and_continuous(self):
        peak = "1 / (1.02 - cos(2 * pi * (x - 0.03)) * cos(y - 0.4))"
        for settings in ([], [ISOTROPIC], [ANISOTROPIC], [TRIANGLES], [PAPER, tolerance(3e-2)],
                         ["Dimension=3", "Boundary/Periodic=left: right, back: front", tolerance(3e-2)]):
            with self.subTest(settings=settings):
                z = ", 0.2" * ("Dimension=3" in settings)
                last = self.hpmin(
                    None, *LAPLACE, ACROSS, "Energy/Source=manufactured", "Boundary/Dirichlet=exact", tolerance(1e-4),
                    f"Exact solution/Value={peak}", *settings,
                    quantities(f"jump = at(u, 0, 0.37{z}) - at(u, 1, 0.37{z}), net = integral(u * nx, left) "
                               "+ integral(u * nx, right), side = integral(1, left)")).last
                self.assertLess(last["relative_error"], 2 * last["estimate"])
                self.assertAlmostEqual(abs(last["jump"]) + abs(last["net"]), 0, places=9)
                self.assertAlmostEqual(last["side"], 1, places=12)

    def test_the_estimate_sees_singularities_on_the_periodic_faces(self):
        last = self.hpmin(HARD / "checkerboard.prm", tolerance(5e-3)).last
        self.assertAlmostEqual(math.sqrt(last["energy_error"]) / last["estimate"], 1, delta=0.4)

    def test_a_period_holds_the_rotations_that_do_not_keep_it(self):
        result = self.hpmin(None, "Components=2", "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2", ACROSS,
                            "Boundary/Flux=top: 1; 0, bottom: -1; 0", quantities("top = at(u0, 0.3, 1)"))
        self.assertAlmostEqual(result.last["top"], 0.5, places=12)

    def test_each_mistake_is_named_with_its_place(self):
        square = meshes.square()
        square.nodes[5] = (1, 0.4, 0)
        for settings, message in [
                (["Boundary/Periodic=left: top"], r"do not match: the face at \(0, 0.5\) has no twin"),
                (["Boundary/Periodic=left: top", "Mesh/Subdivisions=2, 3"], "one has 3 faces, and the other 2"),
                ([f"Mesh/File={self.write('mesh.msh', meshes.gmsh(square))}", "Boundary/Periodic=1: 2"], "has no twin"),
                (["Boundary/Periodic=left: left"], "in a pair already"),
                (["Boundary/Periodic=left"], "a pair needs two parts"),
                (["Boundary/Periodic=left: rihgt"], "Did you mean 'right'"),
                ([ACROSS, "Boundary/Dirichlet=left: 0"], "this part is periodic")]:
            with self.subTest(message):
                self.assertRefused(message, None, *TORSION, *settings)


if __name__ == "__main__":
    unittest.main()
