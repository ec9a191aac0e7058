"""What a run does to the files that it finds in its folder."""

import shutil
import signal
import subprocess
import unittest

import meshes
from harness import TORSION, TestCase, cycles

FAILING = "Energy/Density=-grad2"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


class Folders(TestCase):
    def setUp(self):
        super().setUp()
        self.output = self.folder / "out"

    def run_here(self, *settings, **how):
        return self.hpmin("lshape", *settings, output=self.output, **how)

    def test_a_rerun_keeps_one_generation_from_which_a_run_can_go_on(self):
        self.run_here(*cycles(1), ranks=3)
        self.write("out/notes.txt", "mine")
        for ranks in (2, 1):
            before = contents(self.output)
            self.run_here(*cycles(4 + ranks), ranks=ranks)
            self.assertEqual({**contents(self.output / "previous"), "notes.txt": b"mine"}, before)
        self.assertEqual(sorted(contents(self.output)), ["cells.csv", "checkpoint.bin", "convergence.csv", "notes.txt",
                                                         "parameters.prm", "solution.bin", "solution.vtu",
                                                         "summary.json"])
        resumed = self.hpmin("lshape", *cycles(7), output=self.output / "previous", options=["--resume"])
        self.assertIn("Resuming after cycle 6", resumed.out)
        self.assertEqual([name for name in contents(resumed.folder) if "vtu" in name], ["solution.vtu"])
        self.assertFalse((resumed.folder / "previous").exists())

    def test_a_rerun_that_finishes_no_cycle_changes_nothing(self):
        for _ in range(2):
            self.run_here(*cycles(2))
        before = [contents(self.output), contents(self.output / "previous")]
        for ranks in (1, 2):
            self.assertIn("still those of the earlier run", self.run_here(FAILING, status=1, ranks=ranks).err)
            self.assertEqual([contents(self.output), contents(self.output / "previous")], before)

    def test_a_failure_without_results_is_recorded_and_not_kept(self):
        self.assertEqual(self.run_here(FAILING, status=1).summary["stop_reason"], "failure")
        self.run_here(*cycles(0))
        self.assertFalse((self.output / "previous").exists())

    def test_no_file_that_was_read_is_written_over(self):
        mesh, table = meshes.gmsh(meshes.square()), b"0,0\n1,1\n"
        for name, content, statement in [
                ("cells.csv", table, "set Tables = H: {}"), ("convergence.csv.part", table, "set Tables = H: {}"),
                ("previous/cells.csv", table, "set Tables = H: {}"), ("summary.json", b"{}", "include {}"),
                ("solution.7.vtu", mesh, "subsection Mesh\nset File = {}\nend")]:
            with self.subTest(name):
                path = self.write(f"out/{name}", content)
                (self.folder / "link").symlink_to(path)
                err = self.hpmin(self.write("p.prm", statement.format("link")), *TORSION, output="out/../out",
                                 status=2, ranks=2).err
                self.assertIn(f"{name}: the problem reads this file", err)
                self.assertEqual([file for file in self.output.rglob("*") if file.is_file()], [path])
                self.assertEqual(path.read_bytes(), content)
                shutil.rmtree(self.output)
                (self.folder / "link").unlink()

    def test_a_run_can_be_repeated_from_the_parameters_in_its_folder(self):
        self.run_here(*cycles(2))
        before = contents(self.output)
        self.hpmin(self.output / "parameters.prm", *cycles(3), output=self.output)
        self.assertEqual(contents(self.output)["parameters.prm"], before["parameters.prm"])
        self.assertEqual(contents(self.output / "previous"), before)

    def test_a_folder_takes_one_run_at_a_time_and_a_killed_one_frees_it(self):
        with subprocess.Popen(self.command("fichera", [], self.output), stdout=subprocess.PIPE, text=True) as first:
            try:
                next(line for line in first.stdout if line.startswith("cycle"))
                first.send_signal(signal.SIGSTOP)
                for ranks, options in ((1, []), (2, ["--resume"])):
                    err = self.run_here(status=2, ranks=ranks, options=options).err
                    self.assertEqual(err.count("out: another run is writing to this output folder"), 1)
            finally:
                first.kill()
        self.run_here(*cycles(0))
        self.assertTrue((self.output / "previous" / "checkpoint.bin").exists())

    def test_a_full_disk_is_a_failure_that_loses_nothing(self):
        for name in ("parameters.prm", "checkpoint.bin", "cells.csv"):
            with self.subTest(name):
                self.run_here(*cycles(1))
                before = contents(self.output)
                (self.output / f"{name}.part").symlink_to("/dev/full")
                self.assertIn("No space left on device", self.run_here(*cycles(0), status=1, ranks=2).err)
                self.assertEqual(contents(self.output / "previous"), before)
                if name != "cells.csv":  # what has no checkpoint does not push the earlier results out
                    self.run_here(*cycles(0))
                    self.assertEqual(contents(self.output / "previous"), before)

    def test_a_quiet_run_prints_its_notices_and_the_summary_lists_them(self):
        name = 'é \\ <k>.csv'
        self.write(name, "0,0\n1,1\n")
        settings = [f"Mesh/File={self.write('mesh.msh', meshes.gmsh(meshes.square(mixed=True)))}", *TORSION,
                    f"Tables=H: {name}", "Energy/Source=H(2 * x)", *cycles(1)]
        loud, quiet = (self.hpmin(None, *settings, options=options, ranks=2) for options in ([], ["--quiet"]))
        notices = [line.removeprefix("Notice: ") for line in loud.out.splitlines() if line.startswith("Notice: ")]
        self.assertEqual(len(notices), 2)
        self.assertIn(name, notices[1])
        self.assertEqual((quiet.out, quiet.err), ("", "".join(f"Notice: {notice}\n" for notice in notices)))
        self.assertEqual(quiet.summary["notices"], notices)


if __name__ == "__main__":
    unittest.main()
