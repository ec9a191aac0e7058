"""The number of ranks and threads changes nothing but the time."""

import unittest

from harness import ANISOTROPIC, PAPER, TRIANGLES, TestCase, cycles, tolerance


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
        for settings in (["Dimension=1"], ["Dimension=2"], [TRIANGLES], [ANISOTROPIC]):
            with self.subTest(settings=settings):
                settings += ["Energy/Density=grad2", "Energy/Source=exp(x)", "Boundary/Dirichlet=0", *cycles(4)]
                self.assertSameRun(self.hpmin(None, *settings), self.hpmin(None, *settings, ranks=3))

    def test_another_seed_gives_another_run(self):
        runs = [self.hpmin("example-2", PAPER, "Adaptivity/Samples=2", f"Adaptivity/Seed={seed}", *cycles(8))
                for seed in (1, 2)]
        self.assertNotEqual(runs[0].column("energy"), runs[1].column("energy"))


if __name__ == "__main__":
    unittest.main()
