"""Going on from a checkpoint."""

import random
import shutil
import signal
import subprocess
import time
import unittest

from harness import ANISOTROPIC, HARD, PAPER, ROOT, TRIANGLES, TestCase, cycles, tolerance

RESUME = {"options": ["--resume"]}


class Checkpoints(TestCase):
    def assertSameTable(self, first, second):
        self.assertSameRun(first, second)
        for name in ("cycle", "cells", "max_degree", "newton_steps", "linear_iterations"):
            self.assertEqual(first.column(name), second.column(name))
        for a, b in zip(first.column("estimate"), second.column("estimate")):
            self.assertAlmostEqual(a / b, 1, places=6)

    def start(self, problem, settings, output):
        """Returns once the run has printed a cycle."""
        process = subprocess.Popen(self.command(problem, settings, output, **RESUME), text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        next((line for line in process.stdout if line.startswith("cycle")), None)
        return process

    def test_a_run_goes_on_with_other_limits_on_other_ranks(self):
        for problem, settings, n in [
                ("example-1", [], 12), ("example-2", [], 12), ("lshape", [TRIANGLES], 12),
                ("wave", [ANISOTROPIC], 15), ("fichera", [], 6),
                (HARD / "incompressible.prm", [], 9), (HARD / "double-layer.prm", [ANISOTROPIC], 12),
                ("example-3", [PAPER, "Adaptivity/Samples=3"], 9)]:
            with self.subTest(problem=problem):
                part = self.hpmin(problem, *settings, *cycles(n // 3), ranks=2)
                self.hpmin(problem, *settings, *cycles(2 * n // 3), output=part.folder, **RESUME)
                resumed = self.hpmin(problem, *settings, *cycles(n), output=part.folder, ranks=3, **RESUME)
                self.assertIn(f"Resuming after cycle {2 * n // 3}", resumed.out)
                self.assertSameRun(self.hpmin(problem, *settings, *cycles(n)), resumed)

    def test_a_kink_is_narrowed_again(self):
        settings = ["Dimension=1", "Energy/Density=1e-7 * grad2 + sqrt(grad2) + 50 * (u - x)^2"]
        part = self.hpmin(None, *settings, *cycles(5))
        resumed = self.hpmin(None, *settings, tolerance(1e-2), output=part.folder, **RESUME)
        self.assertEqual(resumed.rows[6]["dofs"], resumed.rows[5]["dofs"])
        self.assertAlmostEqual(resumed.last["energy"], 1 - 4 / 3 * 0.02 ** 0.5, places=6)

    def test_killing_it_at_random_moments_changes_nothing(self):
        moments, output, n_kills = random.Random(1), self.folder / "killed", 0
        for _ in range(8):
            with self.start("example-2", [], output) as process:
                time.sleep(moments.uniform(0, 0.15))
                process.kill()
            n_kills += process.returncode == -signal.SIGKILL
        self.assertGreater(n_kills, 0)
        self.assertSameTable(self.hpmin("example-2"), self.hpmin("example-2", output=output, **RESUME))

    def test_a_damaged_or_foreign_checkpoint_is_refused_and_nothing_is_lost(self):
        first = self.hpmin("lshape", *cycles(5))
        path, rows = first.folder / "checkpoint.bin", first.rows
        good = path.read_bytes()
        for data, settings, message in [
                (good, ["Energy/Source=1"], "another problem: Energy/Source was '0' and is now '1'"),
                (good[:-100], [], "ends too early"), (b"", [], "damaged"),
                (good[:-50] + bytes([good[-50] ^ 1]) + good[-49:], [], "a checksum is wrong"),
                (good[:16] + b"\x09" + good[17:], [], "needs a newer hpmin")]:
            for ranks in (1, 2):
                path.write_bytes(data)
                result = self.hpmin("lshape", *settings, output=first.folder, status=2, ranks=ranks, **RESUME)
                self.assertEqual(result.err.count("checkpoint.bin: cannot resume"), 1)
                self.assertIn(message, result.err)
                self.assertEqual((result.rows, path.read_bytes()), (rows, data))

    def test_the_checkpoints_of_all_formats_still_open(self):
        for fixture in sorted((ROOT / "tests" / "fixtures").glob("format-*/*")):
            with self.subTest(format=fixture.parent.name, mesh=fixture.name):
                output = shutil.copytree(fixture, self.folder / fixture.parent.name / fixture.name)
                touching = ["Mesh/Touching=apart"] if fixture.name == "triangles" else []
                result = self.hpmin(fixture / "parameters.prm", *cycles(8), *touching, output=output, **RESUME)
                self.assertIn("Resuming after cycle 4", result.out)
                self.assertLess(result.rows[5]["relative_error"], 1.2 * result.rows[4]["relative_error"])
                self.assertLess(result.last["relative_error"], result.rows[4]["relative_error"] / 1.5)

    def test_a_run_on_cut_tetrahedra_goes_on_with_hexahedra(self):
        fixture = ROOT / "tests" / "fixtures" / "format-4" / "cut-tetrahedra"
        for cells in ("auto", "hexahedra"):
            result = self.hpmin(fixture / "parameters.prm", f"Mesh/Cells={cells}", *cycles(5),
                                output=shutil.copytree(fixture, self.folder / cells), **RESUME)
            self.assertIn("Resuming after cycle 4", result.out)
            self.assertEqual((result.summary["cell_shape"], result.last["cells"]), ("hexahedron", 8))


if __name__ == "__main__":
    unittest.main()
