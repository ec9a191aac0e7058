"""Small meshes of our own, written in each format that hpmin reads."""

import itertools
import math
import struct
from collections import namedtuple

# Nodes are counted from 0, in Gmsh's order.
Element = namedtuple("Element", "kind nodes tag")
Mesh = namedtuple("Mesh", "nodes elements names")

# The dimension, and the codes of Gmsh and of VTK.
KINDS = {"pt": (0, 15, 1), "line": (1, 1, 3), "tri": (2, 2, 5), "quad": (2, 3, 9),
         "tet": (3, 4, 10), "hex": (3, 5, 12), "tri6": (2, 9, 22), "quad8": (2, 16, 23),
         "quad9": (2, 10, 28), "tet10": (3, 11, 24), "prism": (3, 6, 13), "pyr": (3, 7, 14)}


def square(mixed=False):
    """The unit square with a moved centre, a clockwise cell, two materials, two tagged sides, a
    tagged inner face and a tagged point."""
    nodes = [(i / 2, j / 2, 0) for j in range(3) for i in range(3)]
    nodes[4] = (0.5, 0.6, 0)
    last = [Element("tri", (4, 5, 8), 12), Element("tri", (4, 7, 8), 12)] if mixed else [
        Element("quad", (4, 5, 8, 7), 12)]
    return Mesh(nodes, [
        Element("pt", (4,), 20), Element("line", (0, 3), 1), Element("line", (3, 6), 1),
        Element("line", (2, 5), 2), Element("line", (5, 8), 2), Element("line", (1, 4), 3),
        Element("quad", (0, 1, 4, 3), 11), Element("quad", (3, 6, 7, 4), 11),
        Element("quad", (1, 2, 5, 4), 12), *last],
        {(1, 1): "left", (1, 2): "right side", (1, 3): "seam", (2, 11): "soft", (2, 12): "hard"})


def cube(kind):
    nodes = [(i & 1, i >> 1 & 1, i >> 2) for i in range(8)]
    cells = {"hex": [(0, 1, 3, 2, 4, 5, 7, 6)], "prism": [(0, 1, 2, 4, 5, 6), (1, 2, 3, 5, 6, 7)],
             "tet": [(0, a, a | b, 7) for a in (1, 2, 4) for b in (1, 2, 4) if a != b]}[kind]
    return Mesh(nodes, [Element(kind, cell, 1) for cell in cells], {})


def blocks(counts, material, size=1):
    """A lattice of unit cells times `size`, without groups of faces. `material` maps the indices of a
    cell to 1, 2 or 3, which are called a, b and c, or to None for a gap."""
    dim = len(counts)
    points = list(itertools.product(*(range(n + 1) for n in counts)))
    order = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)][:2**dim]
    cells = [Element(("line", "quad", "hex")[dim - 1],
                     [points.index(tuple(map(sum, zip(at, step)))) for step in order], material(*at))
             for at in itertools.product(*map(range, counts)) if material(*at)]
    return Mesh([tuple(size * x for x in (*point, 0, 0)[:3]) for point in points], cells,
                {(dim, 1): "a", (dim, 2): "b", (dim, 3): "c"})


def annulus(n, kind="quad"):
    """A quarter of the ring between the radii 1 and 2, with n sectors and straight edges. The circle
    of radius 1.5 parts two materials."""
    nodes = [(r * math.cos(k * math.pi / 2 / n), r * math.sin(k * math.pi / 2 / n), 0)
             for k in range(n + 1) for r in (1, 1.5, 2)]
    elements = [Element("line", (3 * k + i, 3 * k + i + 3), 1 + i) for k in range(n) for i in range(3)]
    for a in (3 * k + i for k in range(n) for i in range(2)):
        cells = [(a + 1, a + 4, a + 3, a)] if kind == "quad" else [(a, a + 1, a + 4), (a, a + 4, a + 3)]
        elements += [Element(kind, cell, 4 + a % 3) for cell in cells]
    return Mesh(nodes, elements, {(1, 1): "inner", (1, 2): "seam", (1, 3): "outer", (2, 4): "core", (2, 5): "coat"})


def twisted_ring():
    """Twelve hexahedra in a ring whose square section makes half a turn."""
    nodes = []
    for k in range(12):
        for corner in range(4):
            around, turn = k * math.pi / 6, k * math.pi / 12 + corner * math.pi / 2
            radius = 3 + math.cos(turn)
            nodes.append((radius * math.cos(around), radius * math.sin(around), math.sin(turn)))
    ends = [[4 * k + corner for corner in range(4)] for k in range(12)] + [[2, 3, 0, 1]]
    return Mesh(nodes, [Element("hex", ends[k] + ends[k + 1], 1) for k in range(12)], {})


def bulged(kind):
    """The unit square or the unit simplex, with its first edge bent into a parabola that adds
    2/3 * 0.1 to the area. In 3D it adds a volume of 1/6 * 0.1."""
    if kind.startswith("quad"):
        corners, edges = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], ["01", "12", "23", "30"]
    else:
        corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)][:KINDS[kind][0] + 1]
        edges = ["01", "12", "20", "30", "32", "31"][:math.comb(len(corners), 2)]
    nodes = corners + [tuple((corners[int(a)][d] + corners[int(b)][d]) / 2 for d in range(3))
                       for a, b in edges] + [(0.5, 0.45, 0)] * (kind == "quad9")
    nodes[len(corners)] = (0.5, -0.1, 0)
    return Mesh(nodes, [Element(kind, range(len(nodes)), 1)], {})


def record(binary, layout, *values):
    return struct.pack(layout, *values) if binary else " ".join(map(str, values)).encode() + b"\n"


def gmsh(mesh, version="2.2", binary=False, parametric=False):
    def put(layout, *values):
        return record(binary, "<" + layout, *values)

    def section(name, body):
        return f"${name}\n".encode() + body + b"\n" * binary + f"$End{name}\n".encode()

    names = "".join(f'{dim} {tag} "{name}"\n' for (dim, tag), name in mesh.names.items())
    data = section("MeshFormat", f"{version} {int(binary)} 8\n".encode() + put("i", 1) * binary)
    data += f"$PhysicalNames\n{len(mesh.names)}\n{names}$EndPhysicalNames\n".encode()
    data += b"$Comments\nnot for hpmin: $Nodes\n$EndComments\n"
    n, m = len(mesh.nodes), len(mesh.elements)
    if version == "2.2":
        nodes = f"{n}\n".encode() + b"".join(
            put(f"i3d2i{i % 4 % 3}d", i + 1, *x, i % 4, 1, *[0.5] * (i % 4 % 3)) if parametric
            else put("i3d", i + 1, *x) for i, x in enumerate(mesh.nodes))
        elements = f"{m}\n".encode()
        for i, (kind, corners, tag) in enumerate(mesh.elements, 1):
            head = (KINDS[kind][1], 1, 2, i) if binary else (i, KINDS[kind][1], 2)
            numbers = (*head, tag, 1, *(v + 1 for v in corners))
            elements += put(f"{len(numbers)}i", *numbers)
        return data + section("Parametric" * parametric + "Nodes", nodes) + section("Elements", elements)

    groups = sorted({(KINDS[e.kind][0], e.tag) for e in mesh.elements})
    entities = put("4Q", *(sum(d == dim for d, _ in groups) for dim in range(4)))
    for dim, tag in groups:
        entities += put("i6dQiQ", tag, *[0] * 6, 1, tag, 0) if dim else put("i3dQi", tag, 0, 0, 0, 1, tag)
    nodes = put("4Q", 1, n, 1, n) + put("3iQ", *groups[-1], 0, n)
    nodes += put(f"{n}Q", *range(1, n + 1)) + b"".join(put("3d", *x) for x in mesh.nodes)
    elements = put("4Q", m, m, 1, m)
    for i, (kind, corners, tag) in enumerate(mesh.elements, 1):
        elements += put("3iQ", KINDS[kind][0], tag, KINDS[kind][1], 1)
        elements += put(f"{len(corners) + 1}Q", i, *(v + 1 for v in corners))
    return data + section("Entities", entities) + section("Nodes", nodes) + section("Elements", elements)


def ucd(mesh):
    lines = ["# a comment", f"{len(mesh.nodes)} {len(mesh.elements)} 0 0 0"]
    lines += [f"{i} {x} {y} {z}" for i, (x, y, z) in enumerate(mesh.nodes)]
    for i, (kind, nodes, tag) in enumerate(mesh.elements):
        lines.append(f"{i} {tag} {kind} " + " ".join(map(str, nodes[-1:] + nodes[:-1] if kind == "pyr" else nodes)))
    return "\n".join(lines).encode()


def vtk(mesh, binary=False, offsets=False, numbers=("int", "i"), field=False):
    """`numbers` is the type of the parts' numbers, and of the indices if there are offsets, as VTK
    and as `struct` call it. With `field` the parts are an array of a FIELD. Other arrays surround
    them, and the first has no line end."""
    def array(title, code, values):
        return f"{title}\n".encode() + record(binary, f">{len(values)}{code}", *values) + b"\n"

    m, corners = len(mesh.elements), [v for e in mesh.elements for v in e.nodes]
    data = f"# vtk DataFile Version {5.1 if offsets else 3.0}\n\n{'BINARY' if binary else 'ASCII'}\n".encode()
    data += array(f"DATASET UNSTRUCTURED_GRID\nPOINTS {len(mesh.nodes)} double", "d", sum(mesh.nodes, ()))
    if offsets:
        index_type, index_code = ("vtktypeint64", "q") if numbers[1] in "fd" else numbers
        ends = [sum(len(e.nodes) for e in mesh.elements[:i]) for i in range(m + 1)]
        data += array(f"CELLS {m + 1} {len(corners)}\nOFFSETS {index_type}", index_code, ends)
        data += array(f"CONNECTIVITY {index_type}", index_code, corners)
    else:
        data += array(f"CELLS {m} {m + len(corners)}", "i",
                      [v for e in mesh.elements for v in (len(e.nodes), *e.nodes)])
    data += array(f"CELL_TYPES {m}", "i", [KINDS[e.kind][2] for e in mesh.elements])
    n = len(mesh.nodes)
    data += array(f"POINT_DATA {n}\nSCALARS material unsigned_char 3\nLOOKUP_TABLE default", "B", [65] * 3 * n)[:-1]
    title = (f"FIELD FieldData 2\nmaterial 1 {m} {numbers[0]}" if field
             else f"SCALARS MaterialID {numbers[0]} 1\nLOOKUP_TABLE default")
    data += array(f"CELL_DATA {m}\n{title}", numbers[1], [e.tag for e in mesh.elements])
    return data + array(f"quality 1 {m} double" if field else "SCALARS quality double\nLOOKUP_TABLE default",
                        "d", [0.7] * m)


def all_formats(mesh):
    files = {f"{version}{'b' * binary}.msh": gmsh(mesh, version, binary)
             for version in ("2.2", "4.1") for binary in (False, True)}
    files.update({f"{'5' if offsets else '3'}{'b' * binary}.vtk": vtk(mesh, binary, offsets)
                  for offsets in (False, True) for binary in (False, True)})
    files.update({f"parametric{'b' * binary}.msh": gmsh(mesh, "2.2", binary, True) for binary in (False, True)})
    files.update({f"field{'b' * binary}.vtk": vtk(mesh, binary, field=True) for binary in (False, True)})
    return {**files, "mesh.inp": ucd(mesh)}
