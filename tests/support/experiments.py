"""The experiments of Houston and Wihler. Their results stay in the build folder, to be drawn."""

import shutil

from harness import BUILD, PAPER, TestCase, cycles

FOLDER = BUILD / "paper"


def by_distance(result):
    return sorted(result.cells, key=lambda cell: cell["x"] ** 2 + cell["y"] ** 2)


class Experiment(TestCase):
    example = 0

    def run_as(self, name, *settings):
        shutil.rmtree(FOLDER / name, ignore_errors=True)
        return self.hpmin(f"example-{self.example}", PAPER, *settings, output=FOLDER / name)

    def experiment(self, cells, n, samples=0, seed=0):
        name = f"example-{self.example}-{cells}-" + (f"{samples}-{seed}" if samples else "all")
        return self.run_as(name, f"Mesh/Cells={'auto' if cells == 'intervals' else cells}", *cycles(n),
                           f"Adaptivity/Samples={samples}", f"Adaptivity/Seed={seed}")

    def mesh_after(self, n, *settings):
        return self.run_as(f"mesh-{self.example}-after-{n}", *settings, *cycles(n))

    def assertAllMeasuresFallExponentially(self, result, root=3):
        for column in ("energy_error", "error", "lp_error"):
            self.assertExponential(result, column, root)

    def assertGradedTowardsTheOrigin(self, result):
        cells = by_distance(result)
        self.assertLess(cells[0]["measure"], 1e-4 * cells[-1]["measure"])

    def assertDegreesGrowOutwards(self, result):
        cells = by_distance(result)
        third = len(cells) // 3
        self.assertGreater(sum(cell["degree"] for cell in cells[-third:]),
                           sum(cell["degree"] for cell in cells[:third]))
