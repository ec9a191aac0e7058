"""Definitions, tables, and the names of the normal."""

import math
import unittest

from harness import LAPLACE, TORSION, TestCase, cycles, quantities


class Names(TestCase):
    def test_a_definition_serves_wherever_its_variables_do(self):
        plain = self.hpmin(None, "Mesh/Upper corner=2", "Energy/Density=(1 + x) * grad2", "Energy/Source=1 + x",
                           "Boundary/Density=(1 + x) * u^2", "Boundary/Flux=nx * (1 + x)", *cycles(3))
        defined = self.hpmin(
            None, "Definitions=side = 2, k = 1 + x, W = k * grad2, B = k * u^2, push = nx * k", "Energy/Density=W",
            "Mesh/Upper corner=side", "Energy/Source=k", "Boundary/Density=B", "Boundary/Flux=push", *cycles(3))
        self.assertSameRun(plain, defined)

    def test_constants_keep_names_that_are_now_built_in(self):
        result = self.hpmin(None, *LAPLACE, "Constants=nx = 3, at = 2", "Mesh/Subdivisions=nx, 1",
                            "Boundary/Dirichlet=left: 0", "Boundary/Flux=right: nx * at")
        self.assertEqual(result.last["cells"], 3)
        self.assertAlmostEqual(result.last["energy"], -18, places=12)

    def test_each_mistake_is_named_with_its_place(self):
        self.write("t.csv", "0,0\n1,1\n")
        chain = ", ".join(f"a{i + 1} = " + "sin(" * 12 + f"a{i}" + ") * grad2" * 12 for i in range(200))
        for settings, message in [
                (["Definitions=a = 1 + a"], "cannot use itself"),
                (["Definitions=a = b, b = a"], "defined only later"),
                (["Definitions=a = 1, a = 2"], "is taken"),
                (["Definitions=a = ux", "Energy/Source=a"], "depends on position alone"),
                (["Definitions=a = x", "Mesh/Subdivisions=a"], "must be a constant"),
                (["Dimension=3", "Components=6", "Energy/Source=0", f"Definitions=a0 = u0x, {chain}",
                  "Energy/Density=a200"], "more than 1,000,000 operations"),
                (["Energy/Density=nx * grad2"], "the normal exists only"),
                (["Boundary/Density=ux^2"], "not on its gradient"),
                (["Boundary/Density=left: u^2"], "has no effect"),
                (["Tables=t.csv"], "needs a name and a file"),
                (["Tables=H: none.csv"], "cannot find the table"),
                (["Tables=sin: t.csv"], "is taken"),
                (["Tables=H: t.csv", "Constants=a = H(2)"], "has the range 0 to 1, and this needs it at 2")]:
            with self.subTest(message):
                self.assertRefused(message, None, *TORSION, *settings)

    def bar(self, *settings, **how):
        """Its slope is where the table has the value of the flux."""
        self.write("a, b.txt", "".join(f"{s / 20}\t{math.sinh(s / 20)}\n" for s in range(41)))
        return self.hpmin(None, 'Tables=H: "a, b.txt"', "Energy/Density=H_integral(sqrt(grad2))",
                          "Boundary/Dirichlet=left: 0", quantities("slope = at(ux, 0.5, 0.5)"), *settings, **how)

    def test_a_table_gives_its_curve_and_is_part_of_the_problem(self):
        result = self.bar("Boundary/Flux=right: 2")
        self.assertAlmostEqual(result.last["slope"], math.asinh(2), places=5)
        self.assertNotIn("leaves it", result.out)
        self.assertSameRun(result, self.hpmin(result.folder / "parameters.prm"))
        self.write("a, b.txt", "0 0\n2 3\n")
        self.assertIn("the checksum of the table H", self.hpmin(
            result.folder / "parameters.prm", output=result.folder, options=["--resume"], status=2).err)

    def test_leaving_a_tables_range_gets_one_notice_unless_an_if_guards_it(self):
        out = self.bar("Boundary/Flux=right: 10", ranks=2).out
        self.assertRegex(out, r"Notice: the table H \(.*a, b.txt\) has the range 0 to 2, and the solution leaves it")
        self.assertEqual(out.count("leaves it"), 1)
        self.assertIn("leaves it", self.bar("Boundary/Flux=right: H(3 * y) / 9", *cycles(1)).out)
        self.assertNotIn("leaves it", self.bar("Boundary/Flux=right: if(y < 0.5, H(3 * y), 1)", *cycles(1)).out)


if __name__ == "__main__":
    unittest.main()
