"""Turns a solution in three dimensions into something flat: a cut, or a view of its surface."""

from dataclasses import dataclass

import numpy as np

from .results import Array, Solution

# Of a piece, by its number of corners.
FACES = {4: np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]),
         8: np.array([[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [2, 3, 7, 6], [0, 4, 7, 3], [1, 2, 6, 5]])}
EDGES = {4: [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
         8: [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]]}

# The directions to the right, upwards and to the eye, from which a solid is seen.
VIEW = np.array([[-0.6, 0.8, 0.0], [-0.384, -0.288, 0.877], [0.702, 0.526, 0.48]])


class EmptyCut(Exception):
    """A plane misses the domain."""


@dataclass(frozen=True)
class Plane:
    axis: int
    position: float

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.position:.4g}"


def middle_plane(solid: Solution) -> Plane:
    """Halfway up, or through the cell nearest to that if the domain has a gap there."""
    heights = solid.points[solid.pieces, 2]
    middle = (heights.min() + heights.max()) / 2
    distance = np.maximum(heights.min(axis=1) - middle, middle - heights.max(axis=1))
    if distance.min() > 1e-10 * np.ptp(heights):
        middle = heights[distance.argmin()].mean()
    return Plane(2, middle if abs(middle) > 1e-10 * np.ptp(heights) else 0)


def cut(solid: Solution, plane: Plane) -> Solution:
    """Its pieces are polygons that repeat their last point to have six."""
    height = solid.points[:, plane.axis] - plane.position
    nudge = 1e-9 * np.ptp(height)  # a plane through faces shows the cells on one side
    sides = (height > side for side in (nudge, -nudge))
    above = next((a for a in sides if np.any(a[solid.pieces] != a[solid.pieces[:, :1]])), None)
    if above is None:
        raise EmptyCut(f"the plane {plane} misses the domain. Choose a position between "
                       f"{solid.points[:, plane.axis].min():.4g} and {solid.points[:, plane.axis].max():.4g}.")

    n_corners = solid.pieces.shape[1]
    pieces = np.flatnonzero(above[solid.pieces].sum(axis=1) % n_corners)
    edges = np.sort(solid.pieces[pieces][:, EDGES[n_corners]], axis=2)
    crosses = above[edges[..., 0]] != above[edges[..., 1]]
    ends, numbers = np.unique(edges[crosses], axis=0, return_inverse=True)
    share = (height[ends[:, 0]] / (height[ends[:, 0]] - height[ends[:, 1]])).clip(0, 1)[:, None]
    points, values = ((1 - share) * field[ends[:, 0]] + share * field[ends[:, 1]]
                      for field in (np.delete(solid.points, plane.axis, axis=1), solid.values))

    polygons = np.zeros(crosses.shape, int)
    polygons[crosses] = numbers.ravel()
    sizes = crosses.sum(axis=1, keepdims=True)
    rays = points[polygons] - (points[polygons] * crosses[..., None]).sum(axis=1, keepdims=True) / sizes[..., None]
    order = np.argsort(np.where(crosses, np.arctan2(rays[..., 1], rays[..., 0]), np.inf), axis=1)
    order = np.take_along_axis(order, np.minimum(np.arange(6), sizes - 1), axis=1)
    return Solution(2, points, values, np.take_along_axis(polygons, order, axis=1),
                    solid.degrees[pieces], np.unique(solid.cells[pieces], return_inverse=True)[1])


@dataclass
class View:
    """By pixel, from the bottom row up."""

    pieces: Array  # -1 where there is none
    values: Array
    light: Array  # from 0 to 1, by the slant of the surface


def outer_triangles(solid: Solution) -> tuple[Array, Array]:
    """Those on the faces of cells, and their pieces. Each inner point of a cell is shared by 8 hexahedra,
    or by 24 tetrahedra."""
    faces = FACES[solid.pieces.shape[1]]
    fan = [[0, k, k + 1] for k in range(1, faces.shape[1] - 1)]
    is_inner = np.bincount(solid.pieces.ravel()) == (8 if len(fan) == 2 else 24)
    pieces, outer = np.nonzero(~is_inner[solid.pieces][:, faces].any(axis=2))
    corners = np.take_along_axis(solid.pieces[pieces], faces[outer], axis=1)
    return corners[:, fan].reshape(-1, 3), pieces.repeat(len(fan))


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


def view(solid: Solution, values: Array, pixels: int = 800) -> View:
    """What is nearest to the eye at each pixel. Matplotlib could only paint whole polygons from
    back to front, and long cells have no such order."""
    seen = solid.points @ VIEW.T
    seen = 1.1 + (seen - seen.min(axis=0)) * (pixels / np.ptp(seen[:, :2], axis=0).max())
    triangles, pieces = outer_triangles(solid)
    normals = np.cross(*(seen[triangles[:, k]] - seen[triangles[:, 0]] for k in (1, 2)))
    points = np.column_stack([seen, values])

    shape = tuple(seen[:, 1::-1].max(axis=0).astype(int) + 2)
    result, depth = View(np.full(shape, -1), np.zeros(shape), np.ones(shape)), np.zeros(shape)
    facing = np.flatnonzero(normals[:, 2] > 0)
    for batch in np.array_split(facing, 1 + len(facing) // 20000):
        found, owners = fragments(points[triangles[batch]])
        places = np.ravel_multi_index(tuple(found[:, 1::-1].round().astype(int).T), shape)
        np.maximum.at(depth.ravel(), places, found[:, 2])
        nearest = found[:, 2] == depth.ravel()[places]
        places, owners = places[nearest], batch[owners[nearest]]
        result.pieces.flat[places] = pieces[owners]
        result.values.flat[places] = found[nearest, 3]
        result.light.flat[places] = normals[owners, 2] / np.linalg.norm(normals[owners], axis=1)
    return result
