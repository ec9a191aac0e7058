"""Draws convergence curves, hp meshes and solutions."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .results import Array, Run, Solution

HEXAHEDRON_FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [2, 3, 7, 6], [0, 4, 7, 3],
                    [1, 2, 6, 5]]

# The directions to the right, upwards and to the eye, from which a solid is seen.
VIEW = np.array([[-0.6, 0.8, 0.0], [-0.384, -0.288, 0.877], [0.702, 0.526, 0.48]])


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


def unshared(items: Array) -> Array:
    """Which rows occur once, whatever their order. Cells share no points, so these bound cells."""
    _, inverse, counts = np.unique(np.sort(items, axis=1), axis=0, return_inverse=True,
                                   return_counts=True)
    single: Array = counts[inverse.ravel()] == 1
    return single


def surface(solution: Solution) -> tuple[Array, Array, Array]:
    """Points in the plane, polygons of them from back to front, and each polygon's piece."""
    if solution.dim == 2:
        return solution.points[:, :2], solution.pieces, np.arange(len(solution.pieces))
    faces = solution.pieces[:, HEXAHEDRON_FACES].reshape(-1, 4)
    pieces = np.arange(len(faces)) // 6
    seen = solution.points @ VIEW.T
    a, b, c = (seen[faces[:, k], :2] for k in range(3))
    facing = (b - a)[:, 0] * (c - a)[:, 1] > (b - a)[:, 1] * (c - a)[:, 0]
    shown = np.flatnonzero(unshared(faces) & facing)
    depth = np.bincount(solution.cells, seen[solution.pieces[:, 0], 2]) / np.bincount(
        solution.cells)
    shown = shown[np.argsort(depth[solution.cells[pieces[shown]]], kind="stable")]
    return seen[:, :2], faces[shown], pieces[shown]


def finest_window(solution: Solution, points: Array, cells_across: float) -> tuple[Array, Array]:
    """The corners of a window around the smallest cell."""
    corners = points[solution.pieces]
    lower = np.full((solution.cells.max() + 1, points.shape[1]), np.inf)
    upper = -lower
    np.minimum.at(lower, solution.cells, corners.min(axis=1))
    np.maximum.at(upper, solution.cells, corners.max(axis=1))
    finest = np.argmin((upper - lower).prod(axis=1))
    middle = (lower[finest] + upper[finest]) / 2
    half = cells_across / 2 * (upper[finest] - lower[finest]).min()
    return (np.maximum(middle - half, points.min(axis=0)),
            np.minimum(middle + half, points.max(axis=0)))


def draw_polygons(axes: Axes, solution: Solution, colours: Array, **style: object) -> object:
    points, polygons, pieces = surface(solution)
    patches = PolyCollection(points[polygons], array=colours[pieces], edgecolors="face",
                             linewidths=0.2, antialiased=solution.dim == 3, **style)
    axes.add_collection(patches)
    axes.set_aspect("equal")
    axes.autoscale_view()
    if solution.dim == 3:
        patches.set_edgecolor((0, 0, 0, 0.15))
        axes.set_axis_off()
    return patches


def mesh(solution: Solution, cells_across: float = 24) -> Figure:
    """The cells coloured by their degree, beside a zoom on the finest."""
    figure, both = plt.subplots(1, 2, figsize=(10, 4.6 if solution.dim > 1 else 3))
    lowest, highest = solution.degrees.min(), solution.degrees.max()
    norm = BoundaryNorm(np.arange(lowest - 0.5, highest + 1), 256)
    points = solution.points[:, :1] if solution.dim == 1 else surface(solution)[0]
    for axes in both:
        axes.locator_params(axis="x", nbins=4)
        if solution.dim == 1:
            ends = [points[solution.pieces[solution.cells == cell], 0]
                    for cell in np.unique(solution.cells)]
            degrees = solution.degrees[np.unique(solution.cells, return_index=True)[1]]
            axes.bar([x.min() for x in ends], degrees, [np.ptp(x) for x in ends], align="edge",
                     color=plt.get_cmap("turbo")(norm(degrees)), edgecolor="black", linewidth=0.4)
            axes.set(xlabel="x", ylabel="degree")
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
            continue
        patches = draw_polygons(axes, solution, solution.degrees, cmap="turbo", norm=norm)
        if solution.dim == 2:
            edges = np.stack([solution.pieces, np.roll(solution.pieces, 1, axis=1)], axis=2)
            edges = edges.reshape(-1, 2)
            axes.add_collection(LineCollection(points[edges[unshared(edges)]], colors="black",
                                               linewidths=0.4))

    lower, upper = finest_window(solution, points, cells_across)
    both[0].set_title("mesh")
    both[1].set(title="finest part", xlim=(lower[0], upper[0]))
    if solution.dim > 1:
        both[1].set_ylim(lower[1], upper[1])
        figure.colorbar(patches, ax=both, label="degree", ticks=range(lowest, highest + 1))
    return figure


def values(solution: Solution) -> Figure:
    """The solution, or the length of one with several components."""
    figure, axes = plt.subplots(figsize=(5.6, 4.6))
    scalar = solution.values.shape[1] == 1
    shown = solution.values[:, 0] if scalar else np.linalg.norm(solution.values, axis=1)
    label = "u" if scalar else "|u|"
    if solution.dim == 1:
        order = np.argsort(solution.points[:, 0])
        axes.plot(solution.points[order, 0], shown[order])
        axes.set(xlabel="x", ylabel=label)
    elif solution.dim == 2:
        fans = [solution.pieces[:, [0, k, k + 1]] for k in range(1, solution.pieces.shape[1] - 1)]
        colours = axes.tripcolor(solution.points[:, 0], solution.points[:, 1],
                                 np.concatenate(fans), shown, shading="gouraud")
        axes.set_aspect("equal")
        figure.colorbar(colours, label=label)
    else:
        figure.colorbar(draw_polygons(axes, solution, shown[solution.pieces].mean(axis=1)),
                        ax=axes, label=label)
    return figure
