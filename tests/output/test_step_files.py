"""The files of a sequence of steps, and resuming one."""

import math
import shutil
import subprocess
import unittest
from xml.etree import ElementTree

from harness import BUILD, LAPLACE, ROOT, TRIANGLES, TestCase, quantities, steps, tolerance, vtu_arrays

RESUME = {"options": ["--resume"]}
TORCH = [*LAPLACE, "Energy/Source=exp(-100 * ((x - 0.3 - 0.4 * t)^2 + (y - 0.5)^2))", "Boundary/Dirichlet=left: 0",
         tolerance(1e-2), quantities("total = integral(u), gain = integral(u - previous(u))")]


def without_times(rows):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in rows]


def series(result):
    return [(float(entry.get("timestep")), result.folder / entry.get("file"))
            for entry in ElementTree.parse(result.folder / "solution.pvd").iter("DataSet")]


class StepFiles(TestCase):
    def test_each_step_has_a_row_a_line_and_a_picture(self):
        result = self.hpmin(None, *TORCH, *steps("0.5, 1"), "Output/Fields=later = t + 0 * u")
        self.assertEqual(result.steps[-1], {"t": 1, **result.last})
        self.assertEqual(list(result.steps[0])[:2], ["t", "cycle"])
        self.assertRegex(result.out, r"t = 0.5 .* dofs.*\nt = 1 .* dofs")
        for value, path in series(result):
            self.assertEqual(set(vtu_arrays(path)["later"]), {(value,)})
        self.assertEqual((result.folder / "solution.vtu").read_bytes(), series(result)[1][1].read_bytes())
        drawn = subprocess.run([BUILD / "bin" / "hpmin-plot", result.folder], capture_output=True, text=True)
        self.assertIn("steps.png", drawn.stdout, drawn.stderr)

    def test_values_that_do_not_rise_are_counted_in_the_series(self):
        self.assertEqual([time for time, _ in series(self.hpmin(None, *TORCH, *steps("1, 0.5, 1")))], [0, 1, 2])

    def test_a_killed_run_resumes_with_the_same_results(self):
        for more in ([], ["Steps/Capacity=1"], ["Steps/Capacity=1", TRIANGLES]):
            settings = [*TORCH, *steps("0 to 1 by 0.1"), *more]
            whole = self.hpmin(None, *settings)
            for last_line in ("t = 0 ", "t = 0.3"):
                output = self.folder / f"{len(more)}{last_line}"
                command = self.command(None, settings, output)
                with subprocess.Popen(command, text=True, stdout=subprocess.PIPE) as process:
                    next(line for line in process.stdout if line.startswith(last_line))
                    process.kill()
                with (output / "steps.csv").open("a") as table:
                    table.write("0.77,half a row")
                resumed = self.hpmin(None, *settings, output=output, **RESUME)
                self.assertIn("Resuming after t = ", resumed.out)
                self.assertEqual(without_times(resumed.steps), without_times(whole.steps))
                self.assertEqual(len(series(resumed)), 11)

    def test_more_values_may_follow_on_other_ranks(self):
        begun = self.hpmin(None, *TORCH, *steps("0.2, 0.4"), "Steps/Capacity=1")
        again = {"output": begun.folder, **RESUME}
        self.assertIn("values of the steps were others",
                      self.hpmin(None, *TORCH, *steps("0.2, 0.5"), "Steps/Capacity=1", status=2, **again).err)
        self.assertIn("total = ", self.hpmin(None, *TORCH, *steps("0.2, 0.4"), "Steps/Capacity=1", **again).out)
        resumed = self.hpmin(None, *TORCH, *steps("0.2, 0.4, 0.6"), "Steps/Capacity=1", ranks=2, **again)
        whole = self.hpmin(None, *TORCH, *steps("0.2, 0.4, 0.6"), "Steps/Capacity=1")
        self.assertAlmostEqual(resumed.last["total"], whole.last["total"], delta=whole.last["total_estimate"])
        self.assertEqual([path.suffix for _, path in series(resumed) if path.exists()], [".vtu", ".vtu", ".pvtu"])

    def test_a_step_at_a_limit_is_shown_and_taken_again(self):
        settings = [*TORCH, *steps("0, 1"), "Energy/Source=t * sin(9 * x * y)", tolerance(1e-5)]
        begun = self.hpmin(None, *settings, "Adaptivity/Max cycles=2", status=3)
        self.assertRegex(begun.err, "at t = 1, stopped at the limit Max cycles")
        self.assertGreater(begun.steps[1]["estimate"], 1e-5)
        rows = self.hpmin(None, *settings, output=begun.folder, **RESUME).steps
        self.assertEqual([row["estimate"] <= 1e-5 for row in rows], [True, True])

    def test_a_rerun_keeps_the_earlier_steps(self):
        first = self.hpmin(None, *TORCH, *steps("0, 0.5, 1"))
        before = first.steps
        second = self.hpmin(None, *TORCH, *steps("2"), output=first.folder)
        self.assertEqual([path.name for path in second.folder.glob("step-*")], ["step-0000.vtu"])
        first.folder /= "previous"
        self.assertEqual((first.steps, [path.exists() for _, path in series(first)]), (before, [True] * 3))

    def test_a_stored_sequence_still_resumes(self):
        output = shutil.copytree(ROOT / "tests" / "fixtures" / "steps-7", self.folder / "stored")
        result = self.hpmin(output / "parameters.prm", "Steps/Values=0.1, 0.2, 0.3", output=output, **RESUME)
        self.assertIn("Resuming after t = 0.2", result.out)
        self.assertStepsWithinBars(result.steps, middle=lambda t: math.exp(-t * math.pi ** 2))


if __name__ == "__main__":
    unittest.main()
