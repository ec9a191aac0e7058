"""Input files of Abaqus and CalculiX."""

import math
import unittest

from harness import LAPLACE, TestCase, quantities

SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]

# By type: the corners, the edges that have middle nodes, the measure, and the corners of each face.
HEXAHEDRON = ([*SQUARE, *((x, y, 1) for x, y, _ in SQUARE)], "12 23 34 41 56 67 78 85 15 26 37 48", 1,
              "1234 5876 1562 2673 3784 4851")
TYPES = {("CPS3", "CPE6H"): (TRIANGLE, "12 23 31", 1 / 2, "12 23 31"),
         ("CAX4R", "DC2D8"): (SQUARE, "12 23 34 41", 1, "12 23 34 41"),
         ("C3D4", "C3D10M"): ([*TRIANGLE, (0, 0, 1)], "12 23 31 14 24 34", 1 / 6, "123 142 243 341"),
         ("C3D6", "C3D15"): ([*TRIANGLE, *((x, y, 1) for x, y, _ in TRIANGLE)], "12 23 31 45 56 64 14 25 36", 1 / 2,
                             "123 465 1452 2563 3641"),
         ("C3D8I", "C3D20R"): HEXAHEDRON}


def mean(points):
    return tuple(sum(x) / len(points) for x in zip(*points))


def one_element(kind, nodes):
    labels = [str(i) for i in range(1, len(nodes) + 1)]
    return ("*Node\n" + "".join(f"{i}, {x}, {y}, {z}\n" for i, (x, y, z) in zip(labels, nodes))
            + f"*Element, type={kind}, elset=Body\n7, {', '.join(labels[:15])},\n{', '.join(labels[15:])}\n")


CUBE = one_element("C3D8", HEXAHEDRON[0])


class Abaqus(TestCase):
    def read(self, text, *settings, **how):
        return self.hpmin(None, f"Mesh/File={self.write('deck.inp', text)}", *LAPLACE, "Boundary/Dirichlet=0",
                          *settings, **how)

    def test_each_type_has_its_measure_and_its_numbered_faces(self):
        for kinds, (corners, edges, measure, faces) in TYPES.items():
            middles = [mean([corners[int(k) - 1] for k in edge]) for edge in edges.split()]
            for kind, nodes in zip(kinds, (corners, corners + middles)):
                with self.subTest(kind):
                    text, wanted, expected = one_element(kind, nodes), ["size = integral(1, body)"], {"size": measure}
                    for number, face in enumerate(faces.split(), 1):
                        text += f"*Surface, name=F{number}\nBody, S{number}\n"
                        wanted.append(f"x{number} = mean(x + 3 * y{' + 9 * z' * ('3D' in kind)}, F{number})")
                        x, y, z = mean([corners[int(k) - 1] for k in face])
                        expected[f"x{number}"] = x + 3 * y + 9 * z
                    self.assertWithinBars(self.read(text, quantities(", ".join(wanted))), **expected)

    def test_a_middle_node_bends_its_edge(self):
        nodes = [*TRIANGLE, (0.5, -0.1, 0), (0.5, 0.5, 0), (0, 0.5, 0)]
        self.assertWithinBars(self.read(one_element("CPS6", nodes), quantities("size = integral(1)")),
                              size=0.5 + 0.2 / 3)

    def test_an_assembly_places_its_instances_and_keeps_their_sets(self):
        text = f"""*Heading
** As Abaqus/CAE writes it.
*Part, name=Block
{CUBE}*Elset, elset=_Picked, internal, generate
7, 7, 1
*Solid Section, elset=_Picked, material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=Block-1, part=Block
*End Instance
*Instance, name="Block 2", part=Block
 5., 0., 0.
 5., 0., 0., 5., 0., 1., 90.
*End Instance
*Nset, nset=Fixed, instance=Block-1
 1, 2, 3, 4
*Elset, elset=Fixed, instance=Block-1
 7,
*Elset, elset=_Top_S2, internal, instance="Block 2"
 7,
*Surface, type=ELEMENT,
 name=Top
_Top_S2, S2
Block-1.7, S2
*End Assembly
*Material, name=Steel
*Elastic
210000., 0.3
*Step, name=Load
*Node Output
U,
*End Step
"""
        for variant in (text, text.upper().replace("\n", "\r\n")):
            result = self.read(variant, quantities('all = integral(1, steel), second = mean(x, "Block 2.Body"), '
                                                   "fixed = integral(1 - z, Fixed), top = integral(z * nz, Top)"))
            self.assertWithinBars(result, all=2, second=4.5, fixed=1, top=2)

    def test_a_set_of_nodes_stands_for_the_cells_or_faces_that_it_covers(self):
        text = ("*NODE, NSET=Nall\n" + "".join(f"{1 + i + 3 * j}, {i}.D0, {j}\n" for j in range(2) for i in range(3))
                + "*ELEMENT, TYPE=CPS4\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n*NSET, NSET=sheet\n2, 5\n"
                "*NSET, NSET=base, GENERATE\n1, 3\n*NSET, NSET=bend\nbase, 6\n*NSET, NSET=pin\n4\n"
                "*NSET, NSET=stray\n1, 2, 6\n")
        result = self.read(text, quantities("all = integral(1, Nall), sheet = mean(x, sheet), "
                                            "base = integral(1, base), "
                                            "bend = integral(1, bend)"))
        self.assertWithinBars(result, all=2, sheet=1, base=2, bend=3)
        self.assertIn("has an infinite energy", self.read(text, "Boundary/Flux=pin: 1", status=2).err)
        self.assertIn("has a node at (2, 1) that is on none of its faces",
                      self.read(text, "Boundary/Dirichlet=stray: 0", status=2).err)

    def test_what_is_not_read_or_is_wrong_is_refused_with_its_line(self):
        for more, message in [
                *((f"{keyword}\n1, 2\n", "changes the mesh") for keyword in (
                    "*NGEN", "*Elcopy", "*System", "*INCLUDE, INPUT=all.msh", "*Tie, name=a", "*Node, system=C")),
                ("*Element, type=COH3D8\n", "the type 'COH3D8' are not supported"),
                ("*Element\n", "needs the option type"), ("**\n*Node\n1, 0, 0", "node 1 is defined twice"),
                ("*Element, type=C3D4\n8, 1, 2, 3, 99", "defines no node 99"),
                ("*Element, type=C3D4\n8, 1, 2, 3", "needs its number and 4 nodes"),
                ("*Surface, name=a\n7, S9", "has no face 'S9'"), ("*Nset, nset=a\nb", "no node set 'b'"),
                (f"*Node\n9, {math.nan}", "expected a finite number")]:
            with self.subTest(more):
                err = self.read(CUBE + more, status=2).err
                line = CUBE.count("\n") + (1 if more.endswith("\n") else 1 + more.count("\n"))
                self.assertRegex(err, rf"deck.inp:{line}: .*{message}")


if __name__ == "__main__":
    unittest.main()
