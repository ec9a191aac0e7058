"""Constants by material, cell data, parts by a condition, and where a mesh file lies."""

import random
import unittest

import meshes
from harness import LAPLACE, SHAPES, TestCase, manufactured, quantities, vtu_arrays

SERIES = ["Energy/Density=k * grad2 / 2", "Mesh/Parts=inlet: x < 1e-6, outlet: x > L - 1e-6",
          "Boundary/Dirichlet=inlet: 0, outlet: 1"]


class Materials(TestCase):
    def bar(self, dim=2):
        return self.mesh(meshes.blocks((2, 1, 1)[:dim], lambda i, *_: 1 + i))

    def test_one_law_and_one_flux_serve_in_all_materials(self):
        for shape, (dim, cut) in SHAPES.items():
            with self.subTest(shape):
                result = self.hpmin(None, self.bar(dim), *cut, *SERIES, "Constants=L = 2, k = 2 * h",
                                    "Materials=a: h = 0.5, b: g = L; h = g", "Definitions=q = k * ux",
                                    "Output/Fields=flux = q",
                                    quantities(f"low = minimum(q), high = maximum(q), out = integral(q * nx, outlet), "
                                               f"here = at(q * g, 1.5{', 0.5' * (dim - 1)}), mean_k = mean(k)"))
                self.assertWithinBars(result, low=0.8, high=0.8, out=0.8, here=1.6, mean_k=2.5)
                for flux, in vtu_arrays(next(result.folder.glob("*.vtu")))["flux"]:
                    self.assertAlmostEqual(flux, 0.8)

    def test_sources_fluxes_and_exponents_take_them(self):
        result = self.hpmin(None, self.bar(), "Materials=p = 2; h = 1, b: p = 4; h = 3", *manufactured("exp(y) + 1"),
                            "Energy/Density=(1 + grad2)^(p / 2) / p + h * u^2", "Mesh/Parts=top: y > 1 - 1e-9",
                            "Boundary/Flux=manufactured", "Boundary/Density=top: h * u^2", "Boundary/Dirichlet=")
        self.assertLess(result.last["relative_error"], 2e-6)

    def test_mistakes_name_the_material_and_the_constant(self):
        for settings, message in [
                (["Materials=a: k = 1"], "the constant 'k' in the material 2 (b), which lacks it"),
                (["Materials=a: k = 1, b: k = 2; c = 1", quantities("m = integral(c)")], "'c' in the material 1 (a)"),
                (["Materials=a: k = 1, b: k = 2; c = 1", quantities("m = at(c, 0.5, 0.5)")], "'c' in the material 1"),
                (["Materials=k = 1, iron: k = 2"], "no material 'iron'"),
                (["Materials=k = 1; k = 2"], "that constant twice"),
                (["Materials=k = 1; L = 2"], "the name 'L' is taken"),
                (["Materials=k = 1", "Boundary/Dirichlet=k"], "it depends on the material"),
                (["Mesh/Cell data=k"], "has no cell data 'k'")]:
            with self.subTest(settings=settings):
                result = self.hpmin(None, self.bar(), *SERIES, "Constants=L = 2", *settings, status=2)
                self.assertIn(message, result.err)


class CellData(TestCase):
    def files(self, mesh, values):
        """With the array 'heat conductivity', and one of two numbers."""
        n = len(values)
        for version in ("2.2", "4.1"):
            for binary in (False, True):
                data = meshes.gmsh(mesh, version, binary)
                for name, rows in (("heat conductivity", [(k,) for k in values]), ("f", [(7, 1 / k) for k in values])):
                    data += f'$ElementData\n1\n"{name}"\n1\n0\n3\n0\n{len(rows[0])}\n{n}\n'.encode() + b"".join(
                        meshes.record(binary, f"<i{len(row)}d", i, *row) for i, row in enumerate(rows, 1))
                    data += b"\n$EndElementData\n"
                yield data
        for binary in (False, True):
            yield (meshes.vtk(mesh, binary) + b"SCALARS heat%20conductivity double\nLOOKUP_TABLE default\n"
                   + meshes.record(binary, f">{n}d", *values) + f"\nFIELD data 1\nf 2 {n} double\n".encode()
                   + meshes.record(binary, f">{2 * n}d", *(x for k in values for x in (7, 1 / k))))
        yield (meshes.ucd(mesh).replace(b" 0 0 0\n", b" 0 3 0\n", 1) + b"\n2 1 2\nheat conductivity, W/mK\nf, none\n"
               + "".join(f"{i} {k} 7 {1 / k}\n" for i, k in enumerate(values)).encode())

    def test_resistances_in_series_from_each_format(self):
        draw = random.Random(1)
        values = [10 ** draw.uniform(-1, 1) for _ in range(12)]
        resistance = sum(1 / k for k in values)
        for i, data in enumerate(self.files(meshes.blocks((12, 1, 1), lambda i, *_: 1 + i % 2), values)):
            with self.subTest(i):
                result = self.hpmin(None, f"Mesh/File={self.write('mesh', data)}", *SERIES, "Constants=L = 12",
                                    'Mesh/Cell data=k: "Heat conductivity", f', "Materials=1: c = 0, 2: c = 1",
                                    f"Mesh/Cells={'tetrahedra' if i % 2 else 'auto'}",
                                    quantities("flow = maximum(k * ux), total = integral(f1), odd = integral(c * k)"))
                self.assertWithinBars(result, flow=1 / resistance, total=resistance, odd=sum(values[1::2]))


class Placing(TestCase):
    def measure(self, *settings):
        return self.hpmin(None, *LAPLACE, "Boundary/Dirichlet=0", quantities("size = integral(1, part)"), *settings)

    def test_a_condition_selects_the_faces_on_which_it_holds(self):
        ring = self.mesh(meshes.annulus(4))
        for settings, size in [
                (["Mesh/Parts=part: x < 1e-6 || x > 1 - 1e-6"], 2),
                (["Dimension=3", "Mesh/Cells=tetrahedra", "Mesh/Parts=part: x < 1e-6 || y < 1e-6"], 2),
                (["Dimension=3", "Mesh/Subdivisions=3, 3, 1", "Mesh/Parts=part: z < 1e-6 || z > 1 - 1e-6"], 2),
                (["Dimension=3", "Mesh/Subdivisions=3, 3, 1", "Mesh/Parts=part: abs(z - 0.5) > 0.499"], 2),
                ([ring, "Mesh/Parts=part: abs(r - 1) < 1e-6 || abs(r - 2) < 1e-6"], 24 * 0.19509032201612825),
                (["Mesh/Shape=l-shape", "Mesh/Parts=part: y > 1 - 1e-6",
                  quantities("size = integral(1, boundary) - integral(1, part)")], 6),
                ([ring, "Mesh/Parts=part: abs(r - 2) < 1e-6 || y < 1e-6"], 1 + 16 * 0.19509032201612825),
                ([ring, "Mesh/Scale=1e-3", "Mesh/Parts=part: x > 0.9e-3 && y < 1e-9"], 1e-3)]:
            with self.subTest(settings=settings):
                self.assertWithinBars(self.measure(*settings), size=size)

    def test_mistakes_are_told(self):
        for setting, message in [
                ("Mesh/Parts=part: x > 5", "selects no face of the boundary, so the part 'part' would be empty"),
                ("Mesh/Parts=part: abs(x - 0.5) < 1e-6", "write 'inner' before it"),
                ("Mesh/Parts=part: x - 1", "this is no condition"), ("Mesh/Parts=x < 1", "a name and a condition"),
                ("Mesh/Parts=left: x < 1", "a part of this name already"), ("Mesh/Scale=2", "only a mesh file")]:
            with self.subTest(setting):
                self.assertIn(message, self.hpmin(None, *LAPLACE, "Mesh/Subdivisions=2", setting, status=2).err)
        self.assertIn("between 1e-30", self.hpmin(None, self.mesh(meshes.square()), "Mesh/Scale=0", status=2).err)

    def test_a_mesh_in_another_plane_is_laid_flat(self):
        flat = meshes.blocks((3, 1), lambda *_: 1)
        for place, words in ((lambda x, y: (x, 5, y), "x and z"), (lambda x, y: (-2, x, y), "y and z")):
            result = self.measure(self.mesh(flat._replace(nodes=[place(x, y) for x, y, _ in flat.nodes])),
                                  "Mesh/Parts=part: y < 1e-6")
            self.assertWithinBars(result, size=3)
            self.assertIn(f"the file's {words} are called x and y", result.out)


if __name__ == "__main__":
    unittest.main()
