"""Faces on which a displacement has no normal part."""

import math
import unittest

import meshes
from harness import (ANISOTROPIC, LAPLACE, SHAPES, TRIANGLES, TestCase, cycles, elasticity, goal, quantities,
                     tolerance)

RING = "Mesh/Curved=inner: x^2 + y^2 - 1, seam: x^2 + y^2 - 2.25, outer: x^2 + y^2 - 4"
CUTS = "cuts: x < 1e-9 || y < 1e-9"


def turned(mesh, angle):
    c, s = math.cos(angle), math.sin(angle)
    return mesh._replace(nodes=[(c * x - s * y, s * x + c * y, z) for x, y, z in mesh.nodes])


def extruded(mesh):
    """A mesh of quadrilaterals and lines, one unit thick."""
    n = len(mesh.nodes)
    return meshes.Mesh([(x, y, z) for z in (0, 1) for x, y, _ in mesh.nodes],
                       [meshes.Element("hex", (*nodes, *(v + n for v in nodes)), tag) if kind == "quad"
                        else meshes.Element("quad", (*nodes, nodes[1] + n, nodes[0] + n), tag)
                        for kind, nodes, tag in mesh.elements],
                       {(dim + 1, tag): name for (dim, tag), name in mesh.names.items()})


def disc(n):
    """A fan of triangles in a regular polygon, whose sides are the part rim."""
    nodes = [(0, 0, 0), *((math.cos(2 * math.pi * k / n), math.sin(2 * math.pi * k / n), 0) for k in range(n))]
    sides = [(1 + k, 1 + (k + 1) % n) for k in range(n)]
    return meshes.Mesh(nodes, [*(meshes.Element("tri", (0, *side), 1) for side in sides),
                               *(meshes.Element("line", side, 2) for side in sides)], {(1, 2): "rim"})


class Sliding(TestCase):
    def test_slip_along_an_arc_converges_exponentially(self):
        for shape, (dim, cut) in SHAPES.items():
            with self.subTest(shape):
                flat = meshes.annulus(3)
                axial = "; z * x" * (dim - 2)
                result = self.hpmin(None, self.mesh(flat if dim == 2 else extruded(flat)), *cut, RING, *elasticity(dim),
                                    "Definitions=a = (x^2 + y^2 - 1) * x, b = 1 + x * y",
                                    f"Exact solution/Value=a * x - b * y; a * y + b * x{axial}",
                                    "Energy/Source=manufactured", "Boundary/Flux=manufactured",
                                    "Boundary/Dirichlet=outer: exact", "Boundary/Sliding=inner",
                                    tolerance(1e-8 if dim == 2 else 1e-4))
                self.assertAlmostEqual(math.log2(result.last["estimate"] / result.last["relative_error"]), 0, delta=1)
                self.assertExponential(result, root=dim, orders=6 if dim == 2 else 2)
                self.assertLess(result.last["dofs"], 2500 if dim == 2 else 20000)

    def test_two_slanted_walls_both_hold_their_corner_and_bear_the_load(self):
        for shape, (dim, cut) in SHAPES.items():
            with self.subTest(shape):
                rest = "; 0" * (dim - 2)
                result = self.hpmin(
                    None, self.mesh(turned(meshes.blocks((1,) * dim, lambda *_: 1), 0.5)), *cut, *elasticity(dim),
                    "Definitions=s = cos(0.5) * x + sin(0.5) * y, t = cos(0.5) * y - sin(0.5) * x",
                    "Mesh/Parts=wall: s < 1e-9, floor: t < 1e-9, end: s > 1 - 1e-9", "Boundary/Sliding=wall, floor",
                    f"Boundary/Flux=end: -nx; -ny{rest}",
                    quantities("shift = mean(u0 * nx + u1 * ny, end), force = reaction(wall, 1), "
                               "none = reaction(floor, 1)"))
                self.assertWithinBars(result, shift=-0.91 if dim == 2 else -1, force=math.sin(0.5), none=0)
                self.assertLess(result.last["estimate"], 1e-10)

    def test_a_goal_at_a_curved_wall_is_met_truly(self):
        """A ring in a rigid sleeve, with u = (4 / r - r) / 5 under a unit pressure."""
        for kind in ("quad", "tri"):
            result = self.hpmin(None, self.mesh(meshes.annulus(4, kind)), RING, *elasticity(2), f"Mesh/Parts={CUTS}",
                                "Boundary/Sliding=outer, cuts", "Boundary/Flux=inner: -nx; -ny", goal("bore, force"),
                                quantities("bore = at(u0, 1, 0), force = reaction(outer, 0)"))
            self.assertAlmostEqual(result.last["bore"], 0.6, delta=1.2e-6)
            self.assertAlmostEqual(result.last["force"], -14 / 13, delta=2e-6)

    def test_the_facets_of_a_round_wall_do_not_hold_it_fast(self):
        """The disc is held by springs, and a torque turns it rigidly."""
        problem = [*elasticity(2), "Boundary/Density=(u0^2 + u1^2) / 2", "Boundary/Flux=-y; x", "Boundary/Sliding=rim",
                   quantities("turn = at(u1, 1, 0)"), tolerance(1e-3)]
        self.assertAlmostEqual(self.hpmin(None, self.mesh(disc(16)), *problem).last["turn"], 1, delta=1e-9)
        self.assertAlmostEqual(self.hpmin(None, self.mesh(disc(6)), *problem, *cycles(2)).last["turn"], 0, delta=1e-12)

    def test_a_disc_in_a_sleeve_floats_about_its_axis(self):
        for curved in ([], ["Mesh/Curved=r - 1"]):
            problem = [self.mesh(disc(16)), *curved, *elasticity(2), "Boundary/Sliding=rim", tolerance(1e-3)]
            result = self.hpmin(None, *problem, "Energy/Source=0.3; -1", quantities("turn = integral(x * u1 - y * u0)"))
            self.assertAlmostEqual(result.last["turn"], 0, delta=1e-6)
            self.assertIn("net moment", self.hpmin(None, *problem, "Energy/Source=-y; x", status=1).err)

    def test_ranks_and_a_resume_give_the_same_run(self):
        flat = meshes.annulus(3)
        for mesh, settings, n in ((flat, [], 12), (flat, [ANISOTROPIC], 12), (flat, [TRIANGLES], 8),
                                  (extruded(flat), [], 4), (extruded(flat), ["Mesh/Cells=tetrahedra"], 2)):
            with self.subTest(settings=settings, dim=len(mesh.nodes)):
                dim = 2 if mesh is flat else 3
                problem = [self.mesh(mesh), *settings, RING, *elasticity(dim), "Mesh/Parts=end: y < 1e-9",
                           "Boundary/Sliding=inner, outer", "Boundary/Dirichlet=end: 0",
                           f"Energy/Source=1; x{'; 1' * (dim - 2)}"]
                begun = self.hpmin(None, *problem, *cycles(n // 2), ranks=3)
                resumed = self.hpmin(None, *problem, *cycles(n), ranks=2, output=begun.folder, options=["--resume"])
                self.assertSameRun(self.hpmin(None, *problem, *cycles(n)), resumed, digits=8)

    def test_only_a_displacement_slides(self):
        self.assertIn("only a displacement can slide",
                      self.hpmin(None, *LAPLACE, "Boundary/Sliding=left", status=2).err)


if __name__ == "__main__":
    unittest.main()
