"""Pieces that touch, hanging nodes and cracks, as users meet them."""

import itertools
import math
import unittest

import meshes
from harness import LAPLACE, TestCase, cycles, quantities
from meshes import Element, Mesh

CORNERS = {2: [(0, 0), (1, 0), (1, 1), (0, 1)]}
CORNERS[3] = [(*corner, z) for z in (0, 1) for corner in CORNERS[2]]
HELD = [*LAPLACE, "Boundary/Dirichlet=1: 100, 2: 0"]


def blocks(cubes, twin=lambda corner, node: 0):
    """Cubes by their first corners and sides. Nodes at one place are one, unless `twin` tells them
    apart. The faces at x = 0 and x = 2 are the parts 1 and 2."""
    numbers, elements = {}, []
    for corner, side in cubes:
        places = [tuple(c + side * o for c, o in zip(corner, offset)) for offset in CORNERS[len(corner)]]
        nodes = [numbers.setdefault((x, twin(corner, x)), len(numbers)) for x in places]
        elements.append(Element("quad" if len(corner) == 2 else "hex", nodes, 9))
        for tag, face in ((1, (0, 3, 7, 4)), (2, (1, 2, 6, 5))):
            if places[face[0]][0] == 2 * (tag - 1):
                elements.append(Element("line" if len(corner) == 2 else "quad",
                                        [nodes[v] for v in face if v < len(nodes)], tag))
    return Mesh([(*x, 0)[:3] for x, _ in numbers], elements, {})


def grid(dim):
    return [(corner, 1) for corner in itertools.product((0, 1), repeat=dim)]


def shaft_in_hub(n_shaft, n_hub, turn):
    """Polygons on the unit circle."""
    def ring(n, radius, start):
        return [(radius * math.cos(start + 2 * math.pi * k / n), radius * math.sin(start + 2 * math.pi * k / n), 0)
                for k in range(n)]

    hub = [Element("quad", (k, n_hub + k, n_hub + (k + 1) % n_hub, (k + 1) % n_hub), 1) for k in range(n_hub)]
    first = 2 * n_hub + 1
    shaft = [Element("tri", (first - 1, first + k, first + (k + 1) % n_shaft), 2) for k in range(n_shaft)]
    return Mesh(ring(n_hub, 1, 0) + ring(n_hub, 2, 0) + [(0, 0, 0)] + ring(n_shaft, 1, turn), hub + shaft, {})


class Touching(TestCase):
    def on(self, mesh, *settings, **how):
        return self.hpmin(None, f"Mesh/File={self.write('mesh.msh', meshes.gmsh(mesh))}", *settings, **how)

    def test_two_pieces_are_refused_or_insulated_or_one_rod(self):
        for dim, cells in ((2, "auto"), (2, "triangles"), (3, "auto")):
            with self.subTest(dim=dim, cells=cells):
                mesh = blocks(grid(dim), lambda corner, node: corner[0])
                settings = [*HELD, f"Mesh/Cells={cells}", quantities(f"T = at(u{', 0.5' * dim})")]
                self.assertRegex(self.on(mesh, *settings, status=2, ranks=2).err,
                                 r"mesh.msh: element \d+ .* touch at \(1, .*BooleanFragments.*Touching = join")
                for choice, value in (("apart", 100), ("join", 75)):
                    self.assertAlmostEqual(self.on(mesh, *settings, f"Mesh/Touching={choice}").last["T"], value)

    def test_curved_cells_keep_their_shape_when_they_are_joined(self):
        one = meshes.bulged("quad9")
        below = [(x, 2 * -0.1 * 4 * x * (1 - x) * (1 - y) - y if y < 1 else -1, 0) for x, y, _ in one.nodes]
        below[4], below[8] = one.nodes[4], (0.5, -0.55, 0)
        mesh = Mesh(one.nodes + below, [*one.elements, Element("quad9", range(9, 18), 2)], {})
        settings = [*LAPLACE, "Boundary/Dirichlet=0", *cycles(0), quantities("upper = integral(1, 1)")]
        self.assertIn("Touching = join", self.on(mesh, *settings, status=2).err)
        last = self.on(mesh, *settings, "Mesh/Touching=join").last
        self.assertAlmostEqual(last["upper"], 1 + 0.2 / 3, places=12)
        self.assertEqual(last["dofs"], 6)

    def test_a_hanging_node_is_refused_within_one_piece_too(self):
        for dim in (2, 3):
            small = [(tuple(c / 2 for c in corner), 0.5) for corner, _ in grid(dim)]
            far = [(tuple(c / 2 + 1 for c in corner), 0.5) for corner, _ in grid(dim)]
            bridged = [(corner, 0.5) for corner in itertools.product((0, 0.5, 1, 1.5), repeat=dim)
                       if max(corner) >= 1] + [((0,) * dim, 1)]
            for cubes in (small + grid(dim)[1:], far + grid(dim)[:-1], bridged):
                for choice in ("refuse", "join"):
                    err = self.on(blocks(cubes), *HELD, f"Mesh/Touching={choice}", status=2).err
                    self.assertRegex(err, "a node hangs.*Touching = apart")

        # A triangle bridges the hanging node, and splitting puts a vertex on top of it.
        nodes = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (1, 0.5, 0), (2, 0.5, 0), (1, 2, 0)]
        cells = [("quad", (0, 1, 2, 3)), ("tri", (1, 5, 4)), ("tri", (4, 5, 2)), ("tri", (2, 5, 6)), ("tri", (3, 2, 6))]
        mesh = Mesh(nodes, [Element(kind, cell, 1) for kind, cell in cells], {})
        self.assertIn("a node hangs", self.on(mesh, *HELD, status=2).err)

    def test_a_shaft_touches_its_hub_whatever_their_nodes(self):
        for n_shaft, n_hub, turn in ((64, 64, 0.05), (80, 50, 0.01), (8, 16, 0), (128, 64, 0)):
            with self.subTest(n_shaft=n_shaft, n_hub=n_hub):
                err = self.on(shaft_in_hub(n_shaft, n_hub, turn), *HELD, "Mesh/Touching=join", status=2).err
                self.assertIn("where meshes do not match", err)

    def test_a_slit_in_one_piece_is_a_crack(self):
        for dim in (2, 3):
            mesh = blocks(grid(dim), lambda corner, node: corner[0] if node[:2] == (1, 0) else 0)
            for choice in ("refuse", "join"):
                result = self.on(mesh, *HELD, f"Mesh/Touching={choice}", *cycles(0))
                self.assertEqual(result.last["dofs"], 10 * 3 ** (dim - 2))
                self.assertIn("the mesh has a crack at (1, 0.5", result.out)

        # Its lips need not match.
        nodes = [(0, 0, 0), (1, 0, 0), (1, 0, 0), (0.4, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)]
        cells = [(0, 1, 4), (0, 4, 5), (0, 5, 6), (0, 6, 3), (3, 6, 2)]
        mesh = Mesh(nodes, [Element("tri", cell, 1) for cell in cells], {})
        self.assertIn("has a crack", self.on(mesh, *LAPLACE, "Boundary/Dirichlet=0", *cycles(0)).out)

    def test_a_loose_piece_is_pointed_at_by_every_solver(self):
        mesh = blocks([(corner, 0.25) for corner in itertools.product([k / 4 for k in range(8)], repeat=2)],
                      lambda corner, node: corner[0] >= 1)
        for solver, ranks, (held, loose) in itertools.product(("direct", "iterative"), (1, 2), ((1, 1), (2, 0))):
            with self.subTest(solver=solver, ranks=ranks, held=held):
                problem = [mesh, *LAPLACE, f"Boundary/Dirichlet={held}: 1", "Mesh/Touching=apart",
                           f"Solver/Linear solver={solver}"]
                result = self.on(*problem, quantities("mean = mean(u)"), ranks=ranks)
                self.assertAlmostEqual(result.last["mean"], 0.5)
                self.assertIn(f"adding a constant around ({loose}.5, 1)", result.out)

                # A stop on one side does not let it float, and yet leaves it free to rise.
                err = self.on(*problem, "Boundary/Density=min(u + 1, 0)^2", status=1, ranks=ranks).err
                self.assertIn(f"as u changes near ({loose}.", err)


if __name__ == "__main__":
    unittest.main()
