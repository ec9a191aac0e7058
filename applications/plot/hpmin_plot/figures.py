"""Draws convergence curves, hp meshes and solutions."""

from collections.abc import Sequence
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import solids
from .results import Array, Run, Solution, estimates_in, is_displacement, moved_by
from .solids import Plane


def plain(name: str) -> str:
    """A user's name as text that matplotlib neither typesets nor hides from a legend."""
    shown = "".join(c if c.isprintable() else "?" for c in name).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def size_axis(run: Run) -> tuple[Array, str]:
    """The measure of the unknowns against which exponential convergence is a straight line."""
    root = 2 * (run.solution.dim if run.solution else 2) - 1
    return run.table["dofs"] ** (1 / root), "DoFs" if root == 1 else f"DoFs$^{{1/{root}}}$"


def convergence(runs: Sequence[Run]) -> Figure:
    figure, (by_size, by_time) = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True)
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
    n_columns = 2 if len(names) == 4 else min(len(names), 3)
    n_rows = -(-len(names) // n_columns)
    figure = plt.figure(figsize=(4.4 * n_columns, 3.4 * n_rows))
    panels = [figure.add_subplot(n_rows, n_columns, place, xlabel=across, ylabel=plain(name))
              for place, name in enumerate(names, 1)]
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, panels


def draw_band(axes: Axes, across: Array, values: Array, errors: Array, number: int, label: str) -> None:
    axes.plot(across, values, "o-", color=f"C{number}", markersize=3, label=label)
    errors = np.where(np.isfinite(errors), errors, np.nan)
    axes.fill_between(across, values - errors, values + errors, color=f"C{number}", alpha=0.2, linewidth=0)


def quantities(runs: Sequence[Run]) -> Figure:
    """A panel for each, against the DoFs, with its estimated error as a band."""
    names = list(dict.fromkeys(name for run in runs for name in run.quantities))
    figure, panels = panels_for(names, "DoFs")
    for name, axes in zip(names, panels):
        axes.set_xscale("log")
        for number, run in enumerate(runs):
            if name in run.quantities:
                found, errors = run.table[name], run.estimates[name]
                draw_band(axes, run.table["dofs"], found, errors, number,
                          f"{plain(run.name)}: {with_error(found[-1], errors[-1])}")
        axes.legend()
    return figure


def steps(runs: Sequence[Run]) -> Figure:
    """A panel for each quantity and for the DoFs, over the parameter. Each step is joined to the next."""
    tables = [(run.name, *next(iter(run.steps.items())), dict(list(run.steps.items())[1:]))
              for run in runs if run.steps]
    names = [*(dict.fromkeys(name for *_, table in tables for name in estimates_in(table)) or ["energy"]), "dofs"]
    figure, panels = panels_for(names, plain(tables[0][1]))
    for name, axes in zip(names, panels):
        for number, (label, _, values, table) in enumerate(tables):
            if name in table:
                draw_band(axes, values, table[name], estimates_in(table).get(name, 0 * values), number, plain(label))
        if len(tables) > 1:
            axes.legend()
    return figure


def unshared(items: Array) -> Array:
    """Which rows occur once, whatever their order. Cells share no points, so these bound cells."""
    _, inverse, counts = np.unique(np.sort(items, axis=1), axis=0, return_inverse=True,
                                   return_counts=True)
    single: Array = counts[inverse.ravel()] == 1
    return single


def finest_window(solution: Solution, plane: Plane | None, cells_across: float) -> tuple[Array, Array]:
    """The corners of a window around the smallest cell. Of a solid, it is the smallest that a plane meets."""
    points = solution.points[:, :solution.dim]
    corners = points[solution.pieces]
    lower = np.full((solution.cells.max() + 1, points.shape[1]), np.inf)
    upper = -lower
    np.minimum.at(lower, solution.cells, corners.min(axis=1))
    np.maximum.at(upper, solution.cells, corners.max(axis=1))
    if plane and solution.dim == 3:
        misses = np.maximum(lower[:, plane.axis] - plane.position, plane.position - upper[:, plane.axis])
        met = misses <= max(misses.min(), 0)
        points, lower, upper = (np.delete(x, plane.axis, axis=1) for x in (points, lower[met], upper[met]))
    finest = np.argmin((upper - lower).prod(axis=1))
    middle = (lower[finest] + upper[finest]) / 2
    half = cells_across / 2 * (upper[finest] - lower[finest]).min()
    return (np.maximum(middle - half, points.min(axis=0)),
            np.minimum(middle + half, points.max(axis=0)))


def draw_intervals(axes: Axes, line: Solution, colours: ScalarMappable) -> None:
    ends = [line.points[line.pieces[line.cells == cell], 0] for cell in np.unique(line.cells)]
    degrees = line.degrees[np.unique(line.cells, return_index=True)[1]]
    axes.bar([x.min() for x in ends], degrees, [np.ptp(x) for x in ends], align="edge",
             color=colours.to_rgba(degrees), edgecolor="black", linewidth=0.4)
    axes.set(xlabel="x", ylabel="degree")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def draw_polygons(axes: Axes, flat: Solution, colours: ScalarMappable) -> None:
    points = flat.points[:, :2]
    axes.add_collection(PolyCollection(points[flat.pieces], facecolors=colours.to_rgba(flat.degrees),
                                       edgecolors="face", linewidths=0.2, antialiased=False))
    edges = np.stack([flat.pieces, np.roll(flat.pieces, 1, axis=1)], axis=2).reshape(-1, 2)
    edges = edges[edges[:, 0] != edges[:, 1]]
    axes.add_collection(LineCollection(points[edges[unshared(edges)]], colors="black", linewidths=0.4))
    axes.set_aspect("equal")
    axes.autoscale_view()


def draw_surface(axes: Axes, view: solids.View, image: Array, regions: Array) -> None:
    """Shades an image of the surface, with lines between the regions of the pieces."""
    shown = np.where(view.pieces < 0, -1, regions[view.pieces])
    is_line = (shown != np.roll(shown, 1, axis=0)) | (shown != np.roll(shown, 1, axis=1))
    image[..., :3] *= np.where(is_line, 0, np.minimum(1, 0.55 + 0.65 * view.light))[..., None]
    image[(shown < 0) & ~is_line] = 1
    axes.imshow(image, origin="lower")
    axes.set_axis_off()
    axes.set_title("surface")


def name_cut(axes: Axes, plane: Plane) -> None:
    first, second = (name for axis, name in enumerate("xyz") if axis != plane.axis)
    axes.set(title=f"cut at {plane}", xlabel=first, ylabel=second)


def mesh(solution: Solution, cells_across: float = 24, plane: Plane | None = None) -> Figure:
    """The cells coloured by their degree, beside a zoom on the finest. A solid is shown from
    outside, and on a cut."""
    figure, row = plt.subplots(1, max(2, solution.dim), figsize=[(10, 3), (10, 4.6), (14, 4.6)][solution.dim - 1])
    lowest, highest = solution.degrees.min(), solution.degrees.max()
    colours = ScalarMappable(BoundaryNorm(np.arange(lowest - 0.5, highest + 1), 256), "turbo")
    whole, zoom = row[-2:]
    whole.set_title("mesh")
    drawn = solution
    if solution.dim == 3:
        view = solids.view(solution, magnitude(solution))
        draw_surface(row[0], view, colours.to_rgba(solution.degrees[view.pieces]), solution.cells)
        plane = plane or solids.middle_plane(solution)
        drawn = solids.cut(solution, plane)
        name_cut(whole, plane)
    for axes in (whole, zoom):
        axes.locator_params(axis="x", nbins=4)
        (draw_intervals if solution.dim == 1 else draw_polygons)(axes, drawn, colours)

    lower, upper = finest_window(solution, plane, cells_across)
    zoom.set(title="finest part", xlim=(lower[0], upper[0]))
    if solution.dim > 1:
        zoom.set_ylim(lower[1], upper[1])
        figure.colorbar(colours, ax=row, label="degree", ticks=range(lowest, highest + 1))
    return figure


def magnitude(solution: Solution) -> Array:
    """The solution, or the length of one with several components."""
    shown: Array = solution.values[:, 0] if solution.values.shape[1] == 1 else np.linalg.norm(solution.values, axis=1)
    return shown


def draw_line(axes: Axes, line: Solution) -> None:
    order = np.argsort(line.points[:, 0])
    axes.plot(line.points[order, 0], magnitude(line)[order])


def draw_flat(axes: Axes, flat: Solution, colours: ScalarMappable) -> None:
    fans = [flat.pieces[:, [0, k, k + 1]] for k in range(1, flat.pieces.shape[1] - 1)]
    axes.tripcolor(flat.points[:, 0], flat.points[:, 1], np.concatenate(fans), magnitude(flat),
                   shading="gouraud", norm=colours.norm, cmap=colours.cmap)
    axes.set_aspect("equal")


def values(solution: Solution, plane: Plane | None = None, name: str = "") -> Figure:
    n_panels = 2 if solution.dim == 3 else 1
    figure, (row,) = plt.subplots(1, n_panels, figsize=(1 + 4.6 * n_panels, 4.6), squeeze=False)
    axes, shown = row[-1], magnitude(solution)
    label = plain(name) or ("u" if solution.values.shape[1] == 1 else "|u|")
    if solution.dim == 1:
        draw_line(axes, solution)
        axes.set(xlabel="x", ylabel=label)
        return figure

    colours = ScalarMappable(Normalize(shown.min(), shown.max()))
    figure.colorbar(colours, ax=row, label=label)
    if solution.dim == 3:
        view = solids.view(solution, shown)
        draw_surface(row[0], view, colours.to_rgba(view.values), np.zeros_like(solution.cells))
        plane = plane or solids.middle_plane(solution)
        solution = solids.cut(solution, plane)
        name_cut(axes, plane)
    draw_flat(axes, solution, colours)
    return figure


def field(solution: Solution, name: str, plane: Plane | None = None) -> Figure:
    """One of the user's. Where it is not finite, it is shown as the end of its range."""
    shown = solution.fields[name]
    finite = shown[np.isfinite(shown)]
    lowest, highest = (finite.min(), finite.max()) if finite.size else (0, 0)
    return values(replace(solution, values=np.nan_to_num(shown, nan=lowest, neginf=lowest, posinf=highest)),
                  plane, name)


def draw_mode(axes: Axes, mode: Solution, plane: Plane | None) -> None:
    """A displacement moves the body by a tenth of its size. A single value in a solid is shown on a cut."""
    if mode.dim == 1:
        draw_line(axes, mode)
        return
    height, is_single = np.abs(magnitude(mode)).max(), mode.values.shape[1] == 1
    colours = ScalarMappable(Normalize(-height * is_single, height), "RdBu_r" if is_single else "viridis")
    if is_displacement(mode.values, mode.dim):
        mode = moved_by(mode, mode.values * (np.ptp(mode.points, axis=0).max() / 10 / height))
    if mode.dim == 3 and not is_single:
        view = solids.view(mode, magnitude(mode), pixels=500)
        draw_surface(axes, view, colours.to_rgba(view.values), np.zeros_like(mode.cells))
    else:
        draw_flat(axes, solids.cut(mode, plane or solids.middle_plane(mode)) if mode.dim == 3 else mode, colours)


def modes(solution: Solution, eigenvalues: Sequence[float], numbers: range, plane: Plane | None = None) -> Figure:
    """A panel for each of some modes, which are counted from 0."""
    figure, panels = panels_for([""] * len(numbers), "")
    for k, axes in zip(numbers, panels):
        axes.grid(False)
        draw_mode(axes, replace(solution, values=solution.modes[k]), plane)
        axes.set_title(f"mode {k + 1}: frequency {np.sqrt(eigenvalues[k]) / (2 * np.pi):.5g}")
    return figure
