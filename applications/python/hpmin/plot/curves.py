"""Draws curves: the convergence, the quantities, the steps, and values along a line."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..errors import InputError
from ..tables import Array
from .panels import new_figure, panels, plain
from .runs import Run, Source, estimates_in, read_run

POINTS_ON_A_LINE = 1001


def read_runs(sources: Sequence[Source]) -> list[Run]:
    runs = [read_run(source, f"result {k}" if len(sources) > 1 else "result") for k, source in enumerate(sources, 1)]
    if not runs or not all("seconds" in run.table for run in runs):
        raise InputError("this figure needs the history of a solve. Give it results, or output folders.")
    return runs


def size_axis(run: Run) -> tuple[Array, str]:
    """The measure of the unknowns against which exponential convergence is a straight line."""
    root = 2 * (run.grid.dim if run.last_grid else 2) - 1
    return run.table["dofs"] ** (1 / root), "DoFs" if root == 1 else f"DoFs$^{{1/{root}}}$"


def convergence(*sources: Source) -> Figure:
    """The estimate and any true error of some solves, against the DoFs and the time."""
    runs, figure = read_runs(sources), new_figure(10, 4.2)
    by_size, by_time = figure.subplots(1, 2, sharey=True)
    for number, run in enumerate(runs):
        size, label = size_axis(run)
        for column, style in (("relative_error", "o-"), ("estimate", ".--")):
            if column in run.table:
                values = np.where(run.table[column] > 0, run.table[column], np.nan)
                text = f"{plain(run.name)}: {column.replace('_', ' ')}"
                by_size.plot(size, values, style, color=f"C{number}", markersize=3, label=text)
                by_time.plot(run.table["seconds"], values, style, color=f"C{number}", markersize=3)
        by_size.set_xlabel(label)
    if any(np.any(run.table["estimate"] > 0) for run in runs):
        by_size.set_yscale("log")
    by_time.set_xlabel("seconds")
    by_size.legend()
    for axes in (by_size, by_time):
        axes.grid(alpha=0.3)
    return figure


def with_error(value: float, error: float) -> str:
    """The digits that hold."""
    if np.isinf(error) and np.isfinite(value):
        return "no limit"
    if not (0 < error < np.inf and value):
        return f"{value:.7g}"
    n_digits = int(np.floor(np.log10(abs(value))) - np.floor(np.log10(error / 3))) + 1
    return f"{value:#.{min(max(n_digits, 1), 16)}g} ± {error:.2g}"


def panels_for(names: Sequence[str], across: str) -> tuple[Figure, list[Axes]]:
    figure, all_axes = panels(len(names))
    for name, axes in zip(names, all_axes):
        axes.set(xlabel=across, ylabel=plain(name))
        axes.grid(alpha=0.3)
    return figure, all_axes


def draw_band(axes: Axes, across: Array, values: Array, errors: Array, number: int, label: str) -> None:
    axes.plot(across, values, "o-", color=f"C{number}", markersize=3, label=label)
    errors = np.where(np.isfinite(errors), errors, np.nan)
    axes.fill_between(across, values - errors, values + errors, color=f"C{number}", alpha=0.2, linewidth=0)


def quantities(*sources: Source) -> Figure:
    """A panel for each, against the DoFs, with its estimated error as a band."""
    runs = read_runs(sources)
    names = list(dict.fromkeys(name for run in runs for name in run.quantities))
    if not names:
        raise InputError("there are no quantities to draw. Name some in the key Quantities.")
    figure, all_axes = panels_for(names, "DoFs")
    for name, axes in zip(names, all_axes):
        axes.set_xscale("log")
        for number, run in enumerate(runs):
            if name in run.quantities:
                found, errors = run.table[name], estimates_in(run.table)[name]
                draw_band(axes, run.table["dofs"], found, errors, number,
                          f"{plain(run.name)}: {with_error(found[-1], errors[-1])}")
        axes.legend()
    return figure


def steps(*sources: Source) -> Figure:
    """A panel for each quantity and for the DoFs, over the parameter. Each step is joined to the next."""
    tables = [(run.name, *next(iter(run.steps.items())), dict(list(run.steps.items())[1:]))
              for run in read_runs(sources) if run.steps]
    if not tables:
        raise InputError("there are no steps to draw. Give the problem a section Steps.")
    names = [*(dict.fromkeys(name for *_, table in tables for name in estimates_in(table)) or ["energy"]), "dofs"]
    figure, all_axes = panels_for(names, plain(tables[0][1]))
    for name, axes in zip(names, all_axes):
        for number, (label, _, values, table) in enumerate(tables):
            if name in table:
                draw_band(axes, values, table[name], estimates_in(table).get(name, 0 * values), number, plain(label))
        if len(tables) > 1:
            axes.legend()
    return figure


def line(source: Source, start: ArrayLike, end: ArrayLike, field: str | None = None,
         component: int | None = None) -> Figure:
    """The solution or a field between two points, with a curve for each component. It has gaps outside the mesh."""
    run = read_run(source)
    grid, shown = run.grid, run.shown(field, component)
    a, b = (np.ravel(point).astype(float) for point in (start, end))
    if not len(a) == len(b) == grid.dim or not 0 < np.linalg.norm(b - a) < np.inf:
        raise InputError(f"a line needs two different points, with {grid.dim} coordinates each.")
    points = np.linspace(a, b, POINTS_ON_A_LINE)
    values = grid.probe(shown.values, points)
    if np.isnan(values).all():
        raise InputError("the line misses the domain. Choose other ends.")

    directions = np.flatnonzero(a != b)
    across = points[:, directions[0]] if len(directions) == 1 else np.linalg.norm(points - a, axis=1)
    figure = new_figure(6, 4)
    first, last = (", ".join(f"{x:.4g}" for x in point) for point in (a, b))
    axes = figure.add_subplot(xlabel="xyz"[directions[0]] if len(directions) == 1 else "distance",
                              ylabel=plain(shown.label), title=f"from ({first}) to ({last})")
    for k, curve in enumerate(values.T):
        axes.plot(across, curve, label=plain(f"{shown.label}{k}"))
    if values.shape[1] > 1:
        axes.legend()
    axes.grid(alpha=0.3)
    return figure
