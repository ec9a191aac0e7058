"""A first mesh from arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .tables import Array

# By dimension and number of nodes.
VTK_TYPES = {0: {1: 1}, 1: {2: 3, 3: 21}, 2: {3: 5, 6: 22, 4: 9, 8: 23, 9: 28},
             3: {4: 10, 10: 24, 5: 14, 13: 27, 6: 13, 15: 26, 18: 32, 8: 12, 20: 25, 27: 29}}


def array_of(what: str, given: ArrayLike, dtype: Any = None) -> Array:
    try:
        return np.array(given, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"mesh: {what} are no array ({error}). Give rows of one length.") from None


def with_count(what: str, given: ArrayLike, dim: int, n_points: int) -> Array:
    """Each element's number of nodes, and then those."""
    nodes = array_of(what, given)
    if nodes.ndim != 2 or len(nodes) == 0 or nodes.shape[1] not in VTK_TYPES[dim]:
        raise InputError(f"mesh: {what} have the shape {nodes.shape}. Give a row for each, with "
                         f"{' or '.join(map(str, sorted(VTK_TYPES[dim])))} numbers of points.")
    if nodes.dtype.kind not in "iu" or nodes.min() < 0 or nodes.max() >= n_points:
        raise InputError(f"mesh: {what} must be whole numbers from 0 to {n_points - 1}. Count the points from 0.")
    return np.column_stack([np.full(len(nodes), nodes.shape[1]), nodes])


def section(heading: str, numbers: Array, dtype: str) -> bytes:
    return f"{heading}\n".encode() + numbers.astype(dtype).tobytes() + b"\n"


class Mesh:
    """It takes the place of the key File, and is checked and used as a mesh file is.

    Args:
        points: A row of coordinates for each. Last columns that are constant do not count for the dimension.
        cells: A row for each, with its points counted from 0. They are of order 1 or 2, in the order of VTK and meshio.
        materials: A name or a number for each cell.
        parts: By name or number, the faces of a part of the boundary or of a group of inner faces, with rows as in
            `cells`.
        cell_data: By name, a number or a row for each cell. The key Cell data makes them known to formulas.
    """

    def __init__(self, points: ArrayLike, cells: ArrayLike, materials: ArrayLike | None = None,
                 parts: Mapping[str | int, ArrayLike] | None = None,
                 cell_data: Mapping[str, ArrayLike] | None = None) -> None:
        x = array_of("the points", points, float)
        x = x[:, None] if x.ndim == 1 else x
        if x.ndim != 2 or x.shape[1] > 3 or not np.isfinite(x).all() or not (x != x[:1]).any():
            raise InputError("mesh: the points need a row of 1 to 3 finite coordinates each, and must not all "
                             f"coincide. They have the shape {x.shape}.")
        dim = int(np.count_nonzero(np.ptp(x, axis=0)))
        self._names: dict[tuple[int, int], str] = {}
        blocks = [with_count("the cells", cells, dim, len(x))]
        self._n_cells = len(blocks[0])
        tags = [np.full(self._n_cells, -1) if materials is None else self._tags_of_materials(materials, dim)]
        for tag, (name, faces) in zip(self._tags_of(list(parts or {}), dim - 1), (parts or {}).items()):
            blocks.append(with_count(f"the faces of {name!r}", faces, dim - 1, len(x)))
            tags.append(np.full(len(blocks[-1]), tag))

        # The library gets it as a legacy VTK file, and the names beside that.
        types = np.concatenate([np.full(len(block), VTK_TYPES[dim - (k > 0)][block.shape[1] - 1])
                                for k, block in enumerate(blocks)])
        n, nodes = len(types), np.concatenate([block.ravel() for block in blocks])
        self._vtk = b"".join([
            b"# vtk DataFile Version 3.0\narrays\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
            section(f"POINTS {len(x)} double", np.pad(x, ((0, 0), (0, 3 - x.shape[1]))), ">f8"),
            section(f"CELLS {n} {len(nodes)}", nodes, ">i4"), section(f"CELL_TYPES {n}", types, ">i4"),
            section(f"CELL_DATA {n}\nSCALARS material double\nLOOKUP_TABLE default", np.concatenate(tags), ">f8"),
            *(self._array(name, values, n) for name, values in (cell_data or {}).items())])

    def _tags_of(self, groups: list[Any], dim: int) -> list[int]:
        """Those with names get the numbers after the others."""
        numbers = [group for group in groups if not isinstance(group, str)]
        if not all(isinstance(number, (int, float, np.number)) and 0 <= number <= 1e9 and number == int(number)
                   for number in numbers):
            raise InputError("mesh: a material or a part needs a name, or a whole number from 0 to 1,000,000,000.")
        names = [group for group in groups if isinstance(group, str)]
        tags = {name: tag for tag, name in enumerate(names, 1 + int(max(numbers, default=0)))}
        self._names |= {(dim, tag): name for name, tag in tags.items()}
        return [int(tags.get(group, group)) for group in groups]

    def _tags_of_materials(self, materials: ArrayLike, dim: int) -> Array:
        given = self._by_cell("the materials", array_of("the materials", materials), 1)
        distinct = list(dict.fromkeys(given.ravel().tolist()))
        tags = dict(zip(distinct, self._tags_of(distinct, dim)))
        return np.array([tags[material] for material in given.ravel().tolist()])

    def _by_cell(self, what: str, values: Array, most: int) -> Array:
        if values.shape[:1] != (self._n_cells,) or not 0 < values.size <= most * self._n_cells:
            raise InputError(f"mesh: {what} have the shape {values.shape}. Give each of the {self._n_cells} cells "
                             + ("one." if most == 1 else f"1 to {most} numbers."))
        return values.reshape(self._n_cells, -1)

    def _array(self, name: str, given: ArrayLike, n_elements: int) -> bytes:
        what = f"the cell data {name!r}"
        if not str(name).isidentifier() or name.lower() in ("material", "materialid", "mat_id", "cellentityids"):
            raise InputError(f"mesh: {what} need another name, of letters, digits and '_'.")
        values = self._by_cell(what, array_of(what, given, float), 9)
        return section(f"SCALARS {name} double {values.shape[1]}\nLOOKUP_TABLE default",
                       np.pad(values, ((0, n_elements - self._n_cells), (0, 0))), ">f8")
