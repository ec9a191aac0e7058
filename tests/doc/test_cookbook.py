"""The cookbook's numbers, and that its kinds of models run alike in every way."""

import math
import re
import statistics
import unittest

from harness import COOKBOOK, HARD, ROOT, TENSOR, TestCase, cycles


class Cookbook(TestCase):
    def test_each_page_gives_its_known_number_and_quotes_it(self):
        for name, quantity, known, accuracy in [
                ("convection", "probe", 18.2537565, 1e-6), ("convection", "heat", 10287.95, 1e-2),
                ("membrane", "hoop", 92.7, 0.0927), ("magnet", "induction", 1.4, 1e-4),
                ("laminate", "conductivity", math.sqrt(3), 1e-8), ("pipe", "hoop", 100, 0.2),
                ("pipe", "force", 60, 0.01), ("rubber", "drop", 71.38, 0.15), ("obstacle", "pull", 3.52799, 3e-3),
                ("bracket", "peak", 163.32, 1.6), ("bracket", "support", 1000, 0.01),
                ("chip", "hottest", 43.714, 5e-3), ("chip", "drop", 5 * 1e-4 / 36e-6, 1e-5), ("chip", "shed", 5, 1e-5),
                ("quench", "core", 291.363, 0.02), ("arch", "drop", 0.013647, 1e-6),
                ("drop", "pressure", 145.2559494833, 1e-9), ("frequencies", "eigenvalue_1", 1.11595e8, 2e5)]:
            with self.subTest(name):
                found = self.hpmin(COOKBOOK / f"{name}.prm").last[quantity]
                self.assertAlmostEqual(found, known, delta=accuracy)
                page = (ROOT / "doc" / "cookbook" / f"{name}.md").read_text()
                self.assertAlmostEqual(float(re.search(rf"`{quantity} = (\S*?)[ `]", page)[1]), found, delta=accuracy)

    def test_the_error_bars_hold_and_are_not_much_too_long(self):
        """The values are exact, or from runs with a goal and a far smaller tolerance."""
        ratios = []
        for name, known in {
                "convection": {"probe": 18.2537565371}, "laminate": {"conductivity": math.sqrt(3)},
                "magnet": {"induction": 1.4}, "membrane": {"hoop": 92.65832}, "obstacle": {"pull": 3.52799},
                "pipe": {"hoop": 99.856, "force": 60}, "rubber": {"drop": 71.45419},
                "bracket": {"peak": 163.32, "drop": 0.230289}}.items():
            last = self.hpmin(COOKBOOK / f"{name}.prm").last
            for quantity, value in known.items():
                ratios.append(last[f"{quantity}_estimate"] / abs(last[quantity] - value))
                self.assertGreater(ratios[-1], 0.5, (name, quantity))
        self.assertLess(statistics.median(ratios), 5)

    def test_the_quench_follows_its_series(self):
        roots = []
        for n in range(60):  # of z tan z = 1, the Biot number
            roots.append(n * math.pi + 1)
            for _ in range(60):
                roots[n] = n * math.pi + math.atan(1 / roots[n])

        def slab(x, t):
            return sum(4 * math.sin(z) / (2 * z + math.sin(2 * z)) * math.cos(z * x)
                       * math.exp(-z * z * t * 30 / (7800 * 600 * 0.02 ** 2)) for z in roots) if t else 1
        self.assertStepsWithinBars(self.hpmin(COOKBOOK / "quench.prm").steps, core=lambda t: 50 + 800 * slab(0, t) ** 2,
                                   edge=lambda t: 50 + 800 * slab(1, t) ** 2)

    def test_the_arch_follows_its_cubic_and_snaps_at_both_limits(self):
        rows = self.hpmin(COOKBOOK / "arch.prm").steps
        wave = math.pi / 200
        bending = 175000 * wave ** 4 / (1 + 3.12 / 12 * wave ** 2)
        for row in rows:
            height = 1 - row["drop"]
            self.assertAlmostEqual(row["p"], bending * row["drop"] + 2.1e6 * wave ** 4 / 4 * height * (1 - height ** 2),
                                   delta=1e-9)
        self.assertEqual([b["p"] for a, b in zip(rows, rows[1:]) if abs(a["drop"] - b["drop"]) > 1], [0.018, 0.003])

    def test_ranks_a_resume_and_the_assemblies_agree(self):
        for folder, stem, n in [
                (COOKBOOK, "convection", 12), (COOKBOOK, "membrane", 6), (COOKBOOK, "magnet", 6),
                (COOKBOOK, "laminate", 6), (HARD, "robin-battery", 12), (HARD, "sphere", 3), (HARD, "checkerboard", 6),
                (HARD, "floating-disc", 8), (HARD, "floating-block", 4)]:
            with self.subTest(stem):
                problem = folder / f"{stem}.prm"
                alone = self.hpmin(problem, *cycles(n))
                begun = self.hpmin(problem, *cycles(n // 2), ranks=3)
                resumed = self.hpmin(problem, *cycles(n), ranks=2, output=begun.folder, options=["--resume"])
                self.assertSameRun(alone, resumed)
                for name in list(alone.last)[9:]:
                    self.assertAlmostEqual(alone.last[name], resumed.last[name], msg=name,
                                           delta=(1e-2 if "_estimate" in name else 1e-6) * abs(alone.last[name])
                                           + 1e-12)
                self.assertSameRun(self.hpmin(problem, *cycles(n // 2), TENSOR),
                                   self.hpmin(problem, *cycles(n // 2), "Solver/Assembly=nodal", ranks=2))


if __name__ == "__main__":
    unittest.main()
