"""When a linear solver fails, or the memory runs out."""

import re
import resource
import subprocess
import unittest

from harness import HINGED, TORSION, Result, TestCase, cycles

# Nearly incompressible, and large enough for `auto` to iterate on several ranks.
RUBBER = ["Components=2", "Mesh/Subdivisions=44", "Mesh/Cells=triangles", "Energy/Source=0; -0.01",
          "Energy/Density=u0x^2 + u1y^2 + (u0y + u1x)^2 / 2 + 1e6 / 2 * (u0x + u1y)^2",
          "Boundary/Dirichlet=left: 0; 0", "Adaptivity/Initial degree=2"]
DIRECT, ITERATIVE = "Solver/Linear solver=direct", "Solver/Linear solver=iterative"


class Solvers(TestCase):
    def test_auto_falls_back_to_the_direct_solver(self):
        alone = self.hpmin(None, *RUBBER, *cycles(1))
        for ranks in (2, 3):
            result = self.hpmin(None, *RUBBER, *cycles(1), ranks=ranks)
            self.assertEqual(result.out.count("so the direct solver takes over"), 1)
            self.assertEqual(result.column("dofs"), alone.column("dofs"))
            self.assertAlmostEqual(result.last["energy"] / alone.last["energy"], 1, places=9)

    def test_a_chosen_solver_tells_why_it_failed(self):
        self.assertRegex(self.hpmin(None, *RUBBER, ITERATIVE, status=1).err,
                         "the iterative solver failed: conjugate gradients did not converge.* auto or direct")

    def test_a_singular_problem_is_not_blamed_on_the_solver(self):
        for solver in (DIRECT, ITERATIVE):
            for source in ("1", "x - 1/2"):
                result = self.hpmin(None, *HINGED, f"Energy/Source={source}; 0", solver, "Mesh/Subdivisions=35",
                                    status=1, ranks=2)
                self.assertIn("no unique minimiser", result.err)

    def limited(self, settings, megabytes):
        """Runs with that much address space beyond what the program has once it is loaded."""
        with subprocess.Popen(self.command("fichera", [], self.folder / "probe"), text=True,
                              stdout=subprocess.PIPE) as probe:
            probe.stdout.readline()
            with open(f"/proc/{probe.pid}/status") as status:
                limit = 1024 * int(re.search(r"VmSize:\s*(\d+)", status.read())[1]) + megabytes * 10**6
            probe.kill()
        output = self.folder / "limited"
        process = subprocess.run(self.command(None, settings, output), capture_output=True, text=True, timeout=600,
                                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)))
        return Result(process, output)

    def test_a_factor_that_does_not_fit_is_named_or_avoided(self):
        settings = [*TORSION, "Dimension=3", "Mesh/Subdivisions=16", "Adaptivity/Initial degree=2", *cycles(0)]
        result = self.limited([*settings, DIRECT], 320)
        self.assertEqual(result.status, 1)
        self.assertRegex(result.err, "the direct solver failed: .*memory")
        result = self.limited([*settings, "Solver/Assembly=nodal"], 320)  # for which auto starts direct
        self.assertEqual(result.status, 0, result.err)
        self.assertRegex(result.out, "memory.*, so the iterative solver takes over")

    def test_running_out_of_memory_keeps_the_last_cycle(self):
        result = self.limited([*TORSION, "Dimension=3", "Mesh/Subdivisions=2", ITERATIVE,
                               "Energy/Density=(1 + x) * grad2", "Adaptivity/Initial degree=4"], 150)
        self.assertEqual((result.status, result.summary["stop_reason"]), (1, "failure"))
        self.assertRegex(result.err, rf"the memory ran out.* The results are those of cycle {len(result.rows) - 1}")
        self.assertEqual(len(result.cells), result.last["cells"])


if __name__ == "__main__":
    unittest.main()
