"""Runs on tetrahedra, against closed forms."""

import math
import unittest

from harness import LAPLACE, PAPER, ROOT, TestCase, cycles, manufactured, quantities, tolerance, vtu_arrays
from meshes import Element, Mesh, all_formats, cube, gmsh

BOX = ["Dimension=3", "Mesh/Cells=tetrahedra", "Mesh/Subdivisions=2"]
FICHERA = ["Dimension=3", "Mesh/Shape=fichera", "Mesh/Cells=tetrahedra", *LAPLACE]
PARTS = ROOT / "applications" / "benchmark" / "parts"
SMOOTH = manufactured("sin(2 * x) * exp(y) * cos(z)")
SOLID = ["Components=3", "Energy/Density=lambda / 2 * (u0x + u1y + u2z)^2 + u0x^2 + u1y^2 + u2z^2"
         " + ((u0y + u1x)^2 + (u0z + u2x)^2 + (u1z + u2y)^2) / 2"]


class Tetrahedra(TestCase):
    def assertTrueClaim(self, error, *settings, dofs=math.inf):
        result = self.hpmin(None, *settings, tolerance(error))
        self.assertEqual(result.summary["cell_shape"], "tetrahedron")
        self.assertLess(result.last["relative_error"], 1.5 * error)
        self.assertLess(result.last["dofs"], dofs)
        return result

    def test_a_smooth_solution_gets_high_degrees_in_few_cycles(self):
        result = self.assertTrueClaim(1e-7, *BOX, *LAPLACE, *SMOOTH, dofs=10000)
        self.assertEqual(result.last["cells"], 48)
        self.assertLess(len(result.rows), 10)

    def test_a_singular_vertex_gets_a_graded_mesh(self):
        result = self.assertTrueClaim(1e-3, *FICHERA, *manufactured("sqrt(r)"), dofs=20000)
        measures = [cell["measure"] for cell in result.cells]
        self.assertLess(min(measures), 1e-5 * max(measures))
        self.assertAlmostEqual(sum(measures), 7)

    def test_a_nonlinear_energy_with_a_boundary_term(self):
        # With u = 2x, the flux is 2 + 2^3, which the spring on the right balances.
        result = self.hpmin(None, *BOX, "Energy/Density=grad2 / 2 + grad2^2 / 4", "Boundary/Dirichlet=left: 0",
                            "Boundary/Density=right: (u - 12)^2 / 2", quantities("end = at(u, 1, 0.3, 0.6)"))
        self.assertAlmostEqual(result.last["end"], 2, places=6)
        self.assertTrueClaim(1e-4, *BOX, "Energy/Density=grad2 / 2 + grad2^2 / 4", *SMOOTH)

    def test_a_nearly_incompressible_solid_does_not_lock(self):
        self.assertTrueClaim(1e-3, *BOX, *SOLID, "Constants=lambda = 1e4",
                             *manufactured("sin(x) * cos(y) * z; -cos(x) * sin(y) * z; 0"), dofs=30000)

    def test_a_bound_is_kept(self):
        # The membrane meets the floor at x = 1/2, as (1/2 - x)^2.
        result = self.hpmin(None, *BOX, "Mesh/Subdivisions=3", *LAPLACE, "Energy/Source=-2", "Energy/Lower bound=0",
                            "Boundary/Dirichlet=left: 1/4, right: 0", tolerance(3e-2))
        self.assertAlmostEqual(result.last["energy"] * 6, 1, delta=1e-3)

    def test_a_double_well_is_left_for_a_minimum(self):
        result = self.hpmin(None, *BOX, "Energy/Density=grad2 / 2 + (u^2 - 1)^2 / 4 - u / 1000", "Energy/Convex=false",
                            tolerance(1e-2), quantities("mean = integral(u)"))
        self.assertAlmostEqual(abs(result.last["mean"]), 1, delta=1e-3)

    def test_ranks_and_threads_give_the_same_history(self):
        for settings in ([*FICHERA, *manufactured("sqrt(r)"), *cycles(5)],
                         [*BOX, *SOLID, "Constants=lambda = 2", "Boundary/Dirichlet=left: 0; 0; 0",
                          "Energy/Source=0; 0; -1", *cycles(3)]):
            alone = self.hpmin(None, *settings)
            self.assertGreater(alone.last["cells"], alone.rows[0]["cells"])
            for how in ({"ranks": 2}, {"ranks": 3}, {"threads": 2}):
                with self.subTest(**how):
                    self.assertSameRun(alone, self.hpmin(None, *settings, **how), digits=8)

    def test_a_run_goes_on_from_its_checkpoint_on_other_ranks(self):
        settings = [*FICHERA, *manufactured("sqrt(r)")]
        part = self.hpmin(None, *settings, *cycles(3), ranks=2)
        resumed = self.hpmin(None, *settings, *cycles(5), output=part.folder, ranks=3, options=["--resume"])
        self.assertIn("Resuming after cycle 3", resumed.out)
        self.assertSameRun(self.hpmin(None, *settings, *cycles(5)), resumed, digits=8)

    def test_the_picture_has_the_solution(self):
        arrays = vtu_arrays(self.hpmin(None, *BOX, *LAPLACE, *manufactured("x * y - z^2")).folder / "solution.vtu")
        self.assertEqual(len(arrays["points"]), len(arrays["solution"]))
        for (x, y, z), (value,) in zip(arrays["points"], arrays["solution"]):
            self.assertAlmostEqual(value, x * y - z * z)


class Files(TestCase):
    def run_on(self, mesh, *settings, **how):
        return self.hpmin(None, f"Mesh/File={self.write('mesh.msh', gmsh(mesh))}", *LAPLACE, *settings, **how)

    def test_they_stay_tetrahedra_unless_something_needs_hexahedra(self):
        for settings, shape, cells in [([], "tetrahedron", 6), (["Mesh/Cells=hexahedra"], "hexahedron", 24),
                                       ([PAPER], "hexahedron", 24)]:
            result = self.run_on(cube("tet"), *SMOOTH, *cycles(0), *settings)
            self.assertEqual((result.summary["cell_shape"], result.last["cells"]), (shape, cells))

    def test_a_part_has_an_engineers_tolerance(self):
        result = self.hpmin(PARTS / "heatsink.prm")
        self.assertRegex(result.out, "[Tt]olerance.*0.01")
        self.assertTrue(1e-4 < result.last["estimate"] <= 1e-2)
        self.assertAlmostEqual(result.last["rise"], 39.436, delta=0.01)
        self.assertAlmostEqual(result.last["heat"], 20, places=4)

    def test_pyramids_are_read_from_all_formats(self):
        box = cube("hex")
        roofed = Mesh([*box.nodes, (0.4, 0.5, 1.6)], [*box.elements, Element("pyr", (4, 5, 7, 6, 8), 1)], {})
        for name, data in all_formats(roofed).items():
            with self.subTest(name):
                result = self.hpmin(None, f"Mesh/File={self.write(name, data)}", *LAPLACE,
                                    *manufactured("x^3 - y * z"), quantities("volume = integral(1)"), tolerance(1e-8))
                self.assertAlmostEqual(result.last["volume"], 1.2)
                self.assertLess(result.last["relative_error"], 1e-8)

    @staticmethod
    def around(inner):
        """Four cells that fill the unit simplex if a point is inside."""
        return Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), inner],
                    [Element("tet", [4 if v == left_out else v for v in range(4)], 1) for left_out in range(4)], {})

    def test_a_sliver_runs(self):
        for height in (1e-3, 1e-6, 1e-9):
            square = [(1, 0, height), (0, 1, -height), (-1, 0, height), (0, -1, -height)]
            in_octahedron = Mesh([*square, (0, 0, 1), (0, 0, -1)], [
                Element("tet", [int(v) for v in cell], 1) for cell in ("0123", "0214", "0234", "1305", "1325")], {})
            for kind, mesh in (("cap", self.around((0.3, 0.3, height))), ("sliver", in_octahedron)):
                with self.subTest(kind, height=height):
                    result = self.run_on(mesh, *SMOOTH, tolerance(1e-4), "Adaptivity/Max DoFs=5000")
                    self.assertLess(result.last["relative_error"], 1.5e-4)

    def test_a_flat_or_inverted_cell_is_refused_with_its_place(self):
        for height in (0, -0.1):
            with self.subTest(height=height):
                err = self.run_on(self.around((0.3, 0.3, height)), *SMOOTH, status=2).err
                self.assertRegex(err, r"mesh.msh: element 4 at \(0.325, 0.325, .*inverted")


class Quadrics(TestCase):
    def test_the_cells_follow_the_ellipses_that_their_nodes_lie_on(self):
        volume = 0.6 * math.pi / 4 * (3.25 * 2.75 - 2)
        settings = [*cycles(0), quantities("volume = integral(1)")]
        self.assertAlmostEqual(self.hpmin(PARTS / "le10.prm", *settings).last["volume"], volume, delta=3e-6)
        as_written = self.hpmin(PARTS / "le10.prm", *settings, "Mesh/Curved=none").last["volume"]
        self.assertGreater(abs(as_written - volume), 1e-5)
        self.assertAlmostEqual(self.hpmin(PARTS / "le10.prm", *settings, "Mesh/Cells=hexahedra").last["volume"],
                               as_written, places=9)

    def test_the_stress_of_the_thick_plate_has_its_limit(self):
        self.assertAlmostEqual(self.hpmin(PARTS / "le10.prm", *cycles(2)).last["syyD"], -5.243, delta=0.05)

    def test_another_surface_keeps_its_faces(self):
        for roof, is_quadric in [(lambda x, y: math.sqrt(4 - x * x - y * y), True),
                                 (lambda x, y: 2 - 0.3 * math.exp(x * y), False)]:
            nodes = [(i / 6, j / 6, k / 2 * roof(i / 6, j / 6)) for k in range(3) for j in range(7) for i in range(7)]
            elements = []
            for first in (14 * j + 2 * i for j in range(3) for i in range(3)):
                for cell in cube("tet").elements:
                    v = [first + 2 * (c & 1) + 14 * (c >> 1 & 1) + 98 * (c >> 2) for c in cell.nodes]
                    middles = [(v[int(a)] + v[int(b)]) // 2 for a, b in ("01", "12", "20", "30", "32", "31")]
                    elements.append(Element("tet10", v + middles, 1))
            result = self.hpmin(None, f"Mesh/File={self.write('roof.msh', gmsh(Mesh(nodes, elements, {})))}",
                                *LAPLACE, *SMOOTH, *cycles(0))
            self.assertEqual("quadric" in result.out, is_quadric)


if __name__ == "__main__":
    unittest.main()
