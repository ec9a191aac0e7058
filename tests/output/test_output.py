"""The files of a run, and hpmin-plot."""

import os
import subprocess
import sys
import unittest

from harness import BUILD, LAPLACE, ROOT, TRIANGLES, TestCase, cycles, manufactured, quantities, vtu_arrays


class Output(TestCase):
    def plot(self, *folders):
        return subprocess.run([BUILD / "bin" / "hpmin-plot", *folders], capture_output=True, text=True)

    def test_the_files_describe_the_last_cycle(self):
        result = self.hpmin("example-1", *cycles(3), ranks=2)
        self.assertEqual(list(result.last), [
            "cycle", "cells", "dofs", "max_degree", "energy", "estimate", "newton_steps",
            "linear_iterations", "seconds", "energy_error", "error", "relative_error", "lp_error"])
        self.assertEqual({key: result.summary[key] for key in result.last}, result.last)
        self.assertEqual((result.summary["stop_reason"], result.summary["ranks"]), ("max_cycles", 2))
        self.assertEqual(1 + sum(cell["degree"] for cell in result.cells), result.last["dofs"])
        self.assertAlmostEqual(result.last["energy_error"], result.last["error"] ** 2 / 2, places=9)
        self.assertEqual(result.out.count("\ncycle"), 4)

    def test_the_vtu_file_holds_the_solution_and_its_gradient(self):
        for cells in ("quadrilaterals", "triangles"):
            result = self.hpmin(None, *LAPLACE, *manufactured("x^2 * y"), f"Mesh/Cells={cells}",
                                "Adaptivity/Initial degree=3", options=["--quiet"])
            self.assertEqual(result.out, "")
            data = vtu_arrays(result.folder / "solution.vtu")
            self.assertEqual(len(data["degree"]), 9 if cells == "quadrilaterals" else 18)
            for (x, y, _), (u,), gradient in zip(data["points"], data["solution"], data["gradient"], strict=True):
                self.assertAlmostEqual(u, x * x * y, places=12)
                self.assertAlmostEqual(gradient[0], 2 * x * y, places=12)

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
            self.assertEqual(self.plot(run.folder, "--cut", plane).stderr, "")
            pictures.add((run.folder / "solution.png").read_bytes())
        self.assertEqual(len(pictures), 3)
        for plane, message in (("z=2", "misses the domain. Choose a position between -1 and 1"),
                               ("w=0", "is no plane"), ("x=nan", "is no plane"), ("x", "is no plane")):
            result = self.plot(run.folder, "--cut", plane)
            self.assertEqual(result.returncode, 2)
            self.assertIn(message, result.stderr)

    def test_cuts_and_views_of_a_ball_are_discs_with_its_values(self):
        run = self.hpmin(None, *LAPLACE, *manufactured("x + 2*y + 3*z"), "Dimension=3", "Mesh/Shape=ball",
                         "Adaptivity/Initial degree=6", *cycles(0))
        check = subprocess.run([ROOT / "applications" / "plot" / "python", ROOT / "tests" / "output" / "check_ball.py",
                                run.folder], capture_output=True, text=True)
        self.assertEqual(check.returncode, 0, check.stderr)

    def test_tetrahedra_are_drawn_and_cut(self):
        run = self.hpmin(None, *LAPLACE, *manufactured("x^3 * y"), "Dimension=3", "Mesh/Cells=tetrahedra", *cycles(1))
        pictures = set()
        for options in ([], ["--cut", "x=0.3"]):
            self.assertEqual(self.plot(run.folder, *options).stderr, "")
            pictures.add((run.folder / "solution.png").read_bytes())
        self.assertEqual(len(pictures), 2)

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
        self.write("old/matplotlib.py", "")
        old = self.write("python3.9", f'#!/bin/sh\nOLD=1 PYTHONPATH={self.folder}/old exec {sys.executable} "$@"\n')
        old.chmod(0o755)
        result = subprocess.run(
            [ROOT / "applications" / "plot" / "python", "-c", "import hpmin_plot, only_mine, os; print(*os.environ)"],
            env={**os.environ, "PYTHONPATH": self.folder / "mine", "HPMIN_PYTHON": old}, capture_output=True, text=True)
        self.assertEqual(result.stderr, "")
        self.assertNotIn("OLD", result.stdout.split())

    def test_a_folder_without_results_is_named(self):
        result = self.plot(self.folder)
        self.assertEqual(result.returncode, 2)
        self.assertIn(f"{self.folder}: cannot read the results", result.stderr)


if __name__ == "__main__":
    unittest.main()
