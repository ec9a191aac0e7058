"""Runs the program hpmin as a user does, and reads what it wrote."""

import csv
import json
import math
import os
import re
import statistics
import subprocess
import tempfile
import unittest
from pathlib import Path

import meshes

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("HPMIN_BUILD", ROOT / "build"))
PROBLEMS = ROOT / "applications" / "problems"
COOKBOOK = ROOT / "applications" / "cookbook"
HARD = ROOT / "applications" / "benchmark" / "problems"
CMAKE_CACHE = (BUILD / "CMakeCache.txt").read_text()
DEAL_II = Path(re.search(r"^deal.II_DIR:\w+=(.*)", CMAKE_CACHE, re.M)[1])
MPIEXEC = os.environ.get("HPMIN_MPIEXEC", "mpirun")

LAPLACE = ["Energy/Density=grad2 / 2"]
TORSION = [*LAPLACE, "Energy/Source=1", "Boundary/Dirichlet=0"]
# A beam on a hinge. Its energy is flat along u0 = 1, u1 = x, which is no constant and no rotation.
HINGED = ["Components=2", "Energy/Density=grad2 - u1x^2 + (u1x - u0)^2", "Boundary/Dirichlet=left: free; 0"]
PAPER, TRIANGLES = "Adaptivity/Strategy=paper", "Mesh/Cells=triangles"
ANISOTROPIC, ISOTROPIC = "Adaptivity/Anisotropic=true", "Adaptivity/Anisotropic=false"
TENSOR = "Adaptivity/Space=tensor"

# Each shape of cells, with its dimension and the settings that cut a box or a lattice into it.
SHAPES = {"quadrilaterals": (2, []), "triangles": (2, [TRIANGLES]), "hexahedra": (3, []),
          "tetrahedra": (3, ["Mesh/Cells=tetrahedra"])}


def elasticity(dim):
    """With E = 1 and nu = 0.3, in plane strain or in space."""
    normal = ["u0x", "u1y", "u2z"][:dim]
    shear = ["u0y + u1x", "u0z + u2x", "u1z + u2y"][:2 * dim - 3]
    squares = " + ".join([*(f"{strain}^2" for strain in normal), *(f"({strain})^2 / 2" for strain in shear)])
    return [f"Components={dim}", f"Energy/Density=(0.75 * ({' + '.join(normal)})^2 + {squares}) / 2.6"]


def tolerance(value):
    return f"Adaptivity/Tolerance={value}"


def cycles(n):
    return [tolerance(0), f"Adaptivity/Max cycles={n}"]


def manufactured(solution):
    return ["Energy/Source=manufactured", "Boundary/Dirichlet=exact",
            f"Exact solution/Value={solution}"]


def quantities(text):
    return f"Output/Quantities={text}"


def goal(text):
    return f"Adaptivity/Goal={text}"


def steps(values):
    return ["Steps/Parameter=t", f"Steps/Values={values}"]


def vtu_arrays(path):
    """As VTK reads them, with a tuple for each point or cell."""
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    arrays = [data.GetArray(k) for data in (grid.GetPointData(), grid.GetCellData())
              for k in range(data.GetNumberOfArrays())]
    return {array.GetName(): [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]
            for array in (grid.GetPoints().GetData(), *arrays)}


def read_csv(path):
    with path.open() as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


class Result:
    def __init__(self, process, folder):
        self.status, self.out, self.err = process.returncode, process.stdout, process.stderr
        self.folder = folder

    @property
    def rows(self):
        return read_csv(self.folder / "convergence.csv")

    @property
    def last(self):
        return self.rows[-1]

    @property
    def steps(self):
        return read_csv(self.folder / "steps.csv")

    @property
    def cells(self):
        return read_csv(self.folder / "cells.csv")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    def column(self, name):
        return [row[name] for row in self.rows]

    def dofs_at(self, error):
        return next((row["dofs"] for row in self.rows if row["relative_error"] <= error), math.inf)


class TestCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def mesh(self, mesh):
        """The setting that names a file with this mesh."""
        return f"Mesh/File={self.write(f'{len(list(self.folder.iterdir()))}.msh', meshes.gmsh(mesh))}"

    def command(self, problem, settings, output, ranks=1, threads=1, options=()):
        """The problem is a path, the name of one of ours, or None for an empty file."""
        if not isinstance(problem, Path):
            problem = PROBLEMS / f"{problem}.prm" if problem else self.write("empty.prm", "")
        return [*([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []), BUILD / "bin" / "hpmin",
                problem, "--output", output, "--threads", str(threads), *options,
                *(word for setting in settings for word in ("--set", setting))]

    def hpmin(self, problem, *settings, status=0, output=None, **how):
        output = output or Path(tempfile.mkdtemp(dir=self.folder))
        process = subprocess.run(self.command(problem, settings, output, **how), timeout=600,
                                 capture_output=True, text=True, cwd=self.folder)
        self.assertIn(process.returncode, status if isinstance(status, tuple) else [status],
                      process.stdout[-1000:] + process.stderr)
        return Result(process, output)

    def assertRefused(self, message, problem, *settings, **how):
        """With status 2, and one message that has a place."""
        err = self.hpmin(problem, *settings, status=2, **how).err
        self.assertEqual(err.count("hpmin: "), 1, err)
        self.assertRegex(err, rf"hpmin: \S+:\d+: .*{message}")

    def assertWithinBars(self, result, **values):
        for name, value in values.items():
            self.assertAlmostEqual(result.last[name], value, msg=name,
                                   delta=2 * result.last[f"{name}_estimate"] + 1e-11 * (1 + abs(value)))

    def assertStepsWithinBars(self, rows, **functions):
        """Of the parameter t."""
        self.assertTrue(rows)
        for row in rows:
            for name, function in functions.items():
                self.assertAlmostEqual(row[name], function(row["t"]), msg=f"{name} at {row['t']}",
                                       delta=2 * row[f"{name}_estimate"] + 1e-11)

    def assertExponential(self, result, column="relative_error", root=3, orders=2):
        """log(error) is nearly a straight line in the root of the DoFs, and falls by some orders
        of magnitude. An algebraic rate would flatten out instead."""
        points = [(row["dofs"] ** (1 / root), math.log10(row[column])) for row in result.rows
                  if row[column] > 1e-14]
        size, error = zip(*points[len(points) // 4:])
        self.assertLess(statistics.correlation(size, error), -0.93, column)
        self.assertGreater(points[0][1] - points[-1][1], orders, column)
        half = len(size) // 2
        early = statistics.linear_regression(size[:half + 1], error[:half + 1]).slope
        late = statistics.linear_regression(size[half - 1:], error[half - 1:]).slope
        self.assertLess(late, 0.55 * early, column)

    def assertSymmetric(self, result):
        """About y = -x."""
        cells = result.cells
        for cell in cells:
            twin = min(cells, key=lambda other: math.hypot(other["x"] + cell["y"], other["y"] + cell["x"]))
            self.assertLess(math.hypot(twin["x"] + cell["y"], twin["y"] + cell["x"]), 1e-9 * cell["measure"] ** 0.5)
            self.assertEqual(twin["degree"], cell["degree"])

    def assertSameRun(self, first, second, digits=11):
        self.assertEqual(first.column("dofs"), second.column("dofs"))
        for a, b in zip(first.column("energy"), second.column("energy")):
            self.assertAlmostEqual(a, b, delta=10**-digits * abs(a))
