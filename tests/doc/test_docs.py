"""Every sample in the manual is compiled or run."""

import os
import re
import subprocess
import sys
import unittest

from harness import BUILD, COOKBOOK, MPIEXEC, ROOT, TestCase, cycles

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "doc").rglob("*.md"))]


def squeezed(text):
    return "".join(text.split())


def samples(language):
    return [(page, text) for page in PAGES
            for tag, text in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.M | re.S)
            if tag == language]


class Docs(TestCase):
    def test_all_samples_are_in_a_language_that_is_checked(self):
        tags = {tag for page in PAGES for tag in re.findall(r"^```(\w*)\n.*?^```$", page.read_text(), re.M | re.S)}
        self.assertEqual(tags, {"cpp", "cmake", "prm", "python", "sh"})

    def test_code_is_quoted_from_files_that_tests_compile(self):
        for language, pattern in (("cpp", "applications/tutorials/*.cc"),
                                  ("cmake", "tests/package/*/CMakeLists.txt")):
            compiled = squeezed("".join(path.read_text() for path in ROOT.glob(pattern)))
            for page, text in samples(language):
                for paragraph in text.split("\n\n"):
                    self.assertTrue(squeezed(paragraph) in compiled, f"{page}: {paragraph}")

    def test_problem_files_run_or_are_quoted_from_the_cookbook(self):
        for page, text in samples("prm"):
            with self.subTest(page.name):
                if page.parent.name == "cookbook":
                    self.assertIn(squeezed(text), squeezed((COOKBOOK / f"{page.stem}.prm").read_text()))
                    continue
                estimates = self.hpmin(self.write("sample.prm", text), *cycles(5)).column("estimate")
                self.assertLess(estimates[-1], estimates[0] / 3)

    def test_each_pages_scripts_run_and_print_what_their_comments_say(self):
        (self.folder / "applications").symlink_to(ROOT / "applications")
        for page in dict(samples("python")):
            script = "".join(text for own, text in samples("python") if own == page)
            result = subprocess.run([sys.executable, "-c", script], cwd=self.folder, capture_output=True, text=True)
            self.assertEqual((result.returncode, result.stderr), (0, ""), page)
            for printed in re.findall(r"^ *print\(.*  # (.*)", script, re.M):
                self.assertIn(printed.rstrip("."), result.stdout, page)

    def test_commands_run(self):
        for name in ("applications", "bootstrap"):
            (self.folder / name).symlink_to(ROOT / name)
        (self.folder / "build").symlink_to(BUILD)
        self.write("bin/sbatch", '#!/bin/sh\nexec sh "$@"\n').chmod(0o755)
        self.write("bin/srun", f'#!/bin/sh\n[ "$1" = --cpus-per-task=1 ] && shift && exec {MPIEXEC} -n 2 "$@"\n'
                   ).chmod(0o755)
        environment = {**os.environ, "PATH": f"{self.folder}/bin:{BUILD}/bin:{os.environ['PATH']}"}
        for page, text in samples("sh"):
            for line in text.replace("\\\n", "").splitlines():
                if line.startswith("./bootstrap"):  # it builds, so it cannot run inside the tests
                    self.assertIn(line.split("#")[0].strip(), (ROOT / ".ci" / "run").read_text(), page)
                else:
                    result = subprocess.run(line, shell=True, cwd=self.folder, env=environment,
                                            capture_output=True, text=True)
                    self.assertEqual(result.returncode, 0, f"{page}: {line}\n{result.stderr}")

    def test_the_parameter_reference_is_current(self):
        self.assertEqual((ROOT / "doc" / "parameters.md").read_text(),
                         subprocess.check_output([BUILD / "bin" / "hpmin", "--print-reference"], text=True))

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#: ]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")


if __name__ == "__main__":
    unittest.main()
