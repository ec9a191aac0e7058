"""The cells of a VTU file, and the straight pieces that pictures are made of."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkNonMergingPointLocator, vtkPlane, vtkPolyData, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkCutter, vtkProbeFilter

from ..errors import InputError
from ..tables import Array

# By a cell's dimension and number of edges, the corners of what is seen of it. Seen from outside, they turn left.
SIDES = {(1, 0): [[0, 1]], (2, 3): [[0, 1, 2]], (2, 4): [[0, 1, 2, 3]],
         (3, 6): [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]],
         (3, 12): [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [2, 3, 7, 6], [0, 4, 7, 3], [1, 2, 6, 5]]}

# The sides are divided into about so many pieces together, and each at most so often in a direction.
N_PIECES, MOST_DIVISIONS = 100_000, 20

# Above this order the nodes lie close enough, and between them a field that is no polynomial would swing.
HIGHEST_INTERPOLATED_ORDER = 6


@dataclass(frozen=True)
class Plane:
    axis: int
    position: float

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.position:.4g}"


@dataclass
class Pieces:
    """Triangles, or on a line intervals."""

    points: Array
    values: Array  # by point and component
    corners: Array  # by piece, its points
    cells: Array  # by piece, its place among the cells of the grid


def lattice(n_corners: int, n: int) -> tuple[Array, Array]:
    """The coordinates of the points that divide a side n times, and the corners of its pieces."""
    if n_corners == 2:
        return np.outer(np.arange(n + 1) / n, [1, 0]), np.arange(n)[:, None] + [0, 1]
    steps = np.indices((n + 1, n + 1)).reshape(2, -1).T
    first = np.flatnonzero(steps.max(axis=1) < n)[:, None]
    corners = np.concatenate([first + [0, n + 1, 1], first + [n + 1, n + 2, 1]])
    is_kept = (steps.sum(axis=1) <= n) | (n_corners == 4)
    return steps[is_kept] / n, (is_kept.cumsum() - 1)[corners[is_kept[corners].all(axis=1)]]


def occur_once(rows: Array) -> Array:
    order = np.lexsort(rows.T)
    differs = np.concatenate([[True], (np.diff(rows[order], axis=0) != 0).any(axis=1), [True]])
    once: Array = (differs[:-1] & differs[1:])[order.argsort()]
    return once


def as_rows(array: Any) -> Array:
    rows: Array = vtk_to_numpy(array).reshape(array.GetNumberOfTuples(), -1).copy()
    return rows


def vtk_points(rows: Array) -> Any:
    points = vtkPoints()
    points.SetData(numpy_to_vtk(rows, deep=True))
    return points


def nodes_of(cell: Any) -> Array:
    """In the reference cell."""
    return np.reshape(cell.GetParametricCoords(), (-1, 3))


def order_of(cell: Any) -> int:
    return len(np.unique(nodes_of(cell)[:, 0].round(9))) - 1


def weights_at(cell: Any, places: Array) -> Array:
    """Those of a cell's nodes, at some places in the reference cell."""
    weights = np.empty((len(places), cell.GetNumberOfPoints()))
    for place, row in zip(places, weights):
        cell.InterpolateFunctions(place, row)
    return weights


def interpolate(weights: Array, at_nodes: Array, is_polynomial: bool) -> Array:
    """For each of some cells. Values that are no polynomials keep to the range of their nodes."""
    found: Array = weights @ at_nodes
    return found if is_polynomial else found.clip(at_nodes.min(axis=1)[:, None], at_nodes.max(axis=1)[:, None])


def repeated(corners: Array, n_copies: int) -> Array:
    """Those of a lattice, for copies with points of their own."""
    copies: Array = corners + (corners.max() + 1) * np.arange(n_copies)[:, None, None]
    return copies.reshape(-1, corners.shape[1])


class Grid:
    """Its cells share no points. An earlier version wrote each as several of order 1, with the same number."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.dim: int = data.GetCell(0).GetCellDimension()
        self.points = as_rows(data.GetPoints().GetData())
        at_points = data.GetPointData()
        self.arrays = {at_points.GetArrayName(k): as_rows(at_points.GetArray(k))
                       for k in range(at_points.GetNumberOfArrays())}
        self.n_components = self.arrays["gradient"].shape[1] // 3
        self.degrees, self.numbers = (as_rows(data.GetCellData().GetArray(name))[:, 0] for name in ("degree", "cell"))
        self.nodes, self.starts = (vtk_to_numpy(array) for array in (data.GetCells().GetConnectivityArray(),
                                                                     data.GetCells().GetOffsetsArray()))
        self.diameter = float(np.linalg.norm(np.ptp(self.points, axis=0)))

    def moved_by(self, displacement: Array) -> "Grid":
        data = vtkUnstructuredGrid()
        data.ShallowCopy(self.data)
        data.SetPoints(vtk_points(self.points + np.pad(displacement, ((0, 0), (0, 3 - self.dim)))))
        return Grid(data)

    @cached_property
    def boxes(self) -> tuple[Array, Array]:
        """The lower and the upper corner of each cell."""
        x = self.points[self.nodes]
        return np.minimum.reduceat(x, self.starts[:-1]), np.maximum.reduceat(x, self.starts[:-1])

    @cached_property
    def sides(self) -> Array:
        cell = self.data.GetCell(0)
        return np.array(SIDES[self.dim, cell.GetNumberOfEdges()])

    @cached_property
    def are_seen(self) -> Array:
        """By cell and side, whether it has no twin. Those at hanging nodes have none, and lie hidden inside."""
        centres = self.points[self.nodes[self.starts[:-1, None, None] + self.sides]].mean(axis=2)
        if self.dim < 3:
            return np.ones(centres.shape[:2], bool)
        return occur_once(np.round(centres.reshape(-1, 3) * (1e9 / self.diameter))).reshape(centres.shape[:2])

    def _kinds(self) -> Iterator[tuple[Any, Array]]:
        """For each order a cell of VTK, which lasts until the next, and which cells are like it."""
        sizes = np.diff(self.starts)
        for size in np.unique(sizes):
            yield self.data.GetCell(int(np.argmax(sizes == size))), sizes == size

    def _nodes(self, cells: Array, kind: Any) -> Array:
        nodes: Array = self.nodes[self.starts[cells, None] + np.arange(kind.GetNumberOfPoints())]
        return nodes

    def _parts_of_skin(self, values: Array, is_polynomial: bool) -> Iterator[Pieces]:
        wanted = min(int(math.sqrt(N_PIECES / self.are_seen.sum())) + 1, MOST_DIVISIONS)
        for kind, are_alike in self._kinds():
            keeps_nodes = kind.IsLinear() or order_of(kind) > HIGHEST_INTERPOLATED_ORDER
            steps, corners = lattice(self.sides.shape[1], order_of(kind) if keeps_nodes else wanted)
            for ends, is_seen in zip(nodes_of(kind)[self.sides], self.are_seen.T):
                cells = np.flatnonzero(is_seen & are_alike)
                nodes, weights = self._nodes(cells, kind), weights_at(kind, ends[0] + steps @ (ends[[1, -1]] - ends[0]))
                origins = self.points[nodes[:, :1]]  # they keep the digits of a small cell
                yield Pieces((origins + weights @ (self.points[nodes] - origins)).reshape(-1, 3),
                             interpolate(weights, values[nodes], is_polynomial).reshape(-1, values.shape[1]),
                             repeated(corners, len(cells)), cells.repeat(len(corners)))

    def skin(self, values: Array, is_polynomial: bool = True) -> Pieces:
        """The cells, or the faces of a solid."""
        parts = list(self._parts_of_skin(values, is_polynomial))
        offsets = np.cumsum([0, *(len(part.points) for part in parts)])
        return Pieces(np.concatenate([part.points for part in parts]), np.concatenate([part.values for part in parts]),
                      np.concatenate([part.corners + offset for part, offset in zip(parts, offsets)]),
                      np.concatenate([part.cells for part in parts]))

    def _with_only(self, values: Array) -> Any:
        data = vtkUnstructuredGrid()
        data.CopyStructure(self.data)
        array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        array.SetName("own")
        data.GetPointData().AddArray(array)
        return data

    def middle_plane(self) -> Plane:
        """Halfway up, or through the cell nearest to that if the domain has a gap there."""
        lower, upper = (corner[:, 2] for corner in self.boxes)
        middle, slack = (lower.min() + upper.max()) / 2, 1e-10 * (upper.max() - lower.min())
        distance = np.maximum(lower - middle, middle - upper)
        if distance.min() > slack:
            middle = (lower + upper)[distance.argmin()] / 2
        return Plane(2, middle if abs(middle) > slack else 0)

    def rough_cut(self, values: Array, plane: Plane) -> Pieces:
        """With values that are linear between the nodes, and the plane's two coordinates.

        A plane along faces shows the cells on one side.
        """
        heights = self.points[:, plane.axis]
        owners = np.empty(len(heights))  # as VTK 9.1 garbles the cell data of a hexahedron that it cuts
        owners[self.nodes] = np.arange(len(self.degrees)).repeat(np.diff(self.starts))
        for nudge in (1e-9 * np.ptp(heights), -1e-9 * np.ptp(heights)):
            knife, cutter = vtkPlane(), vtkCutter()
            knife.SetNormal(np.eye(3)[plane.axis])
            knife.SetOrigin([plane.position + nudge] * 3)
            cutter.SetLocator(vtkNonMergingPointLocator())  # a field jumps between cells
            cutter.SetCutFunction(knife)
            cutter.SetInputData(self._with_only(np.column_stack([values, owners])))
            cutter.Update()
            if (flat := cutter.GetOutput()).GetNumberOfPolys() > 0:
                found = as_rows(flat.GetPointData().GetArray("own"))
                corners = as_rows(flat.GetPolys().GetConnectivityArray()).reshape(-1, 3)
                return Pieces(np.delete(as_rows(flat.GetPoints().GetData()), plane.axis, axis=1), found[:, :-1],
                              corners, found[corners[:, 0], -1].round().astype(int))
        raise InputError(f"the plane {plane} misses the domain. Choose a position between {heights.min():.4g} and "
                         f"{heights.max():.4g}.")

    def cut(self, values: Array, plane: Plane, is_polynomial: bool = True) -> Pieces:
        """The same in finer pieces, which follow the cells' polynomials."""
        places = np.empty_like(self.points)
        for kind, are_alike in self._kinds():
            places[self._nodes(np.flatnonzero(are_alike), kind)] = nodes_of(kind)
        rough = self.rough_cut(np.column_stack([places, values]), plane)
        steps, corners = lattice(3, min(int(math.sqrt(N_PIECES / 5 / len(rough.cells))) + 1, MOST_DIVISIONS))
        points, found = (np.column_stack([1 - steps.sum(axis=1), steps]) @ rows[rough.corners]
                         for rows in (rough.points, rough.values))
        for kind, are_alike in self._kinds():
            own = are_alike[rough.cells]
            if own.any() and not kind.IsLinear() and order_of(kind) <= HIGHEST_INTERPOLATED_ORDER:
                weights = weights_at(kind, found[own, :, :3].reshape(-1, 3)).reshape(own.sum(), len(steps), -1)
                found[own, :, 3:] = interpolate(weights, values[self._nodes(rough.cells[own], kind)], is_polynomial)
        return Pieces(points.reshape(-1, 2), found[..., 3:].reshape(-1, values.shape[1]),
                      repeated(corners, len(points)), rough.cells.repeat(len(corners)))

    def probe(self, values: Array, points: Array) -> Array:
        """There are no numbers outside the mesh."""
        cloud, probe = vtkPolyData(), vtkProbeFilter()
        cloud.SetPoints(vtk_points(np.pad(points, ((0, 0), (0, 3 - self.dim)))))
        probe.SetInputData(cloud)
        probe.SetSourceData(self._with_only(values))
        probe.Update()
        found = probe.GetOutput().GetPointData()
        return np.where(as_rows(found.GetArray(probe.GetValidPointMaskArrayName())), as_rows(found.GetArray("own")),
                        np.nan)
