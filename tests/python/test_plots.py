"""hpmin.plot and its command, and what VTK reads from our files."""

import os
import shutil
import subprocess
import sys
import unittest
import warnings

import hpmin
import matplotlib.pyplot as plt
import numpy as np
from harness import BUILD, LAPLACE, ROOT, SHAPES, TRIANGLES, TestCase, cycles, manufactured, quantities
from hpmin.plot import solids
from hpmin.plot.grid import Plane


def interpolant(formula, dim, degree, **sections):
    return hpmin.solve({"Dimension": dim, "Energy": {"Density": "grad2 / 2", "Source": "manufactured"},
                        "Boundary": {"Dirichlet": "exact"}, "Exact solution": {"Value": formula},
                        "Adaptivity": {"Initial degree": degree, "Max cycles": 0}, **sections})


def area(pieces):
    a, b, c = pieces.points[pieces.corners, :2].swapaxes(0, 1)
    return np.abs(np.cross(b - a, c - a)).sum() / 2


def texts(figure):
    return " ".join(text.get_text() for axes in figure.axes for text in [*axes.texts, axes.title])


class Plots(TestCase):
    def setUp(self):
        super().setUp()
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        self.addCleanup(plt.close, "all")


class WhatVtkReads(Plots):
    def test_each_node_of_each_cell_is_where_vtk_expects_it(self):
        for name, (dim, _) in {"auto": (1, []), **SHAPES}.items():
            for degree in (1, 2, 3, 5, 8, 9):
                grid = hpmin.plot.read_run(interpolant("x", dim, degree, Mesh={"Cells": name})).grid
                for number in range(len(grid.degrees)):
                    cell = grid.data.GetCell(number)
                    unit = np.reshape(cell.GetParametricCoords(), (-1, 3))[:, :dim]
                    x = grid.points[grid.nodes[grid.starts[number]:grid.starts[number + 1]], :dim]
                    jacobian = np.linalg.lstsq(unit, x - x[0], rcond=None)[0]
                    np.testing.assert_allclose(unit @ jacobian, x - x[0], atol=1e-12, err_msg=f"{name} {degree}")
                    self.assertAlmostEqual(np.linalg.det(jacobian), 1)

    def test_it_finds_the_polynomial_between_the_nodes(self):
        for name, (dim, _) in SHAPES.items():
            run = hpmin.plot.read_run(interpolant("x^3 * y - y^2", dim, 4, Mesh={"Cells": name, "Subdivisions": 2}))
            points = np.random.default_rng(0).random((200, dim))
            x, y = points.T[:2]
            np.testing.assert_allclose(run.grid.probe(run.shown().values, points)[:, 0], x ** 3 * y - y ** 2, atol=1e-9)
            np.testing.assert_allclose(run.grid.probe(run.shown("gradient", 0).values, points)[:, 0], 3 * x * x * y,
                                       atol=1e-9)

    def test_the_files_of_earlier_versions_are_drawn(self):
        for folder in (ROOT / "tests" / "fixtures" / "uncompressed-vtu").iterdir():
            self.assertEqual(hpmin.plot.solution(folder).axes[-1].get_ylim(), (0, 3))
            lines = hpmin.plot.mesh(folder).axes[-2].collections[1].get_segments()
            self.assertAlmostEqual(sum(np.linalg.norm(a - b) for a, b in lines),
                                   4 + np.sqrt(8) * (folder.name == "triangles"))


class Figures(Plots):
    def test_cuts_and_views_of_a_ball_are_discs_with_its_values(self):
        run = hpmin.plot.read_run(interpolant("x + 2 * y + 3 * z", 3, 6, Mesh={"Shape": "ball"}))
        flat = run.grid.rough_cut(run.shown().values, Plane(1, 0.6))
        np.testing.assert_allclose(area(flat), np.pi * (1 - 0.6 ** 2), rtol=0.04)
        np.testing.assert_allclose(flat.values[:, 0], flat.points @ [1, 3] + 1.2, atol=1e-3)

        # The mean height of a half sphere over its disc is 2/3. That of the far side would be -2/3.
        skin = run.grid.skin(run.shown().values)
        view = solids.look(skin, [1, 2, 3], 600)
        np.testing.assert_allclose((view.pieces >= 0).sum() / view.scale ** 2, np.pi, rtol=0.01)
        np.testing.assert_allclose(solids.at_pixels(view, skin, skin.values)[view.pieces >= 0].mean(),
                                   2 / 3 * np.sqrt(14), rtol=0.01)

    def test_a_cut_has_the_polynomial_between_the_nodes(self):
        for cells in ("hexahedra", "tetrahedra"):
            run = hpmin.plot.read_run(interpolant("x * x + y * z", 3, 2, Mesh={"Cells": cells}))
            flat = run.grid.cut(run.shown().values, Plane(2, 0.3))
            np.testing.assert_allclose(flat.values[:, 0], flat.points[:, 0] ** 2 + 0.3 * flat.points[:, 1], atol=1e-6)
            self.assertAlmostEqual(area(flat), 1, places=6)

    def test_a_cube_shows_three_shades_and_nine_edges(self):
        for cells in ("hexahedra", "tetrahedra"):
            run = hpmin.plot.read_run(interpolant("x", 3, 2, Mesh={"Cells": cells, "Subdivisions": 3}))
            skin = run.grid.skin(run.shown().values)
            view = solids.look(skin, solids.USUAL_VIEW, 600)
            image = solids.shaded(view, skin, np.ones((*view.pieces.shape, 3)))[..., 0]
            self.assertEqual(len(np.unique(image[(view.pieces >= 0) & (image > 0)].round(6))), 3)
            length = 3 * view.scale * np.abs(view.axes[:2]).max(axis=0).sum()
            self.assertAlmostEqual((image == 0).sum() / length, 2.5, delta=0.6)

    def test_the_peak_is_marked_and_seen(self):
        for formula, options, text in [
                ("9 - x - (1 - y) - z", {}, "maximum 9 at (0, 1, 0) "),
                ("9 - x - (1 - y) - z", {"view": [1, -1, 1]}, "(0, 1, 0), hidden"),
                ("-x - y - z", {}, "minimum -3 at (1, 1, 1) "),
                ("2 - (x - 0.5)^2 - (y - 0.5)^2 - (z - 0.25)^2", {}, "maximum 2 at (0.5, 0.5, 0.25), hidden")]:
            figure = hpmin.plot.solution(interpolant(formula, 3, 4), **options)
            self.assertIn(text, texts(figure))
        self.assertIn("cut at z = 0.25", texts(figure))

    def test_the_field_the_component_and_the_range_are_chosen(self):
        result = interpolant("3 * x; 4 * x", 2, 1, Components=2, Output={"Fields": {"f": "7 + y"}})
        for arguments, options, limits in [([], {}, (0, 5)), (["solution", 1], {}, (0, 4)), (["f"], {}, (7, 8)),
                                           ([], {"limits": (1, 2)}, (1, 2))]:
            np.testing.assert_allclose(hpmin.plot.solution(result, *arguments, **options).axes[-1].get_ylim(), limits,
                                       atol=1e-12)
        self.assertAlmostEqual(hpmin.plot.solution(result, deformed=2).axes[0].dataLim.xmax, 7)

    def test_a_line_has_the_values_and_a_gap(self):
        result = interpolant("x^2 + y", 2, 2, Mesh={"Shape": "l-shape"})
        x, u = hpmin.plot.line(result, [-1, -0.5], [1, -0.5]).axes[0].lines[0].get_data()
        np.testing.assert_allclose(u[x < 0], x[x < 0] ** 2 - 0.5, atol=1e-9)
        self.assertTrue(np.isnan(u[x > 0.01]).all())

    def test_results_and_the_solutions_of_a_callback_are_drawn(self):
        seen = []
        result = hpmin.solve({"Energy": {"Density": "grad2 / 2", "Source": "t"}, "Boundary": {"Dirichlet": 0},
                              "Steps": {"Parameter": "t", "Values": [1, 2]}, "Modes": {"Count": 2},
                              "Adaptivity": {"Tolerance": 1e-2},
                              "Output": {"Quantities": {"a": "integral(u)"}, "Fields": {"f": "t + x"}}},
                             callback=seen.append)
        np.testing.assert_array_equal(hpmin.plot.steps(result).axes[0].lines[0].get_ydata(), result.steps["a"])
        self.assertEqual(len(hpmin.plot.quantities(result, result).axes), 1)
        self.assertEqual(len(hpmin.plot.convergence(result, result).axes[0].lines), 2)
        self.assertIn("mode 2: frequency 1.118", texts(hpmin.plot.modes(seen[0])))
        self.assertEqual(hpmin.plot.solution(seen[0], "f").axes[-1].get_ylim(), (1, 2))

    def test_wrong_choices_are_named(self):
        result = interpolant("x", 3, 1)
        for message, draw, *arguments, options in [
                ("no field 'f'", hpmin.plot.solution, "f", {}), ("no component 1", hpmin.plot.solution, None, 1, {}),
                ("lower first", hpmin.plot.solution, {"limits": (2, 1)}), ("0 modes", hpmin.plot.modes, {}),
                ("three numbers", hpmin.plot.mesh, {"view": [0, 0, 0]}), ("no steps", hpmin.plot.steps, {}),
                ("needs a displacement", hpmin.plot.mesh, {"deformed": True}),
                ("no quantities", hpmin.plot.quantities, {}),
                ("3 coordinates", hpmin.plot.line, [0, 0], [1, 1], {}),
                ("misses", hpmin.plot.line, [2] * 3, [3] * 3, {})]:
            with self.assertRaisesRegex(hpmin.InputError, message):
                draw(result, *arguments, **options)


class Command(TestCase):
    def plot(self, *folders):
        return subprocess.run([BUILD / "bin" / "hpmin-plot", *folders], capture_output=True, text=True)

    def test_every_kind_of_run_is_drawn_whatever_its_name(self):
        runs = [self.hpmin(problem, *settings, *cycles(4), ranks=ranks, output=self.folder / name)
                for problem, settings, ranks, name in [
                    ("example-1", [], 1, r"_a $\broken{$"), ("lshape", [TRIANGLES], 2, "é <b>"),
                    ("fichera", [], 1, "c")]]
        for run in runs:
            self.assertEqual(self.plot(run.folder).stderr, "")
            for name in ("convergence", "mesh", "solution"):
                self.assertGreater((run.folder / f"{name}.png").stat().st_size, 8000)
        self.assertIn("comparison.png", self.plot(*(run.folder for run in runs)).stdout)

    def test_quantities_and_fields_are_drawn_even_if_they_are_not_finite(self):
        for dim in (1, 2, 3):
            run = self.hpmin(None, f"Dimension={dim}", *LAPLACE, *manufactured("sin(r^2)"), *cycles(2),
                             quantities("_a = integral(u), b = 1 / integral(0)"), "Output/Fields=pieces = 1 / r")
            self.assertEqual(self.plot(run.folder).stderr, "")
            for name in ("quantities", "field-pieces"):
                self.assertGreater((run.folder / f"{name}.png").stat().st_size, 8000)

    def test_a_solid_is_cut_where_asked(self):
        run = self.hpmin("edges", *cycles(5), ranks=2)
        pictures = set()
        for plane in ("x=0.3", "y = -1", "z=1"):
            self.assertEqual(self.plot(run.folder, "--field", "solution", "--cut", plane).stderr, "")
            pictures.add((run.folder / "solution.png").read_bytes())
        self.assertEqual(len(pictures), 3)
        for plane, message in (("z=2", "misses the domain. Choose a position between -1 and 1"),
                               ("w=0", "is no plane"), ("x=nan", "is no plane"), ("x", "is no plane")):
            result = self.plot(run.folder, "--cut", plane)
            self.assertEqual(result.returncode, 2)
            self.assertIn(message, result.stderr)

    def test_tetrahedra_are_drawn_and_cut(self):
        run = self.hpmin(None, *LAPLACE, *manufactured("x^3 * y"), "Dimension=3", "Mesh/Cells=tetrahedra", *cycles(1))
        pictures = set()
        for options in ([], ["--cut", "x=0.3"], ["--view", "0", "0", "-1"], ["--range", "-1e-3", "0.5"]):
            drawn = self.plot(run.folder, "--field", "solution", *options)
            self.assertEqual(drawn.stdout + drawn.stderr, f"{run.folder}/solution.png\n")
            pictures.add((run.folder / "solution.png").read_bytes())
        self.assertEqual(len(pictures), 4)
        self.assertIn("line.png", self.plot(run.folder, "--line", "-1", "0", "0", "1", "1", "1").stdout)

    def test_only_a_displacement_is_drawn_deformed(self):
        run = self.hpmin(None, "Components=2", *LAPLACE, *manufactured("y^2; 0"), *cycles(1))
        pictures = set()
        for options in ([], ["--deformed"]):
            self.assertEqual(self.plot(run.folder, *options).stderr, "")
            pictures.add((run.folder / "mesh.png").read_bytes())
        self.assertEqual(len(pictures), 2)
        refusal = self.plot(self.hpmin("lshape", *cycles(0)).folder, "--deformed")
        self.assertEqual(refusal.returncode, 2)
        self.assertIn("needs a displacement", refusal.stderr)

    def test_the_users_python_path_is_kept_and_an_old_python_passed_over(self):
        self.write("mine/only_mine.py", "")
        self.write("old/sitecustomize.py", "import sys\nsys.version_info = (3, 9, 0)")
        old = self.write("python3.9", f'#!/bin/sh\nOLD=1 PYTHONPATH={self.folder}/old exec {sys.executable} "$@"\n')
        old.chmod(0o755)
        result = subprocess.run(
            [ROOT / "applications" / "python" / "python", "-c", "import hpmin, only_mine, os; print(*os.environ)"],
            env={**os.environ, "PYTHONPATH": self.folder / "mine", "HPMIN_PYTHON": old}, capture_output=True, text=True)
        self.assertEqual(result.stderr, "")
        self.assertNotIn("OLD", result.stdout.split())

    def test_a_folder_without_results_is_named(self):
        result = self.plot(self.folder)
        self.assertEqual(result.returncode, 2)
        self.assertIn(f"{self.folder}: cannot read the results", result.stderr)

    def test_a_damaged_solution_is_named(self):
        folder = shutil.copytree(self.hpmin("lshape", *cycles(2)).folder, self.folder / "damaged")
        text = (folder / "solution.vtu").read_text()
        for damaged in ("", text[:len(text) // 2], text.replace("eAE", "AAA")):
            (folder / "solution.vtu").write_text(damaged)
            result = self.plot(folder)
            self.assertEqual((result.returncode, result.stderr.count("\n")), (2, 1), result.stderr)
            self.assertIn("cannot read the solution", result.stderr)


if __name__ == "__main__":
    unittest.main()
