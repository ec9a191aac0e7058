"""Draws the mesh, the solution, its fields and its modes."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import nonsingular
from numpy.typing import ArrayLike

from ..errors import InputError
from ..tables import Array
from . import solids
from .grid import Grid, Pieces, Plane, occur_once
from .panels import new_figure, panels, plain
from .runs import Shown, Source, read_run

# They are about twice those of the figure, which smooths the edges.
PIXELS, PIXELS_OF_A_MODE = 1200, 700

# Without its darkest ends, on which neither shades nor edges would show.
RAINBOW = ListedColormap(colormaps["turbo"](np.linspace(0.09, 0.93, 256)))


def read_plane(text: str) -> Plane:
    axis, _, position = str(text).partition("=")
    try:
        if math.isfinite(float(position)):
            return Plane(["x", "y", "z"].index(axis.strip()), float(position))
    except ValueError:
        pass
    raise InputError(f"{text!r} is no plane. Write it like z=0.5.")


def magnitude(values: Array) -> Array:
    """A single component, or the length of several."""
    shown: Array = values[:, 0] if values.shape[1] == 1 else np.linalg.norm(values, axis=1)
    return shown


def name_cut(axes: Axes, plane: Plane) -> None:
    first, second = (name for axis, name in enumerate("xyz") if axis != plane.axis)
    axes.set(title=f"cut at {plane}", xlabel=first, ylabel=second)


def draw_surface(axes: Axes, view: solids.View, image: Array) -> None:
    """With the directions of the coordinates in a corner."""
    axes.imshow(image, origin="lower", interpolation="antialiased")
    axes.set_axis_off()
    length = 0.06 * max(view.pieces.shape)
    origin = np.full(2, -0.5 * length)
    for name, direction in zip("xyz", view.axes[:2].T):
        if np.linalg.norm(direction) > 0.1:
            axes.plot(*np.transpose([origin, origin + length * direction]), color="0.3", linewidth=1)
            axes.text(*origin + (length + 0.35 * length / np.linalg.norm(direction)) * direction, name, color="0.3",
                      ha="center", va="center", fontsize=9)


def draw_solid(axes: Axes, skin: Pieces, view: solids.View, colours: ScalarMappable) -> None:
    heights = solids.at_pixels(view, skin, magnitude(skin.values)[:, None])[..., 0]
    draw_surface(axes, view, solids.shaded(view, skin, colours.to_rgba(heights)))


def draw_flat(axes: Axes, flat: Pieces, colours: ScalarMappable) -> None:
    if flat.corners.shape[1] == 2:
        order = flat.corners[flat.points[flat.corners, 0].sum(axis=1).argsort()].ravel()
        axes.plot(flat.points[order, 0], magnitude(flat.values)[order])
        return
    axes.tripcolor(flat.points[:, 0], flat.points[:, 1], flat.corners, magnitude(flat.values), shading="gouraud",
                   norm=colours.norm, cmap=colours.cmap)
    axes.set_aspect("equal")


def mark(axes: Axes, place: Array, text: str = "", is_hidden: bool = False) -> None:
    for colour, width in (("white", 4), ("black", 1.5)):
        axes.scatter(*place[:2], s=260, facecolors="none", edgecolors=colour, linewidths=width, zorder=3,
                     linestyles=":" if is_hidden and colour == "black" else "-", clip_on=False)
    if text:
        axes.annotate(text, place[:2], (0.5, 1.04), textcoords="axes fraction", ha="center", va="bottom",
                      arrowprops={"arrowstyle": "-", "shrinkB": 9})


def solid_figure(grid: Grid, skin: Pieces, shown: Shown, colours: ScalarMappable, direction: ArrayLike | None,
                 plane: Plane | None) -> Figure:
    """The extreme that is furthest from zero is marked. If the view hides it, the cut passes through it."""
    outer, everywhere = magnitude(skin.values), magnitude(shown.values)
    sign = -1 if -everywhere.min() > 1.001 * everywhere.max() else 1
    is_inside = (sign * everywhere).max() > (sign * outer).max() + 1e-4 * np.ptp(everywhere)
    heights, points = (everywhere, grid.points) if is_inside else (outer, skin.points)
    peak, value = points[(sign * heights).argmax()], heights[(sign * heights).argmax()]
    direction = solids.best_direction(skin, sign * outer, peak) if direction is None else direction
    view = solids.look(skin, direction, PIXELS)
    is_hidden = not view.shows(peak)
    plane = plane or (Plane(2, peak[2]) if is_hidden else grid.middle_plane())
    flat = grid.cut(shown.values, plane, shown.is_polynomial)

    figure = new_figure(11, 5.6)
    outside, inside = figure.subplots(1, 2, gridspec_kw={"width_ratios": [3, 2]})
    draw_solid(outside, skin, view, colours)
    draw_flat(inside, flat, colours)
    name_cut(inside, plane)
    if np.ptp(everywhere) > 1e-9 * abs(value):
        place = ", ".join(f"{x:.3g}" for x in np.where(np.abs(peak) > 1e-9 * grid.diameter, peak, 0))
        mark(outside, view.project(peak), f"{'maximum' if sign > 0 else 'minimum'} {value:.4g} at ({place})"
             + ", hidden" * is_hidden, is_hidden)
        if abs(peak[plane.axis] - plane.position) < 1e-2 * grid.diameter:
            mark(inside, np.delete(peak, plane.axis))
    return figure


def solution(source: Source, field: str | None = None, component: int | None = None, *,
             limits: tuple[float, float] | None = None, view: ArrayLike | None = None, cut: str | None = None,
             deformed: float = 0) -> Figure:
    """The solution or a field in colours. A solid is shown from outside with its peak marked, and on a cut.

    Args:
        source: A result, or an output folder.
        field: One of the problem's Fields, "gradient", or a mode such as "mode_1".
        component: It counts from 0. By default several components are shown by their length.
        limits: The ends of the colours' range.
        view: The direction from a solid to the eye. By default it is one that shows the peak.
        cut: A plane such as "z=0.5". By default it is halfway up, or through a peak that is hidden.
        deformed: The body is moved by this multiple of the solution. True stands for 1.
    """
    run = read_run(source)
    grid, shown, plane = run.moved_grid(deformed), run.shown(field, component), read_plane(cut) if cut else None
    if limits is not None and not (len(limits) == 2 and -np.inf < limits[0] < limits[1] < np.inf):
        raise InputError("the range of the colours needs two finite numbers, the lower first.")
    skin = grid.skin(shown.values, shown.is_polynomial)
    heights = magnitude(np.concatenate([shown.values, skin.values]))
    lowest, highest = nonsingular(heights.min(), heights.max(), 0.1, 1e-13) if limits is None else limits
    colours = ScalarMappable(Normalize(lowest, highest), RAINBOW if grid.dim == 3 else "viridis")
    label = plain(shown.label if shown.values.shape[1] == 1 else f"|{shown.label}|")

    if grid.dim == 3:
        figure = solid_figure(grid, skin, shown, colours, view, plane)
    else:
        figure = new_figure(5.6, 4.6)
        draw_flat(figure.add_subplot(), skin, colours)
    if grid.dim == 1:
        figure.axes[0].set(xlabel="x", ylabel=label, **({} if limits is None else {"ylim": limits}))
    else:
        ends = ("neither", "min", "max", "both")[int(heights.min() < lowest) + 2 * int(heights.max() > highest)]
        figure.colorbar(colours, ax=figure.axes, label=label, extend=ends, shrink=0.8 if grid.dim == 3 else 1)
    return figure


def boxes_of_cells(grid: Grid) -> tuple[Array, Array, Array]:
    """The corners and the degree, by a cell's number."""
    firsts = np.unique(grid.numbers, return_index=True)[1]
    return (np.minimum.reduceat(grid.boxes[0][:, :grid.dim], firsts),
            np.maximum.reduceat(grid.boxes[1][:, :grid.dim], firsts), grid.degrees[firsts])


def finest_window(grid: Grid, plane: Plane | None, cells_across: float) -> tuple[Array, Array]:
    """The corners of a window around the smallest cell. Of a solid, it is the smallest that a plane meets."""
    lower, upper, _ = boxes_of_cells(grid)
    if plane and grid.dim == 3:
        misses = np.maximum(lower[:, plane.axis] - plane.position, plane.position - upper[:, plane.axis])
        lower, upper = (np.delete(x[misses <= max(misses.min(), 0)], plane.axis, axis=1) for x in (lower, upper))
    finest = np.argmin((upper - lower).prod(axis=1))
    middle = (lower[finest] + upper[finest]) / 2
    half = cells_across / 2 * (upper[finest] - lower[finest]).min()
    return np.maximum(middle - half, lower.min(axis=0)), np.minimum(middle + half, upper.max(axis=0))


def draw_intervals(axes: Axes, grid: Grid, colours: ScalarMappable) -> None:
    lower, upper, degrees = boxes_of_cells(grid)
    axes.bar(lower[:, 0], degrees, (upper - lower)[:, 0], align="edge", color=colours.to_rgba(degrees),
             edgecolor="black", linewidth=0.4)
    axes.set(xlabel="x", ylabel="degree")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def draw_polygons(axes: Axes, grid: Grid, flat: Pieces, colours: ScalarMappable) -> None:
    triangles = flat.points[flat.corners, :2]
    axes.add_collection(PolyCollection(triangles, facecolors=colours.to_rgba(grid.degrees[flat.cells]),
                                       edgecolors="face", linewidths=0.2, antialiased=False))
    edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2, 2)
    borders = occur_once(np.column_stack([edges.sum(axis=1), grid.numbers[flat.cells].repeat(3)]))
    axes.add_collection(LineCollection(edges[borders], colors="black", linewidths=0.4))
    axes.set_aspect("equal")
    axes.autoscale_view()


def mesh(source: Source, *, view: ArrayLike | None = None, cut: str | None = None, deformed: float = 0,
         cells_across: float = 24) -> Figure:
    """The cells coloured by their degree, beside a zoom on the finest that is `cells_across` of these wide.

    solution() explains the other arguments.
    """
    grid, plane = read_run(source).moved_grid(deformed), read_plane(cut) if cut else None
    lowest, highest = grid.degrees.min(), grid.degrees.max()
    colours = ScalarMappable(BoundaryNorm(np.arange(lowest - 0.5, highest + 1), RAINBOW.N), RAINBOW)
    flat = skin = grid.skin(grid.points[:, :1])
    if grid.dim == 3:
        plane = plane or grid.middle_plane()
        flat = grid.rough_cut(grid.points[:, :1], plane)
        seen = solids.look(skin, solids.USUAL_VIEW if view is None else view, PIXELS)

    figure = new_figure(*[(10, 3), (10, 4.6), (14, 4.6)][grid.dim - 1])
    row = figure.subplots(1, max(2, grid.dim))
    whole, zoom = row[-2:]
    whole.set_title("mesh")
    if plane and grid.dim == 3:
        image = colours.to_rgba(grid.degrees[skin.cells])[seen.pieces]
        draw_surface(row[0], seen, solids.shaded(seen, skin, image, grid.numbers[skin.cells]))
        name_cut(whole, plane)
    for axes in (whole, zoom):
        axes.locator_params(axis="x", nbins=4)
        if grid.dim == 1:
            draw_intervals(axes, grid, colours)
        else:
            draw_polygons(axes, grid, flat, colours)

    lower, upper = finest_window(grid, plane, cells_across)
    zoom.set(title="finest part", xlim=(lower[0], upper[0]))
    if grid.dim > 1:
        zoom.set_ylim(lower[1], upper[1])
        figure.colorbar(colours, ax=row, label="degree", ticks=range(lowest, highest + 1))
    return figure


def draw_mode(axes: Axes, grid: Grid, values: Array, direction: ArrayLike | None, plane: Plane | None) -> None:
    height, is_single = np.abs(magnitude(values)).max(), values.shape[1] == 1
    colours = ScalarMappable(Normalize(-height * is_single, height), "RdBu_r" if is_single else RAINBOW)
    if values.shape[1] == grid.dim > 1:
        grid = grid.moved_by(values * (np.ptp(grid.points, axis=0).max() / 10 / height))
    if grid.dim < 3:
        draw_flat(axes, grid.skin(values), colours)
    elif is_single:
        draw_flat(axes, grid.cut(values, plane or grid.middle_plane()), colours)
    else:
        skin = grid.skin(values)
        draw_solid(axes, skin, solids.look(skin, solids.USUAL_VIEW if direction is None else direction,
                                           PIXELS_OF_A_MODE), colours)


def modes(source: Source, numbers: Iterable[int] | None = None, *, view: ArrayLike | None = None,
          cut: str | None = None) -> Figure:
    """A panel for each mode, or for those with some numbers, which count from 1.

    A displacement moves the body by a tenth of its size. A single value in a solid is shown on the cut.
    """
    run, plane = read_run(source), read_plane(cut) if cut else None
    eigenvalues = run.eigenvalues
    chosen = list(range(1, len(eigenvalues) + 1) if numbers is None else numbers)
    if not chosen or any(f"mode_{k}" not in eigenvalues for k in chosen):
        raise InputError(f"there are {len(eigenvalues)} modes to draw. Count them from 1, and see the section Modes.")
    figure, all_axes = panels(len(chosen))
    for k, axes in zip(chosen, all_axes):
        draw_mode(axes, run.grid, run.shown(f"mode_{k}").values, view, plane)
        axes.set_title(f"mode {k}: frequency {np.sqrt(eigenvalues[f'mode_{k}']) / (2 * np.pi):.5g}")
    return figure
