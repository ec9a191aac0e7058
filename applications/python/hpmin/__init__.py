"""Minimises an energy to a tolerance, and chooses cell sizes and polynomial degrees itself.

A problem is a file, or a dictionary with the same sections and keys. solve() solves it once, and a Solver again and
again. hpmin.plot draws the results. The manual's page python.md has examples.
"""

import importlib
from typing import TYPE_CHECKING

from .errors import InputError, Interrupted, SolveError
from .mesh import Mesh
from .result import Function, Result, Solution
from .solver import Solver, rank, solve

__all__ = ["Function", "InputError", "Interrupted", "Mesh", "Result", "Solution", "SolveError", "Solver", "rank",
           "solve"]

if TYPE_CHECKING:
    from . import plot as plot  # noqa: F401
else:
    def __getattr__(name: str) -> object:
        """Only a script that draws needs matplotlib and VTK."""
        if name != "plot":
            raise AttributeError(f"module 'hpmin' has no attribute {name!r}")
        return importlib.import_module(".plot", __name__)
