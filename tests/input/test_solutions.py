"""The key Solutions: one run's result as data of another."""

import math
import shutil
import unittest

import meshes
from harness import LAPLACE, ROOT, SHAPES, TORSION, TestCase, cycles, elasticity, quantities, tolerance


class Solutions(TestCase):
    def test_the_meshes_may_differ_in_shape_and_ranks(self):
        """The square of a function is its integral against itself, and an energy has its own minimiser."""
        for dim, allowed in ((2, 1e-4), (3, 3e-2)):
            first, second = (cells for own, cells in SHAPES.values() if own == dim)
            for one, other in ((first, second), (second, first)):
                heat = self.hpmin(None, f"Dimension={dim}", *one, *TORSION, tolerance(allowed / 10 ** (3 - dim)),
                                  quantities("total = integral(u)"), ranks=2)
                slopes = " + ".join(f"(u{x} - T{x})^2" for x in "xyz"[:dim])
                copy = self.hpmin(None, f"Dimension={dim}", *other, f"Solutions=T: {heat.folder}",
                                  tolerance(3 * allowed), f"Energy/Density={slopes}", "Boundary/Dirichlet=T",
                                  quantities("own = integral(u), given = integral(T)"))
                for name in ("own", "given"):
                    self.assertAlmostEqual(copy.last[name] / heat.last["total"], 1, delta=allowed)

    def test_a_linear_temperature_bends_a_free_disc_without_stress(self):
        heat = self.hpmin(None, "Mesh/Shape=ball", "Mesh/Cells=triangles", *LAPLACE, "Boundary/Dirichlet=x")
        bent = self.hpmin(None, "Mesh/Shape=ball", "Components=2", f"Solutions=T: {heat.folder}",
                          "Energy/Density=(u0x - T)^2 + (u1y - T)^2 + (u0y + u1x)^2 / 2", tolerance(1e-4),
                          quantities("strain = at(u1y, 0.5, 0.2)"))
        self.assertAlmostEqual(bent.last["strain"], 0.5, delta=1e-3)
        self.assertAlmostEqual(bent.last["energy"], 0, delta=1e-7)

    def test_a_narrow_hot_spot_is_not_missed(self):
        spot = "exp(-((x - 0.37) / 1e-4)^2)"
        heat = self.hpmin(None, "Dimension=1", "Energy/Density=u^2 / 2", f"Energy/Source={spot}")
        rod = self.hpmin(None, "Dimension=1", f"Solutions=T: {heat.folder}", "Energy/Density=(ux - T)^2",
                         "Boundary/Dirichlet=left: 0", tolerance(1e-3), quantities("growth = at(u, 1)"))
        self.assertAlmostEqual(rod.last["growth"] / (1e-4 * math.sqrt(math.pi)), 1, delta=1e-3)

    def test_components_have_numbers(self):
        solid = self.hpmin(None, *elasticity(2), "Boundary/Dirichlet=x + 2 * y; 3 * x")
        last = self.hpmin(None, *TORSION, *cycles(0), f"Solutions=d: {solid.folder}",
                          quantities("a = at(d0, 0.5, 0.25), b = mean(d0y + d1x)")).last
        self.assertAlmostEqual(last["a"], 1, delta=1e-12)
        self.assertAlmostEqual(last["b"], 5, delta=1e-12)

    def test_a_domain_that_is_not_covered_is_refused(self):
        square = self.hpmin(None, *TORSION, tolerance(1e-2)).folder
        lines = (0, 0.3, 0.32, 1)
        frame = [meshes.Element("quad", (a, a + 1, a + 5, a + 4), 1) for a in (0, 1, 2, 4, 6, 8, 9, 10)]
        pierced = self.hpmin(None, self.mesh(meshes.Mesh([(x, y, 0) for y in lines for x in lines], frame, {})),
                             *TORSION, *cycles(0)).folder
        for message, folder, *settings in [
                ("not known at", square, "Mesh/Upper corner=1.001"),
                ("not known at (0.3", pierced),
                ("has dimension 2", square, "Dimension=3"), ("no folder with a file", self.folder)]:
            result = self.hpmin(None, *TORSION, f"Solutions=T: {folder}", *settings, status=2, ranks=2)
            self.assertIn(message, result.err)

    def test_a_damaged_or_changed_solution_is_refused_and_an_unfinished_one_is_named(self):
        heat = self.hpmin(None, *TORSION, *cycles(4))
        using = [*TORSION, f"Solutions=T: {heat.folder}", "Energy/Source=T", *cycles(4)]
        first = self.hpmin(None, *using)
        self.assertIn("has not met a tolerance", first.out)
        self.assertIn("would replace it", self.hpmin(None, *using, output=heat.folder, status=2).err)
        self.hpmin(None, *TORSION, *cycles(6), output=heat.folder)
        self.assertIn("the solution T",
                      self.hpmin(None, *using, output=first.folder, options=["--resume"], status=2).err)
        path = heat.folder / "solution.bin"
        path.write_bytes(path.read_bytes()[:-9])
        self.assertIn("damaged", self.hpmin(None, *using, status=2).err)

    def test_a_stored_one_opens_beside_the_problem_file(self):
        shutil.copytree(ROOT / "tests" / "fixtures" / "steps-7", self.folder / "a, b" / "heat")
        problem = self.write("a, b/use.prm", 'set Dimension = 1\nset Solutions = T: "heat"')
        result = self.hpmin(problem, *TORSION, quantities("q = at(T, 0.5)"))
        self.assertAlmostEqual(result.last["q"], math.exp(-0.2 * math.pi ** 2), delta=1e-6)
        self.assertEqual(self.hpmin(result.folder / "parameters.prm").last["q"], result.last["q"])


if __name__ == "__main__":
    unittest.main()
