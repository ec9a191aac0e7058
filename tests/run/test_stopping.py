"""Signals, the limit on the time, and what a user sees while waiting."""

import contextlib
import os
import pty
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import Result, TestCase, cycles, tolerance

# The first takes minutes in all, and the second for its first cycle.
SLOW = ["Adaptivity/Initial degree=6", "Energy/Density=(3 + x * y) * grad2"]
ENDLESS = ["Adaptivity/Initial degree=20", "Adaptivity/Max degree=20", "Mesh/Shape=box", "Dimension=2",
           "Mesh/Subdivisions=100", "Exact solution/Value=", "Boundary/Dirichlet=0", "Energy/Source=1",
           "Energy/Density=(1 + x * y) * grad2"]


def ranks_of(process, n):
    if n == 1:
        return [process.pid]
    return [int(pid) for task in Path(f"/proc/{process.pid}/task").iterdir()
            for pid in (task / "children").read_text().split()]


class Stopping(TestCase):
    @contextlib.contextmanager
    def running(self, settings, output, until, **how):
        """Yields the process once it has printed a line that starts with `until`."""
        with subprocess.Popen(self.command("fichera", settings, output, **how), text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                next(line for line in process.stdout if line.startswith(until))
                yield process
            finally:
                process.kill()

    def finish(self, process, output):
        out, err = process.communicate(timeout=300)
        return Result(subprocess.CompletedProcess([], process.returncode, out, err), output)

    def assertHasResults(self, result, ranks=1):
        self.assertEqual(len(result.cells), result.last["cells"])
        self.assertEqual(max(cell["degree"] for cell in result.cells), result.last["max_degree"])
        self.assertEqual(result.summary["energy"], result.last["energy"])
        self.assertTrue((result.folder / ("solution.vtu" if ranks == 1 else "solution.pvtu")).exists())

    def test_a_signal_gives_up_the_cycle_and_the_run_resumes(self):
        for number, ranks in ((signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)):
            output = self.folder / number.name
            with self.subTest(number.name), self.running(SLOW, output, "cycle", ranks=ranks) as process:
                while not (output / "checkpoint.bin").exists() and process.poll() is None:
                    time.sleep(0.01)
                os.kill(ranks_of(process, ranks)[-1], number)
                result = self.finish(process, output)
                self.assertEqual((result.status, result.summary["stop_reason"]), (3, "signal"))
                self.assertEqual(result.err.count("stopped by a signal"), 1)
                self.assertHasResults(result, ranks)
                last = int(result.last["cycle"])
                if ranks == 1:
                    unbroken = self.hpmin("fichera", *SLOW, *cycles(last))
                    self.assertEqual((output / "solution.vtu").read_bytes(),
                                     (unbroken.folder / "solution.vtu").read_bytes())
                else:
                    further = [*SLOW, *cycles(last + 1)]
                    self.assertSameRun(self.hpmin("fichera", *further),
                                       self.hpmin("fichera", *further, output=output, options=["--resume"]))

    def test_max_seconds_ends_the_run_with_its_results(self):
        for ranks in (1, 2):
            result = self.hpmin("fichera", "Adaptivity/Max seconds=3", status=3, ranks=ranks)
            self.assertEqual(result.summary["stop_reason"], "max_seconds")
            self.assertIn("stopped at the limit Max seconds", result.err)
            self.assertHasResults(result, ranks)
        resumed = self.hpmin("fichera", *cycles(len(result.rows)), output=result.folder, options=["--resume"])
        self.assertEqual(resumed.rows[:-1], result.rows[:-1])
        self.assertIn("Resuming", resumed.out)

        result = self.hpmin("lshape", "Adaptivity/Max seconds=1e-3", tolerance(0))
        self.assertIn("Reached Max seconds", result.out)
        self.assertHasResults(result)
        self.assertIn("must be positive", self.hpmin("lshape", "Adaptivity/Max seconds=0", status=2).err)

    def test_a_first_cycle_is_given_up_too_and_leaves_the_earlier_results(self):
        old = self.hpmin("lshape", *cycles(1))
        summary = old.summary
        result = self.hpmin("fichera", *ENDLESS, "Adaptivity/Max seconds=0.1", status=3, output=old.folder)
        self.assertRegex(result.err, "before it had finished a cycle.*still those of the earlier run")
        self.assertEqual(result.summary, summary)
        self.assertHasResults(result)

    def test_an_instruction_that_the_processor_lacks_gets_its_cure(self):
        with self.running([], self.folder / "out", "cycle") as process:
            process.send_signal(signal.SIGILL)
            result = self.finish(process, self.folder / "out")
        self.assertEqual(result.status, 1)
        self.assertIn("-DHPMIN_NATIVE=OFF", result.err)

    def test_a_limit_tells_what_the_tolerance_still_needs(self):
        message = self.hpmin("lshape", "Adaptivity/Max DoFs=1000", status=3).err
        promised = int(message.split("needs about ")[1].split()[0].replace(",", ""))
        self.assertLess(abs(promised / self.hpmin("lshape").last["dofs"] - 1), 0.5)

    def test_progress_is_shown_on_a_terminal_only(self):
        settings = [*ENDLESS, "Adaptivity/Max seconds=0.1"]
        for ranks in (1, 2):
            self.assertNotIn("cycle 0", self.hpmin("fichera", *settings, status=3, ranks=ranks).out)
            screen, terminal = pty.openpty()
            subprocess.run(self.command("fichera", settings, self.folder / "shown", ranks=ranks),
                           stdout=terminal, stderr=subprocess.DEVNULL, timeout=300)
            shown = os.read(screen, 1 << 16).decode()
            os.close(screen)
            os.close(terminal)
            self.assertRegex(shown, r"(?s)\r\x1b\[K  cycle 0, \d+ s: \w+.*\r\x1b\[K$")


if __name__ == "__main__":
    unittest.main()
