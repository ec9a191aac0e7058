"""The parts as plain FEniCSx scripts: python fenicsx_peer.py PART MESH DEGREE mumps|amg. Prints a line of JSON."""

import json
import sys
import time
from typing import Any

import gmsh
import numpy as np
import ufl
from dolfinx import fem, geometry, io
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

BOOMER_AMG = {"strong_threshold": 0.5, "coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4}


class Part:
    """A mesh with Lagrange elements of one degree."""

    def __init__(self, path: str, degree: int, solver: str) -> None:
        gmsh.initialize()
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.merge(path)
        data = io.gmsh.model_to_mesh(gmsh.model, MPI.COMM_WORLD, 0, gdim=3)
        gmsh.finalize()
        self.mesh, self.faces, self.degree, self.solver = data.mesh, data.facet_tags, degree, solver
        self.tag = {name: group.tag for name, group in data.physical_groups.items()}
        rule = {"quadrature_degree": 2 * degree}
        self.dx = ufl.Measure("dx", self.mesh, subdomain_data=data.cell_tags, metadata=rule)
        self.ds = ufl.Measure("ds", self.mesh, subdomain_data=self.faces, metadata=rule)

    def functions(self, *shape: int) -> tuple[Any, Any]:
        self.space = fem.functionspace(self.mesh, ("P", self.degree, shape) if shape else ("P", self.degree))
        return ufl.TrialFunction(self.space), ufl.TestFunction(self.space)

    def fix(self, name: str, component: int | None = None, value: float = 0.0) -> Any:
        space = self.space if component is None else self.space.sub(component)
        return fem.dirichletbc(value, fem.locate_dofs_topological(space, 2, self.faces.find(self.tag[name])), space)

    def solve(self, bilinear: Any, linear: Any, conditions: list[Any]) -> Any:
        form, u = fem.form(bilinear), fem.Function(self.space)
        matrix = petsc.assemble_matrix(form, conditions)
        matrix.assemble()
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        load = petsc.assemble_vector(fem.form(linear))
        petsc.apply_lifting(load, [form], [conditions])
        petsc.set_bc(load, conditions)

        solver = PETSc.KSP().create()
        solver.setOperators(matrix)
        if self.solver == "mumps":
            solver.setType("preonly")
            solver.getPC().setType("cholesky")
            solver.getPC().setFactorSolverType("mumps")
        else:
            solver.setType("cg")
            solver.setTolerances(rtol=1e-8, max_it=3000)
            solver.getPC().setType("hypre")
            for key, value in BOOMER_AMG.items():
                PETSc.Options()["pc_hypre_boomeramg_" + key] = value
        solver.setFromOptions()
        solver.solve(load, u.x.petsc_vec)
        if solver.getConvergedReason() <= 0:
            sys.exit("the linear solver failed")
        return u

    def at(self, formula: Any, *point: float) -> float:
        """The mean over the cells that meet there."""
        mesh, x = self.mesh, np.array([point], dtype=float)
        near = geometry.compute_collisions_points(geometry.bb_tree(mesh, 3, padding=1e-6), x).links(0)
        space = fem.functionspace(mesh, ("DG", self.degree))
        field = fem.Function(space)
        field.interpolate(fem.Expression(formula, space.element.interpolation_points), near)
        values = []
        for cell in near:
            try:
                unit = mesh.geometry.cmaps[0].pull_back(x, mesh.geometry.x[mesh.geometry.dofmaps[0][cell]])[0]
            except RuntimeError:
                continue
            if min(*unit, 1 - unit.sum()) > -1e-6:
                values.append(field.eval(x, [cell])[0])
        return float(np.mean(values))

    def largest(self, formula: Any, name: str) -> float:
        """At 45 points of each face of a boundary part."""
        points = np.array([(i / 8, j / 8) for i in range(9) for j in range(9 - i)])
        self.mesh.topology.create_connectivity(2, 3)
        self.mesh.topology.create_connectivity(3, 2)
        faces = fem.compute_integration_domains(fem.IntegralType.exterior_facet, self.mesh.topology,
                                                self.faces.find(self.tag[name]))
        return float(fem.Expression(formula, points).eval(self.mesh, faces.reshape(-1, 2)).max())


def integral(form: Any) -> float:
    return float(fem.assemble_scalar(fem.form(form)))


def stress(u: Any, modulus: float = 210e3, nu: float = 0.3) -> Any:
    mu = modulus / (2 + 2 * nu)
    return 2 * mu * ufl.sym(ufl.grad(u)) + 2 * mu * nu / (1 - 2 * nu) * ufl.div(u) * ufl.Identity(3)


def bracket(part: Part) -> dict[str, float]:
    u, v = part.functions(3)
    u = part.solve(ufl.inner(stress(u), ufl.grad(v)) * part.dx, -1000 / 320 * v[1] * part.ds(part.tag["tip"]),
                   [*(part.fix("bolt", c) for c in range(3)), part.fix("wall", 0)])
    deviator = ufl.dev(stress(u))
    return {"tip": part.at(u[1], 70, 4, 0),
            "peak": part.largest(ufl.sqrt(1.5 * ufl.inner(deviator, deviator)), "fillet")}


def le10(part: Part) -> dict[str, float]:
    u, v = part.functions(3)
    u = part.solve(ufl.inner(stress(u), ufl.grad(v)) * part.dx, -v[2] * part.ds(part.tag["top"]),
                   [part.fix("x0", 0), part.fix("y0", 1), *(part.fix("outer", c) for c in range(3))])
    return {"syyD": part.at(stress(u)[1, 1], 2, 0, 0.3)}


def heatsink(part: Part) -> dict[str, float]:
    u, v = part.functions()
    sink, chip, air = part.dx(part.tag["sink"]), part.dx(part.tag["chip"]), part.ds(part.tag["air"])
    slopes = ufl.dot(ufl.grad(u), ufl.grad(v))
    u = part.solve(0.2 * slopes * sink + 0.12 * slopes * chip + 50e-6 * u * v * air, 20 / 144 * v * chip, [])
    return {"rise": part.at(u, 0, 0, -1), "heat": integral(50e-6 * u * air)}


def capacitor(part: Part) -> dict[str, float]:
    def form(u: Any, v: Any) -> Any:
        slopes = 8.8541878128e-3 * ufl.dot(ufl.grad(u), ufl.grad(v))
        return slopes * part.dx(part.tag["air"]) + 9.8 * slopes * part.dx(part.tag["puck"])

    u, v = part.functions()
    u = part.solve(form(u, v), fem.Constant(part.mesh, 0.0) * v * part.dx,
                   [part.fix("hot", value=1.0), part.fix("can")])
    return {"C": integral(form(u, u))}


def main() -> None:
    start = time.process_time()
    name, path, degree, solver = sys.argv[1:]
    part = Part(path, int(degree), solver)
    quantities = {script.__name__: script for script in (bracket, le10, heatsink, capacitor)}[name](part)
    dofs = part.space.dofmap.index_map.size_global * part.space.dofmap.bs
    print(json.dumps({"dofs": dofs, "seconds": time.process_time() - start, **quantities}))


if __name__ == "__main__":
    main()
