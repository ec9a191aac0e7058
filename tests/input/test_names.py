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

    def test_a_constant_may_have_a_built_in_name_where_that_is_not_ambiguous(self):
        settings = [*LAPLACE, "Constants=nx = 3, nz = 3, at = 2", "Mesh/Subdivisions=nx, 1",
                    "Boundary/Dirichlet=left: 0"]
        result = self.hpmin(None, *settings, "Boundary/Flux=right: nz * at")
        self.assertEqual(result.last["cells"], 3)
        self.assertAlmostEqual(result.last["energy"], -18, places=12)
        for use in ("Boundary/Flux=right: nx", "Boundary/Density=right: nx * u^2", "Definitions=push = nx",
                    quantities("a = integral(nx, right)")):
            self.assertRefused("may mean your constant or definition, or the normal", None, *settings, use)

    def test_the_command_line_changes_only_the_names_that_it_gives(self):
        self.write("case/one.csv", "0,1\n9,1\n")
        self.write("two.csv", "0,2\n9,2\n")
        problem = self.write("case/p.prm", "set Constants = a = 1, b = 2 * a, c = 5\nset Definitions = d = b, e = c\n"
                                           "set Tables = F: one.csv, G: one.csv")
        report = quantities("A = a, B = b, C = c, D = d, E = e, f = F(1), g = G(1)")
        for settings, expected in [
                (["Constants=a=3"], [3, 6, 5, 6, 5, 1, 1]), (["Constants=k = 4, a = k"], [4, 8, 5, 8, 5, 1, 1]),
                (["Constants=c = 1, a = 7 * c", "Constants=k = b"], [7, 14, 1, 14, 1, 1, 1]),
                (["Definitions=d = 9", "Tables=G: two.csv"], [1, 2, 5, 9, 5, 1, 2])]:
            with self.subTest(settings):
                result = self.hpmin(problem, *TORSION, *cycles(0), report, *settings)
                for run in (result, self.hpmin(result.folder / "parameters.prm")):
                    self.assertEqual([run.last[name] for name in "ABCDEfg"], expected)

    def test_the_chosen_columns_of_a_table_are_part_of_the_problem(self):
        self.write("t [1].csv", ",T [K],\"k, dry\",c\n0,300,237,1\n1,400,240,2\n")
        settings = [*TORSION, *cycles(0), quantities("value = k(400)")]
        result = self.hpmin(None, *settings, 'Tables=k: t [1].csv [T [K], "k, dry"], c: t [1].csv [2, 4]')
        self.assertEqual((result.last["value"], self.hpmin(result.folder / "parameters.prm").last["value"]), (240, 240))
        self.assertIn("the choice of columns in the table k", self.hpmin(
            None, *settings, "Tables=k: t [1].csv [2, 4]", output=result.folder, options=["--resume"], status=2).err)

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
        out = self.bar("Boundary/Flux=right: 10", ranks=2, status=3).out
        self.assertRegex(out, r"Notice: the table H \(.*a, b.txt\) has the range 0 to 2, and the solution leaves it")
        self.assertEqual(out.count("leaves it"), 1)
        self.assertIn("leaves it", self.bar("Boundary/Flux=right: H(3 * y) / 9", *cycles(1)).out)
        self.assertNotIn("leaves it", self.bar("Boundary/Flux=right: if(y < 0.5, H(3 * y), 1)", *cycles(1)).out)


if __name__ == "__main__":
    unittest.main()
