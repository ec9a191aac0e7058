"""What a solve returns."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .tables import Array, Table, parse_table

if TYPE_CHECKING:
    from . import _core


class Function:
    """A minimiser or a mode. Under MPI each rank has all of it, and may evaluate it alone.

    Attributes:
        dim: The dimension of the domain.
        n_components: The number of its components.
    """

    def __init__(self, whole: "_core.WholeResult", mode: int | None = None) -> None:
        self._whole, self._mode = whole, mode
        self.dim, self.n_components = whole.dim, whole.n_components

    def value(self, points: ArrayLike, outside: float | None = None) -> Array:
        """The values at points of the shape (n, dim). They have the shape (n,), or (n, n_components) for several.

        Any shape may stand for n, also none, and on an interval the last axis may be left out. A point that several
        cells share gets their mean. One outside the mesh raises an InputError, unless `outside` gives it a value,
        such as nan.
        """
        return self._evaluate(points, outside, False)

    def gradient(self, points: ArrayLike, outside: float | None = None) -> Array:
        """As value(), with one more axis for the directions: (n, dim), or (n, n_components, dim)."""
        return self._evaluate(points, outside, True)

    def _evaluate(self, points: ArrayLike, outside: float | None, derivatives: bool) -> Array:
        try:
            x = np.array(points, dtype=float, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"the points are no array of numbers ({error}). Give one of the shape "
                             f"(n, {self.dim}).") from None
        if self.dim == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != (self.dim,):
            raise InputError(f"the points have the shape {x.shape}. Give an array of the shape (n, {self.dim}).")

        results = np.empty((*x.shape[:-1], *[self.n_components] * (self.n_components > 1), *[self.dim] * derivatives))
        self._whole.evaluate(self._mode, derivatives, x, results)
        if (are_outside := np.isnan(results)).any():
            if outside is None:
                point = x[tuple(np.argwhere(are_outside)[0][:x.ndim - 1])]
                raise InputError(f"the point ({', '.join(f'{c:.9g}' for c in point)}) lies outside the mesh. Move it "
                                 "inside, or pass outside=numpy.nan.")
            results[are_outside] = outside
        found: Array = results[()]
        return found


class Solution(Function):
    """The minimiser of one cycle or step, with its figures.

    Attributes:
        quantities: By name: the problem's Quantities, the multipliers of its constraints, and eigenvalue_1 and so on.
        estimates: Their error bars, by the same names. That of a quantity without a limit is infinite.
        places: By name, where a maximum or a minimum lies, or where a quantity has no limit.
        energy: The least energy on this mesh.
        estimate: The estimated relative error in the energy's norm.
        dofs: The number of unknowns.
        eigenvalues: In rising order, if the problem asks for modes.
        frequencies: Their roots, over 2 pi.
        modes: A Function for each.
        parameter: Its value in this step, or None without steps.
    """

    def __init__(self, whole: "_core.WholeResult") -> None:
        super().__init__(whole)
        cycle = whole.cycle
        found = cycle.quantities | {f"eigenvalue_{k}": own for k, own in enumerate(cycle.eigenvalues, 1)}
        self.quantities = {name: own.value for name, own in found.items()}
        self.estimates = {name: own.estimate for name, own in found.items()}
        self.places: dict[str, Array] = {name: np.array(own.place) for name, own in found.items() if own.place}
        self.energy, self.estimate, self.dofs = cycle.energy, cycle.estimate, cycle.n_dofs
        self.eigenvalues: Array = np.array([own.value for own in cycle.eigenvalues])
        self.frequencies: Array = np.sqrt(self.eigenvalues) / (2 * np.pi)
        self.modes = [Function(whole, k) for k in range(len(self.eigenvalues))]
        self.parameter = whole.parameter

    def vtu(self) -> str:
        """The text of its VTU file, with the fields and the modes."""
        return self._whole.vtu()

    def __repr__(self) -> str:
        numbers = "".join(f", {name} = {value:.10g} +- {self.estimates[name]:.2g}"
                          for name, value in self.quantities.items())
        return f"<{type(self).__name__}: {self.dofs} DoFs, estimate {self.estimate:.2g}{numbers}>"


class Result(Solution):
    """The last solution of a solve, and how that went.

    Attributes:
        is_complete: Whether it met its tolerance. Without one, whether it reached a limit that the problem sets.
        stop_reason: "tolerance", or why it ended before, such as "max_dofs".
        explanation: The same in sentences, with what to do about it.
        notices: What else the program would have told.
        history: The columns of convergence.csv, with an entry for each cycle. With steps, those of the last.
        steps: The columns of steps.csv, with an entry for each step. It is empty without steps.
        summary: The content of summary.json.
    """

    def __init__(self, whole: "_core.WholeResult", report: "_core.Report") -> None:
        super().__init__(whole)
        self.summary: dict[str, Any] = json.loads(report.summary)
        self.is_complete, self.explanation = report.is_complete, report.explanation
        self.stop_reason: str = self.summary["stop_reason"]
        self.notices: list[str] = self.summary["notices"]
        self.history: Table = parse_table(report.history)
        self.steps: Table = parse_table(report.steps)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, stopped by {self.stop_reason}>"
