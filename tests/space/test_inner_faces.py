"""Terms and integrals on faces inside the domain, and Dirichlet values in a material."""

import math
import unittest

import meshes
from harness import LAPLACE, PAPER, SHAPES, TRIANGLES, TestCase, cycles, goal, manufactured, quantities, tolerance

SHEET = [*LAPLACE, "Mesh/Upper corner=2", "Mesh/Subdivisions=2", "Mesh/Parts=sheet: inner abs(x - 1) < 1e-9"]


class InnerFaces(TestCase):
    def test_a_kink_at_a_heater_a_cooler_or_an_electrode_converges_as_a_smooth_solution_does(self):
        for shape, (dim, cut) in {"intervals": (1, []), **SHAPES}.items():
            wave = ["1", "cos(2 * y)", "cos(2 * y) * exp(z / 2)"][dim - 1]
            for sign, term in (("-", f"Flux=sheet: 2 * {wave}"), ("", "Density=sheet: u^2"),
                               ("-", f"Dirichlet=exact, sheet: {wave}")):
                with self.subTest(shape=shape, term=term):
                    result = self.hpmin(None, f"Dimension={dim}", *cut, *SHEET, tolerance(1e-7 if dim < 3 else 1e-4),
                                        *manufactured(f"{wave} * exp({sign}abs(x - 1))"), f"Boundary/{term}")
                    self.assertAlmostEqual(result.last["estimate"] / result.last["relative_error"], 1, delta=0.3)
                    self.assertLess(result.last["dofs"], 500 if dim < 3 else 4000)

    def test_the_reactions_of_an_electrode_and_a_cooler_count_both_banks(self):
        for term, top in (("Dirichlet=left: 0, right: 0, sheet: 1", 1), ("Density=sheet: (u - 1)^2", 0.5)):
            with self.subTest(term):
                result = self.hpmin(None, *SHEET, "Boundary/Dirichlet=left: 0, right: 0", f"Boundary/{term}",
                                    quantities("top = mean(u, sheet), charge = reaction(sheet)"), ranks=2)
                self.assertWithinBars(result, top=top, charge=4 * top)

    def test_a_bare_formula_leaves_inner_faces_alone(self):
        result = self.hpmin(None, *SHEET, "Boundary/Dirichlet=0", "Energy/Source=1", quantities("top = at(u, 1, 1)"))
        self.assertWithinBars(result, top=4 * 0.0736713532815138)

    def test_the_normal_of_a_skin_points_out_of_its_body(self):
        mesh = meshes.blocks((2, 1), lambda i, j: 1 + i)
        for tag, body in ((5, mesh.elements[0].nodes), (6, mesh.elements[1].nodes)):
            mesh.elements.extend(meshes.Element("line", (body[k], body[k - 1]), tag) for k in range(4))
        mesh.elements.append(meshes.Element("line", (3, 2), 7))
        mesh.names.update({(1, 5): "skin_a", (1, 6): "skin_b", (1, 7): "sheet"})
        for cut in ([], [TRIANGLES]):
            result = self.hpmin(None, self.mesh(mesh), *cut, *LAPLACE, "Boundary/Dirichlet=0", "Mesh/Refinements=1",
                                quantities("a = integral(x * nx, skin_a), b = integral(x * nx, skin_b), "
                                           "length = integral(1, skin_b), from_a = integral(nx, sheet)"))
            self.assertWithinBars(result, a=1, b=1, length=4, from_a=1)

    def test_an_electrode_that_ends_inside_has_its_singularity_resolved(self):
        for cut in ([], [TRIANGLES]):
            result = self.hpmin(None, *LAPLACE, *cut, "Mesh/Lower corner=-1", "Mesh/Subdivisions=2", tolerance(1e-4),
                                "Mesh/Parts=blade: inner abs(y) < 1e-9 && x > -1e-9",
                                "Exact solution/Value=sqrt(r) * sin(phi / 2)", "Boundary/Dirichlet=exact, blade: 0")
            self.assertLess(result.last["relative_error"], 2e-4)
            self.assertExponential(result)

    def test_ranks_and_assemblies_agree(self):
        problem = [*SHEET, "Boundary/Dirichlet=0", "Boundary/Flux=sheet: 1 + y", "Adaptivity/Space=tensor", *cycles(6)]
        alone = self.hpmin(None, *problem)
        self.assertSameRun(alone, self.hpmin(None, *problem, ranks=3))
        self.assertSameRun(self.hpmin(None, *problem, "Adaptivity/Anisotropic=false"),
                           self.hpmin(None, *problem, "Adaptivity/Anisotropic=false", "Solver/Assembly=nodal"))
        self.assertIn("takes no terms on inner faces", self.hpmin(None, *problem, PAPER, status=2).err)


class HeldMaterials(TestCase):
    def bar(self, dim, cut):
        return [self.mesh(meshes.blocks((2, 1, 1)[:dim], lambda i, *_: 1 + i)), *cut, *LAPLACE,
                "Mesh/Parts=right: x > 2 - 1e-9"]

    def test_a_conductor_keeps_its_value_under_a_source_and_bears_it(self):
        for shape, (dim, cut) in {"intervals": (1, []), **SHAPES}.items():
            with self.subTest(shape):
                result = self.hpmin(None, *self.bar(dim, cut), "Boundary/Dirichlet=a: 1, right: 0", "Energy/Source=2",
                                    "Adaptivity/Initial degree=4", ranks=1 + dim // 2, *[quantities(
                                        "off = maximum(abs(u - 1), a), mid = mean(u, b), charge = reaction(a)")])
                self.assertWithinBars(result, off=0, mid=0.5 + 1 / 6, charge=1 - 1 - 2)
                self.assertEqual(result.last["cycle"], 0)

    def test_a_value_that_varies_is_resolved_inside_too(self):
        for shape, (dim, cut) in SHAPES.items():
            with self.subTest(shape):
                result = self.hpmin(None, *self.bar(dim, cut), tolerance(1e-5 if dim == 2 else 3e-3),
                                    *manufactured("cos(y) * (x + if(x < 1, sin(pi * x)^2, 0))"),
                                    "Energy/Source=b: manufactured", "Boundary/Dirichlet=exact, a: exact")
                self.assertAlmostEqual(math.log2(result.last["estimate"] / result.last["relative_error"]), 0, delta=1)

    def test_the_capacity_of_a_square_in_a_square_is_found(self):
        """For sides of 1 and 2 it is 10.23409256936805, by a conformal map (Bowman, Introduction to
        Elliptic Functions, 1953)."""
        mesh = self.mesh(meshes.blocks((4, 4), lambda i, j: 1 + (0 < i < 3 and 0 < j < 3)))
        for cut in ([], [TRIANGLES]):
            result = self.hpmin(None, mesh, *cut, *LAPLACE, "Boundary/Dirichlet=0, b: 1", goal("capacity"),
                                quantities("capacity = reaction(b)"))
            self.assertAlmostEqual(result.last["capacity"], 10.23409256936805, delta=2e-5)

    def test_a_number_alone_holds_no_material(self):
        problem = self.bar(2, [])
        self.assertIn("no boundary part '2'", self.hpmin(None, *problem, "Boundary/Dirichlet=2: 0", status=2).err)
        self.hpmin(None, *problem, "Boundary/Dirichlet=material 2: 0")


if __name__ == "__main__":
    unittest.main()
