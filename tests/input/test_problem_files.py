"""Problem files as people save, type and mistype them."""

import json
import subprocess
import unittest

import meshes
from harness import BUILD, TestCase, cycles

CLEAN = """# Température
set Constants = a = -2
subsection Mesh
  set File = my meshes/carré.msh
end
subsection Energy
  set Density = grad2 / 2 + u^2
  set Source  = a * x - 0.5
end
subsection Adaptivity
  set Strategy = paper
end
"""


class ProblemFiles(TestCase):
    def setUp(self):
        super().setUp()
        self.write("case/my meshes/carré.msh", meshes.gmsh(meshes.square()))

    def run_file(self, content, *settings, **how):
        return self.hpmin(self.write("case/p.prm", content), *cycles(2), *settings, **how)

    def test_each_variant_gives_the_result_of_the_clean_file(self):
        clean = self.run_file(CLEAN)
        self.write("case/rest.prm", CLEAN)
        for name, content in {
                "mark": CLEAN.encode("utf-8-sig"), "utf-16": CLEAN.encode("utf-16"),
                "utf-16 without mark": CLEAN.encode("utf-16-be"), "code page": CLEAN.encode("cp1252"),
                "crlf": CLEAN.replace("\n", "\r\n"), "cr": CLEAN.replace("\n", "\r"),
                "tabs": CLEAN.replace(" = ", "\t=\t").replace("set ", "set\t"),
                "case": CLEAN.replace("set Strategy = paper", "SET strategy = Paper").replace("Energy", "ENERGY"),
                "power": CLEAN.replace("^", "**"),
                "minus": CLEAN.replace("-", "\u2212").replace(" * ", "\u00a0*\u00a0"),
                "exponent": CLEAN.replace("0.5", "5e\u22121").replace("set ", "set\u00a0"),
                "continued": CLEAN.replace("+ u", "\\\n + u"), "included": "include rest.prm",
                "windows path": CLEAN.replace("my meshes/carré.msh", '"my meshes\\carré.msh"'),
                "as written": (clean.folder / "parameters.prm").read_text(),
                "json": json.dumps({"Constants": "a = -2", "Mesh": {"File": "my meshes/carré.msh"},
                                    "Energy": {"Density": "grad2 / 2 + u^2", "Source": "a * x - 0.5"},
                                    "Adaptivity": {"Strategy": {"value": "paper", "pattern": "0"},
                                                   "Max_20DoFs": 1000}})}.items():
            with self.subTest(name):
                self.assertEqual(self.run_file(content).column("energy"), clean.column("energy"))

    def test_includes_and_continued_lines_are_read_as_by_parameter_handler(self):
        clean = self.run_file(CLEAN)
        self.write("case/parts/energy.inc", "set Density = grad2 / 2 + u^2\ninclude source.inc")
        self.write("case/parts/source.inc", "set Source = a * x - 0.5")
        for old, new in [("set Density = grad2 / 2 + u^2\n  set Source  = a * x - 0.5", "include parts/energy.inc"),
                         ("0.5", "0.\\\n     5"), ("Density", "Den\\\n\tsity"), ("my meshes", "my \\\n    meshes")]:
            with self.subTest(new):
                self.assertEqual(self.run_file(CLEAN.replace(old, new)).column("energy"), clean.column("energy"))
        for text, message in [("end", "bad.inc:1:1: 'end' stands alone"), ("include bad.inc", "includes itself"),
                              ("subsection Mesh", "bad.inc:1:1: the section Energy is still open")]:
            self.write("case/bad.inc", text)
            self.assertIn(message, self.run_file("subsection Energy\ninclude bad.inc\nend", status=2).err)

    def test_a_list_is_set_once_in_a_file_unless_nothing_is_lost(self):
        clean = self.run_file(CLEAN).column("energy")
        self.write("case/base.prm", CLEAN.replace("- 0.5", "+ 7"))
        for text in ("set Constants =\n" + CLEAN, CLEAN + CLEAN, CLEAN.replace("set St", "set Strategy = 1\nset St"),
                     "include base.prm\nsubsection Energy\nset Source = a * x - 0.5\nend"):
            self.assertEqual(self.run_file(text).column("energy"), clean)
        for text, message in [
                (CLEAN + "set constants = b = 1", r"p.prm:13:5: Constants is set twice.*p.prm:2 "),
                (CLEAN + "subsection Energy\nset Source = 11: 1\nend", r"p.prm:14:5: Source is set twice"),
                ('{"Boundary": {"Dirichlet": "left: 0", "Dirichlet": "right: 1"}}', "Dirichlet is set twice")]:
            self.assertRegex(self.run_file(text, status=2).err, message)

    def test_the_printed_parameters_are_a_problem_file(self):
        text = subprocess.check_output([BUILD / "bin" / "hpmin", "--print-parameters"])
        result = self.run_file(text, "Energy/Density=u^2/2 + grad2", "Energy/Source=1", "Adaptivity/Tolerance=1e-6")
        self.assertAlmostEqual(result.last["energy"], -0.5)

    def test_each_mistake_gets_one_message_with_its_place(self):
        for old, new, message in [
                ("Density", "Densty", "7:7: unknown key 'Densty' in the section Energy. Did you mean 'Density'?"),
                ("Source ", "Dirichlet",
                 "8:7: unknown key 'Dirichlet' in the section Energy. It belongs in the section Boundary"),
                ("Energy", "Enrgy", "6:12: unknown section 'Enrgy'. Did you mean 'Energy'?"),
                ("= paper", "= papr", "11:18: 'papr' is no choice for Strategy. Did you mean 'paper'?"),
                ("grad2 /", "grad /", "7:17: unknown name 'grad'. Did you mean 'grad2'?"),
                ("u^2", "sqr(u)", "7:29: unknown function 'sqr'. Did you mean 'sqrt'?"),
                ("u^2", "2u", "7:30: an operator is missing"),
                ("u^2", "(u^2", "7:29: this '(' is never closed"),
                ("u^2", "u^", "7:31: a number, a name or '(' is missing"),
                ("u^2", "min(u)", "7:34: 'min' takes 2 arguments"),
                ("u^2", "uz", "7:29: 'uz' cannot be used here: the problem has Dimension = 2"),
                ("u^2", "(" * 300 + "u" + ")" * 300, "nested more than 200 deep"),
                ("u^2", "u" + "+u" * 30000, "longer than the limit of 50000"),
                ("0.5", "0" + ",0" * 90000, "longer than the limit of 100000"),
                ("0.5", "0,5", "8:26: this looks like a decimal comma"),
                ("a = -2", "a = -2,5", "2:24: these digits follow what looks like a decimal comma"),
                ("a * x", "a * u", "8:21: 'u' cannot be used here"),
                ("a * x - 0.5", "manufactured", "8:17: this needs the exact solution"),
                ("a * x - 0.5", "1; 2", "8:17: this lists 2 where the problem has Components = 1"),
                ("a = -2", "x = 2", "2:17: the name 'x' is taken"),
                ("a = -2", "a = 1/0", "2:21: this value is not finite"),
                ("carré", "none", "4:14: cannot find the mesh file"),
                ("set Source", "Source", "8:3: a line starts with 'set'"),
                ("paper\nend", "paper", "10:12: this section is never closed"),
                ("Strategy = paper", "Theta = 2", "11:15: theta must lie between 0 and 1"),
                ("Strategy = paper", "Max degree = 2.5", "11:20: this must be a whole number from 1 to 20"),
                ("set Density = grad2 / 2 + u^2", "", "the problem has no density"),
                ("# Temp", "#" * 5000000, "larger than the limit of 4 MiB"),
                ("# Temp", "{\n,", "2: this is not valid JSON")]:
            with self.subTest(message):
                result = self.run_file(CLEAN.replace(old, new), status=2)
                self.assertRegex(result.err, r"^hpmin: .*p\.prm:")
                self.assertIn(message, result.err)

    def test_so_does_each_on_the_command_line_on_any_number_of_ranks(self):
        for problem, settings, how, message in [
                (self.folder / "absent.prm", [], {}, "absent.prm: cannot open the problem file"),
                ("lshape", ["Mesh/Shpe=box"], {}, "--set:6: unknown key 'Shpe'"),
                ("lshape", ["Energy/Source=2x"], {}, "--set:16: an operator is missing"),
                ("lshape", ["Mesh/Refinements=20"], {}, "more than the limit of 5000000 cells"),
                ("sine", ["Mesh/Subdivisions=100000"], {}, "more than the limit of 5000000 cells"),
                ("sine", ["Boundary/Flux=left: 1"], {}, "has no effect"),
                ("sine", ["Mesh/Cells=triangles", "Adaptivity/Anisotropic=true"], {}, "is for quadrilaterals"),
                ("sine", [], {"options": ["--frobnicate"]}, "unrecognised option '--frobnicate'"),
                ("sine", [], {"options": ["--res"]}, "unrecognised option '--res'"),
                ("sine", [], {"options": ["--threads=2"]}, "'--threads' is given twice"),
                ("sine", [], {"options": ["--set"]}, "'--set' needs a value"),
                ("sine", [], {"options": ["other.prm"]}, "'other.prm' would be a second problem file"),
                ("sine", [], {"threads": "two"}, "--threads needs a number"),
                ("sine", [], {"output": self.write("file", "") / "out"}, "cannot make the output folder")]:
            for ranks in (1, 2):
                with self.subTest(message, ranks=ranks):
                    result = self.hpmin(problem, *settings, status=2, ranks=ranks, **how)
                    self.assertEqual((result.err.count("hpmin: "), result.err.count(message)), (1, 1), result.err)
                    self.assertNotIn("cycle", result.out)


if __name__ == "__main__":
    unittest.main()
