"""The package hpmin, against closed forms and against the program."""

import contextlib
import io
import json
import math
import os
import signal
import subprocess
import sys
import threading
import unittest
from math import pi

import hpmin
import numpy as np
from harness import COOKBOOK, MPIEXEC, PROBLEMS, SHAPES, TestCase

TORSION = 0.03514425373878843  # the integral of u under a unit source on the unit square, by its series
MEMBRANE = {"Constants": {"f": 1}, "Energy": {"Density": "grad2 / 2", "Source": "f"}, "Boundary": {"Dirichlet": 0},
            "Output": {"Quantities": {"total": "integral(u)"}}}
ENDLESS = {"Dimension": 3, "Mesh": {"Shape": "fichera"}, "Adaptivity": {"Tolerance": 1e-9}}
SQUARE = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]], [[0, 1, 4, 3], [1, 2, 5, 4]]


def manufactured(value, **sections):
    return {"Energy": {"Density": "grad2 / 2", "Source": "manufactured"}, "Boundary": {"Dirichlet": "exact"},
            "Exact solution": {"Value": value}, **sections}


class Module(TestCase):
    def assertKnown(self, result, **values):
        self.assertTrue(result.is_complete, result.explanation)
        for name, value in values.items():
            self.assertAlmostEqual(result.quantities[name], value, delta=2 * result.estimates[name] + 1e-12, msg=name)

    def python(self, script, ranks=1, status=0):
        command = [*[MPIEXEC, "-n", str(ranks)] * (ranks > 1), sys.executable, "-c",
                   f"import hpmin, numpy as np\nproblem = {MEMBRANE}\n{script}"]
        process = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=300)
        self.assertEqual(process.returncode, status, process.stderr)
        return process.stdout + process.stderr


class Results(Module):
    def test_they_are_those_of_the_program(self):
        self.write("problem.json", json.dumps(MEMBRANE))
        program = self.hpmin(self.folder / "problem.json")
        for problem in (MEMBRANE, self.folder / "problem.json"):
            result = hpmin.solve(problem)
            self.assertKnown(result, total=TORSION)
            self.assertEqual(result.history["dofs"].tolist(), program.column("dofs"))
            self.assertEqual((result.stop_reason, result.dofs, result.steps), ("tolerance", program.last["dofs"], {}))
            self.assertEqual(result.summary.keys(), program.summary.keys())

    def test_nothing_is_written_or_printed_unless_asked(self):
        self.assertEqual(self.python("hpmin.solve(problem, {'Boundary': {'Dirichlet': ''}}, f='0')"), "")
        self.assertEqual(list(self.folder.iterdir()), [])
        with contextlib.redirect_stdout(io.StringIO()) as log:
            first = hpmin.solve(MEMBRANE, {"Adaptivity": {"Tolerance": 1e-3}}, output=self.folder, log=True, f=3)
        self.assertIn("Met the tolerance", log.getvalue())
        self.assertEqual(self.hpmin(self.folder / "parameters.prm").last["dofs"], first.dofs)
        resumed = hpmin.solve(MEMBRANE, output=self.folder, resume=True, f=3)
        self.assertKnown(resumed, total=3 * TORSION)
        self.assertEqual(resumed.history["seconds"][0], first.history["seconds"][0])

    def test_a_limit_is_no_failure(self):
        result = hpmin.solve(MEMBRANE, {"Adaptivity": {"Max DoFs": 100}})
        self.assertEqual((result.is_complete, result.stop_reason), (False, "max_dofs"))
        self.assertIn("Raise the limit", result.explanation)

    def test_values_and_gradients_reproduce_a_polynomial_on_all_shapes(self):
        draw = np.random.default_rng(0)
        for name, (dim, _) in SHAPES.items():
            result = hpmin.solve(manufactured(["x^2 * y", "y"], Dimension=dim, Components=2,
                                              Mesh={"Cells": name, "Subdivisions": 2},
                                              Adaptivity={"Initial degree": 3}))
            points = np.concatenate([draw.random((99, dim)), draw.integers(0, 5, (99, dim)) / 4])[::-1]
            x, y = points.T[:2]
            np.testing.assert_allclose(result.value(points), np.transpose([x * x * y, y]), atol=1e-11)
            np.testing.assert_allclose(result.gradient(points)[:, 0, :2], np.transpose([2 * x * y, x * x]), atol=1e-10)
            self.assertEqual(result.gradient(points.reshape(2, 99, dim)).shape, (2, 99, 2, dim))
            self.assertEqual(result.value(np.empty((0, dim))).shape, (0, 2))

    def test_points_are_found_in_thin_curved_cells_and_on_their_boundary(self):
        result = hpmin.solve(manufactured("exp(1e4 * (r^2 - 1)) + x", Mesh={"Shape": "ball"},
                                          Adaptivity={"Tolerance": 1e-7}))
        draw = np.random.default_rng(1)
        radii, angles = 1 - 10 ** draw.uniform(-16, 0, 5000), draw.uniform(0, 2 * pi, 5000)
        x, y = radii * np.cos(angles), radii * np.sin(angles)
        np.testing.assert_allclose(result.value(np.transpose([x, y])), np.exp(1e4 * (radii ** 2 - 1)) + x, atol=1e-5)
        self.assertTrue(np.isnan(result.value(np.transpose([x, y]) * (1.0001 / radii[:, None]), np.nan)).all())

    def test_on_an_interval_and_at_a_kink(self):
        result = hpmin.solve({"Dimension": 1, "Mesh": {"Subdivisions": 2}, "Boundary": {"Dirichlet": "2 * x"},
                              "Energy": {"Density": "ux^2 * if(x < 0.5, 1, 3)"}})
        np.testing.assert_allclose(result.gradient([0.2, 0.5, 1]), [[3], [2], [1]])
        self.assertAlmostEqual(result.value(0.5), 1.5)
        self.assertEqual(result.value([[0.5], [7]], outside=-1)[1], -1)

    def test_modes_multipliers_and_places(self):
        result = hpmin.solve(MEMBRANE, {"Mesh": {"Upper corner": [2, 1]}, "Modes": {"Count": 2},
                                        "Output": {"Quantities": {"top": "maximum(u)"}}})
        np.testing.assert_allclose(result.frequencies, np.sqrt([1.25, 2]) / 2, rtol=1e-10)
        self.assertKnown(result, eigenvalue_2=2 * pi ** 2)
        self.assertAlmostEqual(result.modes[1].value([0.5, 0.5]), math.sqrt(2), places=5)
        np.testing.assert_allclose(result.places["top"], [1, 0.5], atol=1e-3)
        self.assertKnown(hpmin.solve(MEMBRANE, {"Energy": {"Constraints": {"more": "integral(u) = 1"}}}),
                         more=1 / TORSION - 1)

    def test_steps_are_a_table_and_a_callback_sees_each(self):
        problem, seen = {**MEMBRANE, "Steps": {"Parameter": "f", "Values": np.arange(1, 4)}}, []
        result = hpmin.solve(problem, callback=seen.append)
        np.testing.assert_allclose(result.steps["total"], TORSION * result.steps["f"], rtol=1e-10)
        self.assertEqual([own.parameter for own in seen], [1, 2, 3])
        self.assertAlmostEqual(seen[2].value([0.5, 0.5]) / seen[0].value([0.5, 0.5]), 3)
        hpmin.solve(problem, {"Steps": {"Values": [1, 2]}}, output=self.folder)
        self.assertEqual(hpmin.solve(problem, output=self.folder, resume=True).steps["f"].tolist(), [1, 2, 3])


class Solver(Module):
    def test_it_starts_from_the_last_mesh_and_changes_hold_for_one_call(self):
        solver = hpmin.Solver(MEMBRANE)
        one, two = solver.solve(), solver.solve(f=np.float32(2))
        self.assertKnown(two, total=2 * TORSION)
        self.assertEqual(two.history["dofs"].tolist(), [one.dofs])
        finer = solver.solve({"Adaptivity": {"Tolerance": 1e-7}})
        self.assertKnown(finer, total=TORSION)
        self.assertEqual(finer.history["dofs"][0], one.dofs)
        self.assertAlmostEqual(two.value([0.3, 0.4]) / one.value([0.3, 0.4]), 2)

    def test_a_feature_that_moves_is_followed(self):
        solver = hpmin.Solver(manufactured("a * exp(-1e4 * ((x - c)^2 + (y - 0.5)^2))", Constants={"a": 1, "c": 0.3},
                                           Adaptivity={"Tolerance": 1e-4}))
        for a, c in [(1, 0.3), (1e-9, 0.3), (1e6, 0.71), (0, 0.71), (-1, 0.72)]:
            result = solver.solve(a=a, c=c)
            self.assertAlmostEqual(result.value([c, 0.5]), a, delta=1e-4 * abs(a))

    def test_loads_may_be_taken_off(self):
        for changes in ({}, {"Solver": {"Linear solver": "iterative"}}, {"Energy": {"Density": "grad2 + grad2^2"}},
                        {"Energy": {"Convex": False}}, {"Dimension": 3, "Mesh": {"Cells": "tetrahedra"}}):
            solver = hpmin.Solver(MEMBRANE, {**changes, "Adaptivity": {"Tolerance": 1e-2, "Max cycles": 20}})
            first, unloaded = solver.solve(), solver.solve(f=0)
            self.assertEqual((unloaded.is_complete, unloaded.quantities["total"]), (True, 0), changes)
            self.assertAlmostEqual(solver.solve().quantities["total"], first.quantities["total"],
                                   delta=4 * first.estimates["total"])

    def test_another_first_mesh_starts_afresh(self):
        solver = hpmin.Solver(MEMBRANE, {"Constants": {"L": 1, "n": 1},
                                         "Mesh": {"Upper corner": "L", "Subdivisions": "n"}})
        for changes, constants in [({}, {}), ({}, {"L": 2}), ({}, {"n": 3}), ({"Mesh": {"Cells": "triangles"}}, {})]:
            self.assertKnown(solver.solve(changes, **constants), total=TORSION * constants.get("L", 1) ** 4)

    def test_it_outlives_failures_and_a_change_of_directory(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(COOKBOOK)
        solver = hpmin.Solver("magnet.prm", {"Constants": {"sign": 1}})
        os.chdir(self.folder)
        with self.assertRaisesRegex(hpmin.SolveError, "convex"):
            solver.solve({"Energy": {"Density": "-grad2"}})
        self.assertAlmostEqual(solver.solve(sign=2).quantities["induction"], 1.4, places=4)

    def test_a_solve_leaves_no_trace_in_the_next(self):
        self.assertEqual(self.python(
            "hpmin.solve(problem, {'Dimension': 3, 'Mesh': {'Cells': 'tetrahedra'}, 'Boundary': {'Dirichlet': 'x^2'},\n"
            "                      'Adaptivity': {'Initial degree': 3, 'Max cycles': 0}})\n"
            "flat = hpmin.solve(problem, {'Mesh': {'Cells': 'triangles'}, 'Adaptivity': {'Max cycles': 40}})\n"
            "print(flat.stop_reason)"), "tolerance\n")

    def test_threads_may_solve_at_once(self):
        found = {}
        threads = [threading.Thread(target=lambda f=f: found.update({f: hpmin.solve(MEMBRANE, f=f)}))
                   for f in (1, 2, 3)]
        for step in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                step(thread)
        for f in (1, 2, 3):
            self.assertKnown(found[f], total=f * TORSION)

    def test_processes_may_be_forked_after_a_solve(self):
        self.assertEqual(self.python("import multiprocessing\nhpmin.solve(problem, threads=2)\n"
                                     "def total(f): return hpmin.solve(problem, f=f).quantities['total']\n"
                                     "with multiprocessing.Pool(2) as pool: a, b = pool.map(total, [1, 3])\n"
                                     "print(round(b / a, 9))"), "3.0\n")


class Stopping(Module):
    def test_ctrl_c_keeps_the_last_cycle(self):
        def press(solution):
            seen.append(solution.dofs)
            if len(seen) == 2:
                threading.Timer(0.01, os.kill, [os.getpid(), signal.SIGINT]).start()
        seen, handler = [], signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, handler)
        solver = hpmin.Solver(MEMBRANE, ENDLESS, callback=press)
        with self.assertRaises(KeyboardInterrupt) as caught:
            solver.solve()
        kept = caught.exception.result
        self.assertEqual((kept.stop_reason, kept.dofs), ("signal", seen[-1]))
        self.assertGreater(kept.value([-0.5] * 3), 0)
        self.assertEqual(solver.solve({"Adaptivity": {"Max cycles": 0}}).dofs, kept.dofs)
        self.assertRaises(KeyboardInterrupt, signal.raise_signal, signal.SIGINT)

    def test_a_callback_stops_it_or_fails(self):
        self.assertEqual(len(hpmin.solve(MEMBRANE, callback=lambda _: next(iter([]))).history["dofs"]), 1)
        self.assertRaises(ZeroDivisionError, hpmin.solve, MEMBRANE, callback=lambda _: 1 / 0)


class Ranks(Module):
    def test_they_solve_together_and_each_has_the_whole_result(self):
        out = self.python("solver = hpmin.Solver(problem, {'Modes': {'Count': 1}})\n"
                          "solver.solve()\nresult = solver.solve(f=2)\n"
                          "if hpmin.rank() == 1: print(result.summary['ranks'], result.quantities['total'], "
                          "*result.modes[0].value([[0.25, 0.25], [0.75, 0.75]]), "
                          "len(hpmin.plot.read_run(result).grid.degrees) - result.summary['cells'])", ranks=3)
        np.testing.assert_allclose([float(word) for word in out.split()], [3, 2 * TORSION, 1, 1, 0], rtol=1e-6)

    def test_with_mpi4py_they_may_solve_apart(self):
        out = self.python("from mpi4py import MPI\nassert hpmin.solve(problem).summary['ranks'] == 2\n"
                          "own = hpmin.solve(problem, communicator=MPI.COMM_SELF, f=1 + hpmin.rank())\n"
                          "found = MPI.COMM_WORLD.gather(own.quantities['total'])\nif found: print(*found)", ranks=2)
        np.testing.assert_allclose([float(word) for word in out.split()], [TORSION, 2 * TORSION])

    def test_none_is_left_hanging(self):
        for script, message in [("hpmin.solve(problem, f=hpmin.rank())", "different input"),
                                ("1 / hpmin.rank()\nhpmin.solve(problem)", "ZeroDivisionError"),
                                ("hpmin.solve(problem, callback=lambda _: 1 / hpmin.rank())", "ZeroDivisionError")]:
            self.assertIn(message, self.python(script, ranks=2, status=1))


class Input(Module):
    def test_lists_and_dictionaries_stand_for_the_files_lists(self):
        table = self.write("a, b.csv", "0, 1\n9, 1\n")
        result = hpmin.solve({
            "Components": 2, "Tables": {"one": table},
            "Materials": {"soft": {"k": 1, "c": 0}, "hard": {"k": 3, "c": 0}},
            "Energy": {"Density": "one(x) * k * grad2 / 2", "Source": [0, "c"], "Convex": True},
            "Boundary": {"Dirichlet": {"near end": [0, 0], 7: [4, "free"]}}, "Adaptivity": {"Goal": ["value"]},
            "Output": {"Quantities": {"value": "at(u0, 1, 0)", "other": "reaction(7, 0)"}}},
            mesh=hpmin.Mesh(*SQUARE, materials=["soft", "hard"], parts={"near end": [[0, 3]], 7: [[2, 5]]}))
        self.assertKnown(result, value=3, other=3)
        for quantities, name in [({"value": "integral(x >= 0)"}, "value"), ({"value": "a = integral(1)"}, "a")]:
            self.assertKnown(hpmin.solve(MEMBRANE, {"Output": {"Quantities": quantities}}), **{name: 1})

    def test_arrays_may_be_curved_and_carry_data(self):
        tetrahedron = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.]])
        middles = tetrahedron[[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]].mean(axis=1)
        middles[4, 2] += 0.1  # this adds 0.1 times the integral of its basis function's slope, 1/6
        volume = {"Output": {"Quantities": {"volume": "integral(k)"}}, "Mesh": {"Cell data": "k"}}
        self.assertKnown(hpmin.solve(MEMBRANE, volume, mesh=hpmin.Mesh([*tetrahedron, *middles], [range(10)],
                                                                       cell_data={"k": [6]})), volume=1.1)
        flat = hpmin.Mesh(np.pad(SQUARE[0], ((0, 0), (0, 1))), SQUARE[1], [0, 5], {"end": [[0, 3]]}, {"k": [1, 2]})
        self.assertKnown(hpmin.solve(MEMBRANE, volume, mesh=flat), volume=3)
        self.assertKnown(hpmin.solve(MEMBRANE, mesh=hpmin.Mesh([0, 0.3, 1], [[0, 1], [1, 2]])), total=1 / 12)

    def test_what_is_wrong_is_named(self):
        result, points = hpmin.solve(MEMBRANE), SQUARE[0]
        for message, action in [
                ("problem: Energy/Density:1: .*'grad3'", lambda: hpmin.solve({"Energy": {"Density": "grad3"}})),
                ("Did you mean 'Energy'", lambda: hpmin.solve({"Enegry": {"Density": "grad2"}})),
                ("changes: .*Did you mean 'Source'", lambda: hpmin.solve(MEMBRANE, {"Energy": {"Sorce": 1}})),
                ("no constant 'ff'", lambda: hpmin.solve(MEMBRANE, ff=2)),
                ("finite number", lambda: hpmin.solve(MEMBRANE, f=math.nan)),
                ("it has a function", lambda: hpmin.solve({"Energy": {"Density": lambda u: u}})),
                ("it is a list", lambda: hpmin.solve([1])),
                ("nowhere.prm", lambda: hpmin.solve("nowhere.prm")),
                ("1 to 1024", lambda: hpmin.solve(PROBLEMS / "sine.prm", threads=0)),
                ("no folder", lambda: hpmin.solve(MEMBRANE, resume=True)),
                (r"\(2, 0.5\) lies outside", lambda: result.value([[0, 0], [2, 0.5]])),
                ("lies outside", lambda: result.gradient([math.inf, math.nan])),
                (r"shape \(n, 2\)", lambda: result.value([[0, 0, 0]])), ("no array", lambda: result.value("x")),
                ("from 0 to 5", lambda: hpmin.Mesh(points, [[1, 2, 6]])),
                ("3 or 4 or 6", lambda: hpmin.Mesh(points, [[1, 2]])),
                ("finite", lambda: hpmin.Mesh([[0, math.nan]], [[0, 0]])),
                ("each of the 2 cells", lambda: hpmin.Mesh(*SQUARE, materials=[1])),
                ("mesh: .*element 1", lambda: hpmin.solve(MEMBRANE, mesh=hpmin.Mesh(points, [[0, 1, 3], [0, 1, 2]])))]:
            with self.subTest(message), self.assertRaisesRegex(hpmin.InputError, message):
                action()


if __name__ == "__main__":
    unittest.main()
