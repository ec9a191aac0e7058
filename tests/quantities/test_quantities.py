"""Point values, integrals and derived fields."""

import math
import re
import unittest

import meshes
from harness import LAPLACE, TORSION, TRIANGLES, TestCase, cycles, manufactured, quantities, vtu_arrays

CUBIC = [*LAPLACE, *manufactured("x^3 + 2 * x * r^2"), "Adaptivity/Initial degree=3", *cycles(0)]


class Quantities(TestCase):
    def square(self, mixed=False):
        return f"Mesh/File={self.write('square.msh', meshes.gmsh(meshes.square(mixed)))}"

    def test_those_of_a_polynomial_are_exact_on_all_kinds_of_cells(self):
        for dim, settings in [(1, ["Dimension=1"]), (2, [self.square(), TRIANGLES]), (2, ["Mesh/Refinements=1"]),
                              (3, [f"Mesh/File={self.write('cube.msh', meshes.gmsh(meshes.cube('tet')))}"])]:
            point = ", ".join(["0.5", "0.3", "1"][:dim])
            flow = " + ".join(f"u{d} * n{d}" for d in "xyz"[:dim])
            parts = ("untagged",) if dim == 3 else ("left", "right") if dim == 1 else (
                ("left", '"right side"', "untagged") if TRIANGLES in settings else ("left", "right", "bottom", "top"))
            asked = quantities(f"value = at(u, {point}), slope = at(ux, {point}), total = integral(u),"
                               "twice = 2 * total, outflow = "
                               + " + ".join(f"integral({flow}, {part})" for part in parts))
            across = [0, 0.09, 1.09][dim - 1]
            for ranks in (1, 3):
                with self.subTest(settings=settings, ranks=ranks):
                    result = self.hpmin(None, *CUBIC, *settings, asked, ranks=ranks)
                    total = 3 / 4 + (dim - 1) / 3
                    for name, value in {"value": 3 / 8 + across, "slope": 9 / 4 + 2 * across, "total": total,
                                        "twice": 2 * total, "outflow": 9 + 2 * (dim - 1)}.items():
                        self.assertAlmostEqual(result.last[name], value, places=9, msg=name)

    def test_they_follow_the_released_columns_and_are_in_the_summary_and_the_log(self):
        result = self.hpmin("sine", *cycles(2), quantities("u = at(u, 0.3, 0.4), nan = log(-integral(1))"))
        self.assertEqual(list(result.last)[-5:], ["lp_error", "u", "nan", "u_estimate", "nan_estimate"])
        self.assertEqual((result.summary["u"], result.summary["nan"]), (result.last["u"], None))
        shown, error = map(float, re.search(r"\nu = (\S+) \+- (\S+)\nnan = nan\n", result.out).groups())
        self.assertAlmostEqual(shown, result.last["u"], delta=error / 5)
        self.assertAlmostEqual(error / result.last["u_estimate"], 1.17, delta=0.17)

    def test_integrals_keep_to_their_material_and_find_jumps_and_narrow_peaks(self):
        last = self.hpmin(None, *TORSION, self.square(), *cycles(0), quantities(
            "soft = integral(x, soft), hard = integral(x, material 12), patch = integral(y < 0.3, boundary left),"
            "peak = integral(exp(-((x - 0.31)^2 + (y - 0.77)^2) / 1e-5))")).last
        for name, value in {"soft": 1 / 8, "hard": 3 / 8, "patch": 0.3, "peak": math.pi * 1e-5}.items():
            self.assertAlmostEqual(last[name] / value, 1, places=6, msg=name)

    def test_the_estimate_of_an_integral_has_the_error_of_a_jump_or_a_singularity(self):
        for dim, cells in [(2, "auto"), (2, "triangles"), (3, "auto"), (3, "tetrahedra")]:
            last = self.hpmin(None, *LAPLACE, "Boundary/Dirichlet=x", f"Dimension={dim}", f"Mesh/Cells={cells}",
                              quantities("ball = integral(r^2 < 0.61), wedge = integral(u + 0.3 * y < 0.5),"
                                         "steep = integral(log(x))"), "Mesh/Subdivisions=2").last
            for name, value in {"ball": 0.61**(dim / 2) * math.pi / (2 * dim), "wedge": 0.35, "steep": -1}.items():
                self.assertAlmostEqual(last[name], value, delta=2 * last[f"{name}_estimate"])
                self.assertLess(last[f"{name}_estimate"], 1e-4 if dim == 2 else 3e-3)

    def test_fields_are_arrays_by_material(self):
        result = self.hpmin(None, *CUBIC, self.square(), TRIANGLES, "Definitions=slope = ux",
                            "Output/Fields=slope = slope, k = 1, hard: if(x <= 2, 5, 0), part = soft: max(u, 0)")
        data = vtu_arrays(result.folder / "solution.vtu")
        for (x, y, _), (u,), (slope,), (k,), (part,) in zip(
                *(data[name] for name in ("points", "solution", "slope", "k", "part")), strict=True):
            self.assertAlmostEqual(slope, 9 * x * x + 2 * y * y, places=10)
            if abs(x - 0.5) > 1e-9:
                self.assertEqual((k, part), (1, max(u, 0)) if x < 0.5 else (5, 0))

    def test_a_resumed_run_may_change_its_fields_but_not_its_quantities(self):
        first = self.hpmin("sine", *cycles(2), quantities("a = integral(u)"))
        how = {"output": first.folder, "options": ["--resume"]}
        self.assertIn("Output/Quantities was", self.hpmin("sine", quantities("b = integral(u)"), status=2, **how).err)
        again = self.hpmin("sine", *cycles(2), quantities("a = integral(u)"), "Output/Fields=f = ux", **how)
        self.assertIn("\na = ", again.out)
        self.assertIn("f", vtu_arrays(first.folder / "solution.vtu"))

    def test_each_mistake_is_named_with_its_place(self):
        for setting, message in [
                (quantities("a = u"), r"Put this into at\(...\), integral"),
                (quantities("a = at(u, 0.5)"), r"Write at\(f, x, y\)"),
                (quantities("a = at(u, 0.5, y)"), "must be a constant"),
                (quantities("a = at(nx, 0, 0)"), "the normal exists only"),
                (quantities("a = integral(u"), "never closed"),
                (quantities("a = integral(u, lfet)"), r"no material or boundary part 'lfet'.*0 \(left\)"),
                (quantities("a = integral(u, 0)"), "may mean the material 0"),
                (quantities("energy = integral(u)"), "have a 'energy' already"),
                (quantities("a = 1, a = 2"), "have a 'a' already"),
                (quantities('"a,<b>" = 1'), "needs a name"),
                ("Output/Fields=degree = u", "have a 'degree' already"),
                ("Output/Fields=f =", "has no formula")]:
            with self.subTest(setting):
                self.assertRefused(message, None, *TORSION, setting)

    def test_a_point_may_be_on_a_round_boundary_but_not_outside(self):
        ball = [*TORSION, "Mesh/Shape=ball"]
        self.assertAlmostEqual(self.hpmin(None, *ball, quantities("a = at(ux, 0.6, 0.8)")).last["a"], -0.3, places=4)
        self.assertRefused("outside the mesh", None, *ball, quantities("a = at(u, 0.6, 0.801)"), ranks=2)


if __name__ == "__main__":
    unittest.main()
