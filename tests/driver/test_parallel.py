"""The number of ranks and threads changes nothing but the time."""

import json
import os
import subprocess
import unittest

from harness import ANISOTROPIC, BUILD, MPIEXEC, PAPER, PROBLEMS, TRIANGLES, TestCase, cycles, tolerance


class Parallel(TestCase):
    def test_ranks_and_threads_give_the_same_run(self):
        for problem, settings in [
                ("example-1", []), ("example-1", [PAPER]), ("lshape", []),
                ("example-2", [tolerance(1e-4)]), ("wave", [tolerance(1e-4)]),
                ("example-3", [PAPER, "Adaptivity/Samples=3", *cycles(8)]),
                ("example-2", [PAPER, TRIANGLES, "Adaptivity/Samples=3", "Adaptivity/Seed=5", *cycles(8)]),
                ("lshape", [TRIANGLES, tolerance(1e-4)]), ("layer", [ANISOTROPIC]),
                ("fichera", cycles(6)), ("fichera", [PAPER, "Adaptivity/Samples=2", *cycles(3)])]:
            with self.subTest(problem=problem, settings=settings):
                alone = self.hpmin(problem, *settings)
                for how in ({"threads": 2}, {"ranks": 2}, {"ranks": 3}):
                    self.assertSameRun(alone, self.hpmin(problem, *settings, **how))

    def test_ranks_without_cells_take_part(self):
        for settings in (["Dimension=1"], ["Dimension=2"], [TRIANGLES], [ANISOTROPIC], ["Dimension=3", ANISOTROPIC]):
            with self.subTest(settings=settings):
                settings += ["Energy/Density=grad2", "Energy/Source=exp(x)", "Boundary/Dirichlet=0", *cycles(4)]
                self.assertSameRun(self.hpmin(None, *settings), self.hpmin(None, *settings, ranks=3))

    def test_threads_are_counted_from_the_cores_that_a_rank_is_bound_to(self):
        cores = sorted(os.sched_getaffinity(0))[:2]
        for launcher, allowed, expected in [([], cores, len(cores)), ([], cores[:1], 1),
                                            ([MPIEXEC, "-n", "2"], cores, 1)]:
            subprocess.run([*launcher, "taskset", "-c", ",".join(map(str, allowed)), BUILD / "bin" / "hpmin",
                            PROBLEMS / "sine.prm", "--quiet", "--output", self.folder], check=True)
            self.assertEqual(json.loads((self.folder / "summary.json").read_text())["threads"], expected)

    def test_another_seed_gives_another_run(self):
        runs = [self.hpmin("example-2", PAPER, "Adaptivity/Samples=2", f"Adaptivity/Seed={seed}", *cycles(8))
                for seed in (1, 2)]
        self.assertNotEqual(runs[0].column("energy"), runs[1].column("energy"))


if __name__ == "__main__":
    unittest.main()
