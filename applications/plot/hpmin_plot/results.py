"""Reads an output folder."""

import base64
import csv
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TYPES = {"Float64": "<f8", "Int64": "<i8", "Int32": "<i4", "UInt8": "u1"}
DIMENSION_OF_VTK_TYPE = {3: 1, 5: 2, 9: 2, 10: 3, 12: 3}
OWN_COLUMNS = {"cycle", "cells", "dofs", "max_degree", "energy", "estimate", "newton_steps", "linear_iterations",
               "seconds", "energy_error", "error", "relative_error", "lp_error"}
OWN_ARRAYS = {"solution", "gradient", "degree", "predicted_reduction", "rank", "cell", "points", "connectivity",
              "offsets", "types"}


class BadResults(Exception):
    """A folder does not hold what hpmin writes."""


@dataclass
class Solution:
    """The last solution. Each cell of the mesh is drawn as a lattice of small pieces."""

    dim: int
    points: Array
    values: Array  # by point and component
    pieces: Array  # the points of each piece
    degrees: Array  # by piece
    cells: Array  # by piece
    fields: dict[str, Array] = field(default_factory=dict)  # the user's, like the values
    modes: list[Array] = field(default_factory=list)  # likewise


@dataclass
class Run:
    name: str
    table: dict[str, Array]
    solution: Solution | None
    steps: dict[str, Array] | None = None  # the parameter, and then the columns of the table

    @property
    def quantities(self) -> list[str]:
        own = {f"eigenvalue_{k}" for k in range(1, len(self.eigenvalues) + 1)}
        return [name for name in self.estimates if name not in own]

    @property
    def eigenvalues(self) -> list[float]:
        """Those of the solution's modes."""
        count = len(self.solution.modes) if self.solution else 0
        return [self.table[f"eigenvalue_{k}"][-1] for k in range(1, count + 1)]

    @property
    def estimates(self) -> dict[str, Array]:
        return estimates_in(self.table)


def estimates_in(table: dict[str, Array]) -> dict[str, Array]:
    """By quantity. Their columns follow in the same order, unless an earlier version wrote the table."""
    names = [name for name in table if name not in OWN_COLUMNS]
    pairs = list(zip(names, names[len(names) // 2:]))
    if len(names) % 2 == 0 and all(column.startswith(f"{name}_estimate") for name, column in pairs):
        return {name: table[column] for name, column in pairs}
    return {name: np.full_like(table[name], np.nan) for name in names}


def read_table(path: Path) -> dict[str, Array]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    if not rows or not {"dofs", "estimate", "seconds"} <= set(rows[0]):
        raise ValueError("it has no cycle")
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def read_arrays(path: Path) -> dict[str, Array]:
    arrays = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        data = base64.b64decode(element.text or "")[8:]
        values = np.frombuffer(data, TYPES[element.attrib["type"]])
        width = int(element.attrib["NumberOfComponents"])
        arrays[element.attrib["Name"]] = values.reshape(-1, width)
    return arrays


def read_solution(folder: Path, table: dict[str, Array]) -> Solution | None:
    paths = [folder / "solution.vtu"]
    if (folder / "solution.pvtu").exists():
        pieces = ElementTree.parse(folder / "solution.pvtu").iter("Piece")
        paths = [folder / piece.attrib["Source"] for piece in pieces]
    elif not paths[0].exists():
        return None

    parts = [part for part in map(read_arrays, paths) if len(part["types"])]
    offsets = np.cumsum([0, *(len(part["points"]) for part in parts)])
    corners = [part["connectivity"].reshape(len(part["types"]), -1) + offset for part, offset in zip(parts, offsets)]

    def joined(name: str) -> Array:
        return np.concatenate([part[name] for part in parts])

    modes = [name for name in parts[0] if name.startswith("mode_") and f"eigenvalue_{name[5:]}" in table]
    return Solution(
        DIMENSION_OF_VTK_TYPE[int(parts[0]["types"][0, 0])],
        joined("points"),
        joined("solution"),
        np.concatenate(corners),
        joined("degree")[:, 0],
        joined("cell")[:, 0],
        {name: joined(name) for name in parts[0] if name not in {*OWN_ARRAYS, *modes}},
        [joined(name) for name in modes],
    )


def read_run(folder: Path) -> Run:
    try:
        table = read_table(folder / "convergence.csv")
        return Run(folder.resolve().name, table, read_solution(folder, table),
                   read_table(folder / "steps.csv") if (folder / "steps.csv").exists() else None)
    except (OSError, ValueError, TypeError, KeyError, ElementTree.ParseError, csv.Error) as error:
        raise BadResults(
            f"{folder}: cannot read the results ({error}). Name an output folder of hpmin."
        ) from error


def is_displacement(values: Array, dim: int) -> bool:
    return bool(values.shape[1] >= dim and not values[:, dim:].any())  # the file pads a vector with zeros


def moved_by(solution: Solution, displacement: Array) -> Solution:
    dim = solution.dim
    return replace(solution, points=solution.points + np.pad(displacement[:, :dim], ((0, 0), (0, 3 - dim))))


def deformed(run: Run, folder: Path) -> Run:
    """The run with each point moved by the solution."""
    if not run.solution:
        return run
    dim, values = run.solution.dim, run.solution.values
    if not is_displacement(values, dim):
        raise BadResults(f"{folder}: --deformed needs a displacement, with one component for each of the "
                         f"{dim} directions. Leave the option out.")
    return replace(run, solution=moved_by(run.solution, values))
