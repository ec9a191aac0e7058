"""Figures of a result, or of an output folder. Each function returns its figure of matplotlib."""

from .curves import convergence, line, quantities, steps
from .pictures import mesh, modes, solution
from .runs import Run, read_run

__all__ = ["Run", "convergence", "line", "mesh", "modes", "quantities", "read_run", "solution", "steps"]
