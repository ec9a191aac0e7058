"""Mesh files of every kind."""

import unittest
from pathlib import Path

import meshes
from harness import LAPLACE, TORSION, TRIANGLES, TestCase, cycles, manufactured, quantities, tolerance
from meshes import Element, Mesh


class MeshFiles(TestCase):
    def on(self, data, *settings, name="mesh.msh", **how):
        return self.hpmin(None, f"Mesh/File={self.write(name, data)}", *settings, **how)

    def test_all_formats_give_the_same_run(self):
        files = meshes.all_formats(meshes.square(mixed=True))
        files["crlf.msh"] = files["4.1.msh"].replace(b"\n", b"\r\n")
        files["cr.vtk"] = files["3.vtk"].replace(b"\n", b"\r")
        files["lower.vtk"] = files["3b.vtk"].replace(b"BINARY", b"binary")
        files["wide.inp"] = files["mesh.inp"].decode().encode("utf-16")
        runs = [self.on(data, "Energy/Density=11: grad2, 12: 5 * grad2", "Energy/Source=11: 1",
                        "Boundary/Dirichlet=1: 0", "Boundary/Flux=2: y", *cycles(3), name=name)
                for name, data in files.items()]
        self.assertIn("each triangle is split into 3 quadrilaterals", runs[0].out)
        self.assertIn("Boundary parts: 0 (untagged), 1 (left), 2 (right side)", runs[0].out)
        for run in runs[1:]:
            self.assertSameRun(runs[0], run)

    def test_binary_vtk_arrays_of_every_type(self):
        def run(data, material):
            return self.on(data, *TORSION, f"Energy/Density=grad2, {material}: 100 * grad2", *cycles(0))

        expected = run(meshes.gmsh(meshes.square()), 12).last["energy"]
        for name, code, material in [
                ("char", "b", 13), ("unsigned_char", "B", 200), ("short", "h", 2573), ("unsigned_short", "H", 40000),
                ("unsigned_int", "I", 10), ("vtkIdType", "i", 32), ("long", "q", 12), ("long", "i", 12),
                ("unsigned_long", "Q", 12), ("unsigned_long", "I", 12), ("vtktypeuint64", "Q", 12),
                ("vtktypeint32", "i", 12), ("FLOAT", "f", 12), ("double", "d", 12)]:
            square = meshes.square()
            mesh = square._replace(elements=[e._replace(tag=material) if e.tag == 12 else e for e in square.elements])
            for modern in (False, True):
                with self.subTest(name=name, code=code, modern=modern):
                    data = meshes.vtk(mesh, True, modern, (name, code), modern)
                    self.assertEqual(run(data, material).last["energy"], expected)

    def test_a_foreign_format_is_named_with_a_command_that_converts_it(self):
        for data, name, command in [
                (b"** by hand\n*NODE\n1, 0, 0", "an Abaqus", "meshio"), (b"CDF\2\0\0", "an Exodus", "meshio"),
                (b"\x89HDF\r\n\x1a\n", "an HDF5-based (Exodus", "meshio"),
                (b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid">', "a VTU", "meshio"),
                (b'<Xdmf Version="3.0">', "an XDMF", "meshio"), (b"\1\0\0\0\2\0\0\0", "a binary Medit", "meshio"),
                (b"# a cube\n MeshVersionFormatted 2\n", "a Medit", "meshio"),
                (b"    -1\r\n  2411\r\n", "a UNV", "gmsh")]:
            message = self.on(data, *TORSION, status=2).err
            self.assertIn(f"mesh.msh:1: this is {name}", message)
            self.assertRegex(message, rf"\n    {command} .*mesh.msh")

    def test_each_kind_of_cell_reproduces_a_linear_solution_and_adapts(self):
        for mesh, settings, measure in [
                (meshes.square(), [], 1), (meshes.square(True), [], 1),
                (meshes.square(True), [TRIANGLES], 1), (meshes.cube("hex"), [], 1),
                (meshes.cube("tet"), [], 1), (meshes.cube("prism"), [], 1),
                (meshes.bulged("quad9"), [], 1 + 0.2 / 3),
                (meshes.bulged("quad8"), [TRIANGLES], 1 + 0.2 / 3),
                (meshes.bulged("tri6"), [], 0.5 + 0.2 / 3),
                (meshes.bulged("tri6"), ["Mesh/Cells=quadrilaterals"], 0.5 + 0.2 / 3),
                (meshes.bulged("tet10"), [], 1.1 / 6)]:
            with self.subTest(kind=mesh.elements[-1].kind, settings=settings):
                linear = self.on(meshes.gmsh(mesh), *settings, *LAPLACE, "Mesh/Refinements=1",
                                 *manufactured("1 + 2*x - y"), tolerance(1e-11))
                self.assertLess(linear.last["relative_error"], 1e-11)
                self.assertAlmostEqual(sum(cell["measure"] for cell in linear.cells), measure, places=12)
                estimates = self.on(meshes.gmsh(mesh), *settings, *TORSION, *cycles(6)).column("estimate")
                self.assertLess(estimates[-1], estimates[0] / 5)

    def test_prisms_give_the_same_run_in_all_formats(self):
        files = meshes.all_formats(meshes.cube("prism"))
        runs = [self.on(files[name], *TORSION, *cycles(1), name=name) for name in ("4.1b.msh", "3.vtk", "mesh.inp")]
        self.assertIn("each prism is split into 6 hexahedra", runs[0].out)
        for run in runs[1:]:
            self.assertSameRun(runs[0], run)

    def test_solids_of_high_order_follow_a_polynomial_map_exactly(self):
        for order in (2, 4, 5):
            with self.subTest(order=order):
                lines = (Path(__file__).parent / "gmsh" / f"solids-{order}.msh").read_text().splitlines()
                for i in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
                    label, x, y, z = map(float, lines[i].split())
                    lines[i] = f"{label:.0f} {x + z ** order / 9} {y} {z + y ** order / 9}"
                # The map keeps volumes, and this is the height before it.
                last = self.on("\n".join(lines), *TORSION, *cycles(0),
                               quantities(f"volume = integral(1), moment = integral(z - y^{order} / 9)")).last
                self.assertAlmostEqual(last["volume"], 1 / 6 + 1 / 2 + 1, places=9)
                self.assertAlmostEqual(last["moment"], 1 / 24 + 1 / 4 + 1 / 2, places=9)

    def test_a_periodic_section_gets_a_notice_unless_the_key_is_set(self):
        data = meshes.gmsh(meshes.square()) + b"$Periodic\n1\n1 2 1\n1\n3 1\n$EndPeriodic\n"
        self.assertIn("in the key Periodic", self.on(data, *TORSION, *cycles(0)).out)
        self.assertNotIn("$Periodic", self.on(data, *TORSION, *cycles(0), "Boundary/Periodic=left: right side").out)

    def test_two_materials_by_name_match_their_closed_form(self):
        result = self.on(
            meshes.gmsh(meshes.square(), "4.1"), "Energy/Density=soft: grad2 / 2, Hard: 10 * grad2 / 2",
            "Energy/Source=manufactured", "Boundary/Dirichlet=exact", tolerance(1e-9),
            "Exact solution/Value=exp(y) * sin(3*x - 1.5) * if(x < 0.5, 1, 0.1)")
        self.assertLess(result.last["relative_error"], 2e-9)
        self.assertExponential(result, root=2, orders=7)

    def test_a_face_may_be_in_several_groups(self):
        mesh = meshes.square()
        mesh.elements.extend(Element("line", e.nodes, 7) for e in mesh.elements[1:5])
        result = self.on(meshes.gmsh(mesh), *LAPLACE, "Boundary/Dirichlet=7: 0, right side: 2")
        self.assertAlmostEqual(result.last["energy"], 2, places=13)

    def test_unstructured_hexahedra_give_the_same_run_on_two_ranks(self):
        for mesh in (meshes.cube("tet"), meshes.twisted_ring()):
            runs = [self.on(meshes.gmsh(mesh), *TORSION, "Mesh/Refinements=1", *cycles(3), ranks=n) for n in (1, 2)]
            self.assertSameRun(*runs)
        self.assertIn("twisted ring", runs[1].out)

    def test_no_script_is_run(self):
        script = f'SystemCall "touch {self.folder}/ran";\n'
        self.write("mesh.msh.opt", script)
        self.on(meshes.gmsh(meshes.square()), *TORSION, *cycles(0))
        self.assertIn("does not run it", self.on(script, *TORSION, status=2).err)
        self.assertFalse((self.folder / "ran").exists())

    def test_each_fault_is_named_with_its_place(self):
        square = meshes.square()
        good = meshes.gmsh(square)

        def moved(x):
            return meshes.gmsh(square._replace(nodes=[*square.nodes[:4], x, *square.nodes[5:]]))

        folded = Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0.2, 0.2, 0)],
                      [Element("tri", (0, 1, 2), 1), Element("tri", (1, 3, 2), 1)], {})
        covered = Mesh([*square.nodes, (0.1, 0.1, 0), (0.2, 0.1, 0), (0.1, 0.2, 0)],
                       [*square.elements, Element("tri", (9, 10, 11), 12)], {})
        for data, message in [
                (b"", r"mesh.msh:1: this is not a Gmsh"),
                (good[:good.index(b"$EndNodes") - 9], r"mesh.msh:\d+: the file ends too early"),
                (meshes.gmsh(square, "4.1", True)[:-40], r"mesh.msh: byte \d+: the file ends"),
                (good.replace(b"$Nodes\n9", b"$Nodes\n99999999999"), r"mesh.msh:16: .*above the limit"),
                (good.replace(b"$Nodes\n9", b"$Nodes\n9999999"), r"mesh.msh:16: .*cannot hold"),
                (good.replace(b"0.6", b"0,6"), r"mesh.msh:21: .*'0,6'.*decimal points"),
                (good.replace(b"0.6", b"nan"), r"mesh.msh:21: expected a finite number"),
                (good.replace(b"2.2 0", b"3.0 0"), r"mesh.msh:2: version 3 "),
                (good.replace(b"5 6 9 8", b"5 6 9 77"), r"mesh.msh:\d+: element 10 uses node 77"),
                (good.replace(b"10 3 2", b"10 7 2"), r"mesh.msh:\d+: pyramids \(Gmsh's type 7\) are not"),
                (good.replace(b"10 3 2", b"10 20 2"), r"mesh.msh:\d+: incomplete elements of order 3 or more"),
                (good.replace(b"10 3 2", b"10 42 2"), r"mesh.msh:\d+: elements of order 6 or more"),
                (meshes.vtk(square).replace(b"9 9 9 9", b"9 9 9 14"), r"mesh.msh:\d+: pyramids \(VTK's type 14\)"),
                (meshes.ucd(square).replace(b"quad", b"pyr"), r"mesh.msh:\d+: pyramids are not"),
                (meshes.vtk(square).replace(b"int 1", b"int 3"), r"mesh.msh:\d+: .* one number for each of the 10"),
                (meshes.vtk(square).replace(b"12 12", b"12 1.5"), r"mesh.msh:\d+: .* must be a whole number"),
                (meshes.vtk(square, True, numbers=("bit", "B")), r"mesh.msh:\d+: binary numbers of the type 'bit'"),
                (meshes.gmsh(covered), r"element 11 at \(.*\) lies on top of element 7 .* BooleanFragments"),
                (moved((1.2, 1.3, 0)), r"element \d+ at \(.*\) is inverted"),
                (moved((0.5, 0.5, 0.3)), r"element \d+ at \(.*\) leaves the x-y plane"),
                (meshes.gmsh(folded), r"element 2 at \(.*\) overlaps element 1")]:
            with self.subTest(message=message):
                self.assertRegex(self.on(data, *TORSION, status=2).err, message)

    def test_an_absent_part_lists_those_present(self):
        for setting, message in [
                ("Boundary/Dirichlet=lfet: 0", "Did you mean 'left'? Its boundary parts are: 0 (untagged), 1 (left)"),
                ("Boundary/Dirichlet=seam: 0", "inner faces"),
                ("Energy/Density=soft: grad2", "material 12 (hard) has no density")]:
            self.assertIn(message, self.on(meshes.gmsh(meshes.square()), *TORSION, setting, status=2).err)


if __name__ == "__main__":
    unittest.main()
