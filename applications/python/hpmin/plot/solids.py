"""Renders the surface of a solid.

VTK's own renderer needs a display, or a build for one kind of OpenGL, and ends the process without. Matplotlib paints
whole polygons from back to front, and long cells have no such order. So this finds what is nearest at each pixel.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..tables import Array
from .grid import Pieces

USUAL_VIEW = np.array([0.702, 0.526, 0.48])

# To the right, upwards and to the eye.
LIGHT = np.array([-0.2, 0.4, 0.894])

# A line is drawn where the normals of two pixels differ by more than this angle, or their planes by so many pixels.
CREASE, STEP = np.radians(25), 2


@dataclass
class View:
    """By pixel, from the bottom row up. Lengths are in pixels."""

    axes: Array  # to the right, upwards and to the eye
    scale: float
    shift: Array
    pieces: Array  # -1 where there is none
    depths: Array

    def project(self, points: Array) -> Array:
        seen: Array = self.scale * points @ self.axes.T + self.shift
        return seen

    def shows(self, point: Array) -> bool:
        x, y, z = self.project(point)
        i, j = np.clip([round(y), round(x)], 1, np.array(self.depths.shape) - 2)
        return bool(z > self.depths[i - 1:i + 2, j - 1:j + 2].min() - STEP)


def whole_numbers(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Those in each of some half-open intervals, and the interval of each."""
    first = np.ceil(lower).astype(int)
    counts = np.maximum(np.ceil(upper).astype(int) - first, 0)
    intervals = np.arange(len(counts)).repeat(counts)
    return np.arange(len(intervals)) + (first + counts - counts.cumsum())[intervals], intervals


def between(a: Array, b: Array, axis: int, position: Array) -> Array:
    """The points on the lines from a to b that have a position along an axis."""
    points: Array = a + (b - a) * ((position - a[:, axis]) / (b[:, axis] - a[:, axis]))[:, None]
    return points


def fragments(triangles: Array) -> tuple[Array, Array]:
    """The points of triangles whose first two coordinates are whole numbers, and their triangles."""
    low, middle, high = np.take_along_axis(triangles, triangles[..., 1:2].argsort(axis=1), axis=1).swapaxes(0, 1)
    y, owners = whole_numbers(low[:, 1], high[:, 1])
    low, middle, high = low[owners], middle[owners], high[owners]
    is_lower = (y < middle[:, 1])[:, None]
    a = between(low, high, 1, y)
    b = between(np.where(is_lower, low, middle), np.where(is_lower, middle, high), 1, y)
    x, rows = whole_numbers(np.minimum(a[:, 0], b[:, 0]), np.maximum(a[:, 0], b[:, 0]))
    return between(a[rows], b[rows], 0, x), owners[rows]


def axes_of(direction: ArrayLike) -> Array:
    """z points up, unless the eye looks along it."""
    eye = np.ravel(direction).astype(float)
    if len(eye) != 3 or not 0 < np.linalg.norm(eye) < np.inf:
        raise InputError("a view is the direction from the body to the eye. Give three numbers, such as 1, -1, 0.5.")
    right = np.cross([0, 0, 1] if eye[:2].any() else [0, 1, 0], eye)
    return np.array([axis / np.linalg.norm(axis) for axis in (right, np.cross(eye, right), eye)])


def normals_of(points: Array, corners: Array) -> Array:
    normals: Array = np.cross(*(points[corners[:, k]] - points[corners[:, 0]] for k in (1, 2)))
    return normals


def look(skin: Pieces, direction: ArrayLike, pixels: int) -> View:
    axes = axes_of(direction)
    seen = skin.points @ axes.T
    scale = pixels / np.ptp(seen[:, :2], axis=0).max()
    shift = 3.1 - scale * seen.min(axis=0)
    seen = scale * seen + shift
    shape = tuple(seen[:, 1::-1].max(axis=0).astype(int) + 4)
    view = View(axes, scale, shift, np.full(shape, -1), np.zeros(shape))
    facing = np.flatnonzero(normals_of(seen, skin.corners)[:, 2] > 0)
    for batch in np.array_split(facing, 1 + len(facing) // 20000):
        found, owners = fragments(seen[skin.corners[batch]])
        places = np.ravel_multi_index(tuple(found[:, 1::-1].round().astype(int).T), shape)
        order = np.flatnonzero(found[:, 2] > view.depths.flat[places])
        order = order[found[order, 2].argsort()]  # of those for one pixel, the last stays
        view.depths.flat[places[order]], view.pieces.flat[places[order]] = found[order, 2], batch[owners[order]]
    return view


def best_direction(skin: Pieces, heights: Array, peak: Array) -> Array:
    """Of the eight like the usual one, that which shows the peak and the most of what is nearly as high."""
    weights = ((heights - heights.min()) / (np.ptp(heights) or 1))[skin.corners[:, 0]] ** 4

    def merit(direction: Array) -> tuple[bool, float]:
        view = look(skin, direction, 200)
        area = weights[view.pieces[view.pieces >= 0]].sum() / view.scale ** 2
        return view.shows(peak), area * (1.5 if direction is directions[0] else 1.3 if direction[2] > 0 else 1)

    directions: list[Array] = [USUAL_VIEW * signs for signs in itertools.product((1, -1), repeat=3)]
    return max(directions, key=merit)


def at_pixels(view: View, skin: Pieces, values: Array) -> Array:
    """Interpolates what is given by point and component."""
    rows, columns = np.nonzero(view.pieces >= 0)
    corners = skin.corners[view.pieces[rows, columns]]
    x, y = (coordinates[corners] - pixel[:, None]
            for coordinates, pixel in zip(view.project(skin.points).T, (columns, rows)))
    weights = np.abs(np.cross(x, y)) + 1e-30
    image = np.zeros((*view.pieces.shape, values.shape[1]))
    image[rows, columns] = np.einsum("pk,pkc->pc", weights / weights.sum(axis=1, keepdims=True), values[corners])
    return image


def shaded(view: View, skin: Pieces, colours: Array, regions: Array | None = None) -> Array:
    """Lights an image, and draws the outline and the sharp edges. So it does the borders between regions of pieces."""
    seen = view.project(skin.points)
    by_piece = normals_of(seen, skin.corners).repeat(3, axis=0)
    normals = at_pixels(view, skin, np.column_stack(
        [np.bincount(skin.corners.ravel(), component, len(seen)) for component in by_piece.T]))
    normals /= np.linalg.norm(normals, axis=2, keepdims=True) + 1e-300

    is_body = view.pieces >= 0
    is_edge, is_border = np.zeros_like(is_body), np.zeros_like(is_body)
    for axis in (0, 1):
        rise = view.depths - np.roll(view.depths, 1, axis)
        others = np.roll(normals, 1, axis)
        step = np.minimum(*(np.abs(own[..., 1 - axis] + own[..., 2] * rise) for own in (normals, others)))
        is_edge |= (is_body | np.roll(is_body, 1, axis)) & (((normals * others).sum(axis=2) < np.cos(CREASE))
                                                            | (step > STEP))
        if regions is not None:
            is_border |= regions[view.pieces] != regions[np.roll(view.pieces, 1, axis)]
    is_edge |= np.roll(is_edge, -1, 0) | np.roll(is_edge, -1, 1)

    light = (0.5 + 0.65 * (normals @ LIGHT).clip(0)).clip(0, 1) * np.where(is_border, 0.1, 1)
    image: Array = np.where(is_body[..., None], colours[..., :3] * light[..., None], 1)
    image[is_edge] = 0
    return image
