"""What there is to draw of a result or of an output folder."""

import csv
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkObject
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from ..errors import InputError
from ..result import Result, Solution
from ..tables import COUNTS, Array, Table, parse_table
from .grid import Grid

OWN_COLUMNS = {*COUNTS, "energy", "estimate", "seconds", "energy_error", "error", "relative_error", "lp_error"}


@dataclass
class Shown:
    """What a picture colours."""

    label: str
    values: Array  # by point of the grid, and component
    is_polynomial: bool


@dataclass
class Run:
    """Any function of hpmin.plot takes one, so several figures need read a folder only once."""

    name: str
    table: Table
    steps: Table  # the parameter, and then the columns of the table
    read_grid: Callable[[], Grid | None]

    @cached_property
    def last_grid(self) -> Grid | None:
        """A run that is still going on may have none."""
        return self.read_grid()

    @property
    def grid(self) -> Grid:
        if not self.last_grid:
            raise InputError(f"{self.name}: there is no solution.vtu. Wait until the run has written it.")
        return self.last_grid

    @property
    def eigenvalues(self) -> dict[str, float]:
        """By the array of each mode."""
        return {name: self.table[f"eigenvalue_{name[5:]}"][-1] for name in (self.grid.arrays if self.last_grid else ())
                if name.startswith("mode_") and f"eigenvalue_{name[5:]}" in self.table}

    @property
    def quantities(self) -> list[str]:
        own = {f"eigenvalue_{k}" for k in range(1, len(self.eigenvalues) + 1)}
        return [name for name in estimates_in(self.table) if name not in own]

    @property
    def fields(self) -> list[str]:
        """The user's."""
        return [name for name in self.grid.arrays if name not in {"solution", "gradient", *self.eigenvalues}]

    def shown(self, field: str | None = None, component: int | None = None) -> Shown:
        """Where a field is not finite, it gets the end of its range."""
        name, grid = field or "solution", self.grid
        if name not in grid.arrays:
            raise InputError(f"there is no field {name!r}. Choose one of {', '.join(grid.arrays)}, or add it to the "
                             "key Fields.")
        values, label = grid.arrays[name], "u" if name == "solution" else name
        if name == "gradient":
            values = values.reshape(len(values), -1, 3)[..., :grid.dim].reshape(len(values), -1)
        values = values[:, :None if name == "gradient" else grid.n_components]  # the file pads a vector
        if component is not None:
            if component not in range(values.shape[1]):
                raise InputError(f"{label} has no component {component}. Choose one from 0 to {values.shape[1] - 1}.")
            values, label = values[:, [int(component)]], label + str(component) * (values.shape[1] > 1)
        finite = values[np.isfinite(values)]
        lowest, highest = (finite.min(), finite.max()) if finite.size else (0, 0)
        return Shown(label, np.nan_to_num(values, nan=lowest, neginf=lowest, posinf=highest), name not in self.fields)

    def moved_grid(self, factor: float) -> Grid:
        """With each point moved by a multiple of the solution."""
        grid = self.grid
        if factor and grid.n_components != grid.dim:
            raise InputError(f"a deformed picture needs a displacement, with one component for each of the {grid.dim} "
                             "directions. Leave the option out.")
        return grid.moved_by(factor * self.shown().values) if factor else grid


Source = Run | Solution | str | os.PathLike[str]


def estimates_in(table: Table) -> Table:
    """By quantity. Their columns follow in the same order, unless an earlier version wrote the table."""
    names = [name for name in table if name not in OWN_COLUMNS]
    pairs = list(zip(names, names[len(names) // 2:]))
    if len(names) % 2 == 0 and all(column.startswith(f"{name}_estimate") for name, column in pairs):
        return {name: table[column] for name, column in pairs}
    return {name: np.full_like(table[name], np.nan) for name in names}


def read_table(path: Path) -> Table:
    try:
        table = parse_table(path.read_text(encoding="utf-8-sig"))
        if not {"dofs", "estimate", "seconds"} <= set(table) or len(table["dofs"]) == 0:
            raise ValueError("it has no cycle")
        return table
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path.parent}: cannot read the results ({error}). Name an output folder of hpmin.") from None


def grid_from(reader: Any, origin: object) -> Grid:
    displays = vtkObject.GetGlobalWarningDisplay()
    vtkObject.GlobalWarningDisplayOff()  # we have a message of our own
    reader.Update()
    vtkObject.SetGlobalWarningDisplay(displays)
    data = reader.GetOutput()
    if not (data.GetNumberOfCells() and data.GetPointData().HasArray("gradient")):
        raise InputError(f"{origin}: cannot read the solution. Write it again, with hpmin --resume.")
    return Grid(data)


def grid_in(folder: Path) -> Grid | None:
    for name, kind in (("solution.pvtu", vtkXMLPUnstructuredGridReader),
                       ("solution.vtu", vtkXMLUnstructuredGridReader)):
        if (folder / name).exists():
            reader = kind()
            reader.SetFileName(os.fsencode(folder / name))
            return grid_from(reader, folder / name)
    return None


def grid_of(solution: Solution) -> Grid:
    reader = vtkXMLUnstructuredGridReader()
    reader.ReadFromInputStringOn()
    reader.SetInputString(solution.vtu())
    return grid_from(reader, "result")


def read_run(source: Source, name: str = "result") -> Run:
    """From a result or an output folder. `name` is for the legends, where a folder has its own."""
    if isinstance(source, Run):
        return source
    if isinstance(source, Solution):
        solution = source
        if isinstance(source, Result):
            return Run(name, source.history, source.steps, lambda: grid_of(solution))
        return Run(name, {own: np.array([value]) for own, value in source.quantities.items()}, {},
                   lambda: grid_of(solution))
    folder = Path(source)
    return Run(folder.resolve().name, read_table(folder / "convergence.csv"),
               read_table(folder / "steps.csv") if (folder / "steps.csv").exists() else {}, lambda: grid_in(folder))
