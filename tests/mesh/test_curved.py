"""The key Curved, and the notice about facets."""

import math
import unittest

import meshes
from harness import HARD, LAPLACE, ROOT, TORSION, TestCase, cycles, manufactured, quantities, tolerance
from meshes import Element, Mesh

CIRCLES = "Mesh/Curved=inner: r - 1, seam: x^2 + y^2 - 2.25, outer: 2 - r"


class Curved(TestCase):
    def file(self, mesh):
        return f"Mesh/File={self.write('mesh.msh', meshes.gmsh(mesh))}"

    def test_a_boundary_and_an_interface_lie_on_their_circles(self):
        for mesh, settings in [(meshes.annulus(1), []), (meshes.annulus(3, "tri"), []),
                               (meshes.annulus(3, "tri"), ["Mesh/Cells=quadrilaterals"])]:
            with self.subTest(kind=mesh.elements[-1].kind, settings=settings):
                result = self.hpmin(
                    None, self.file(mesh), CIRCLES, *settings, "Energy/Density=core: grad2, coat: 4 * grad2",
                    "Boundary/Dirichlet=inner: exact, outer: exact", tolerance(1e-8),
                    "Exact solution/Value=log(r / 1.5) * if(r < 1.5, 4, 1)",
                    quantities("core = integral(1, core), rim = integral(1, outer)"))
                self.assertLess(result.last["relative_error"], 2e-8)
                self.assertLess(result.last["dofs"], 1500)
                self.assertAlmostEqual(result.last["core"], 1.25 * math.pi / 4, places=11)
                self.assertAlmostEqual(result.last["rim"], math.pi, places=11)

    def test_a_formula_may_jump_on_a_curved_interface(self):
        for mesh in (meshes.annulus(1), meshes.annulus(3, "tri")):
            last = self.hpmin(None, self.file(mesh), CIRCLES, "Energy/Density=if(r < 1.5, 1, 4) * grad2",
                              "Boundary/Dirichlet=inner: 0, outer: 1", "Adaptivity/Max DoFs=1000").last
            self.assertAlmostEqual(last["energy"], math.pi / 2 / (math.log(1.5) + math.log(2 / 1.5) / 4), places=10)

    def test_a_thick_sphere_of_three_cells_converges_exponentially(self):
        result = self.hpmin(HARD / "sphere.prm", tolerance(2e-5))
        self.assertLess(result.last["relative_error"], 4e-5)
        self.assertExponential(result, orders=4)

    def test_inner_vertices_make_room_for_a_cavity_among_coarse_tetrahedra(self):
        mesh = ROOT / "tests" / "mesh_files" / "gmsh" / "cavity.msh"
        last = self.hpmin(None, f"Mesh/File={mesh}", "Mesh/Curved=cavity: r - 1", *TORSION, *cycles(0),
                          quantities("volume = integral(1)")).last
        self.assertAlmostEqual(last["volume"], 64 - 4 * math.pi / 3, places=7)

    def test_flat_faces_beside_a_surface_stay_in_their_planes(self):
        # A cylinder whose ends are cut askew. Its volume is the area times the height at the centroid.
        nodes = [(x, y, z + (2 * z - 1) * x / 2) for z in (0, 1) for x, y in ((1, 0), (2, 0), (0, 2), (0, 1))]
        mesh = Mesh(nodes, [Element("quad", (1, 2, 6, 5), 1), Element("hex", range(8), 2)], {})
        last = self.hpmin(None, self.file(mesh), "Mesh/Curved=1: x^2 + y^2 - 4", *TORSION, *cycles(0),
                          quantities("volume = integral(1)")).last
        self.assertAlmostEqual(last["volume"], math.pi - 1 / 2 + 8 / 3 - 1 / 6, places=8)

    def test_facets_get_one_notice_that_curving_ends(self):
        problem = [self.file(meshes.annulus(4)), *TORSION, "Boundary/Dirichlet=inner: 0", tolerance(1e-5)]
        facets, round_ = self.hpmin(None, *problem, ranks=2), self.hpmin(None, *problem, CIRCLES)
        self.assertEqual(facets.out.count("in the key Curved"), 1)
        self.assertNotIn("Curved", round_.out + self.hpmin("lshape", tolerance(1e-4)).out)
        self.assertLess(round_.last["dofs"], facets.last["dofs"] / 10)

    def test_what_is_moved_or_missed_gets_a_notice(self):
        problem = [self.file(meshes.annulus(2)), *LAPLACE, *manufactured("x"), *cycles(0)]
        self.assertIn("nodes are moved by up to 0.01", self.hpmin(None, *problem, "Mesh/Curved=inner: r - 1.01").out)
        self.assertIn("so they miss it by", self.hpmin(
            None, *problem, "Mesh/Curved=inner: r - 1 - abs(sin(8 * phi + 1) - sin(1)) / 200").out)

    def test_each_mistake_is_named_with_its_place(self):
        for curved, message in [
                ("inner: r - 1.3", r"far from its part: the formula is zero only 0.3 away from \("),
                ("inner: r + 1", "far from its part"), ("inner: 1", "no zero with a gradient"),
                ("inner: r - 1 - 0.7 * sin(2 * phi)^2", r"inverts the cell at \("),
                ("hole: r - 1", r"no boundary part 'hole'.*2 \(seam\)"),
                ("inner: u", "depends on position alone")]:
            with self.subTest(curved):
                self.assertRefused(message, None, self.file(meshes.annulus(1)), *TORSION, f"Mesh/Curved={curved}")


if __name__ == "__main__":
    unittest.main()
