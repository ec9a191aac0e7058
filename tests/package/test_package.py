"""A project outside the checkout uses hpmin."""

import json
import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from harness import BUILD, CMAKE_CACHE, DEAL_II, ROOT, TestCase

DEAL_II_CONFIG = (DEAL_II / "deal.IIConfig.cmake").read_text()
DEAL_II_FLAGS = re.search(r'DEAL_II_CXX_FLAGS "(.*)"', DEAL_II_CONFIG)[1].split()


class Package(TestCase):
    def call(self, *command, python_path=""):
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True,
                                env={**os.environ, "PYTHONPATH": str(python_path)})
        self.assertEqual(result.returncode, 0, result.stdout[-3000:] + result.stderr[-3000:])
        return result.stdout

    def borrow_objects(self, folder, *patterns):
        """Spares a configured build of hpmin from compiling again what ours has compiled."""
        if "CMAKE_BUILD_TYPE:STRING=Release" in CMAKE_CACHE:
            for path in (path for pattern in patterns for path in BUILD.glob(pattern)):
                copy = self.folder / folder / path.relative_to(BUILD)
                if copy.parent.is_dir():
                    shutil.copyfile(path, copy)

    def assertImports(self, python, folder, **how):
        script = ("import hpmin, hpmin.plot, sys; assert hpmin.__file__.startswith(sys.argv[1]); print(hpmin.solve("
                  "{'Energy': {'Density': 'grad2'}, 'Boundary': {'Dirichlet': 'x * y'}}).value([0.5, 0.25]))")
        self.assertAlmostEqual(float(self.call(python, "-c", script, folder, **how)), 0.125)
        self.assertTrue((folder / "hpmin" / "py.typed").exists() and (folder / "hpmin" / "_core.pyi").exists())

    def consume(self, *options):
        shutil.copytree(Path(__file__).parent / "consumer", self.folder / "app")
        shutil.copy(ROOT / "applications" / "tutorials" / "own_energy.cc", self.folder / "app")
        self.call("cmake", "-S", "app", "-B", "build", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
                  f"-Ddeal.II_DIR={DEAL_II}", "-GUnix Makefiles", *options)
        # The folder base is left to compile, as it needs the headers of deal.II, MPI, Boost and ICU.
        self.borrow_objects("build/_deps/hpmin-build", "source/**/unity_[!b]*.o")
        self.call("cmake", "--build", "build")
        self.assertIn("The energy is off by", self.call("build/own_energy"))

        commands = json.loads((self.folder / "build" / "compile_commands.json").read_text())
        own, = (entry["command"] for entry in commands if entry["file"].endswith("own_energy.cc"))
        flags = [flag for flag in own.split() if not (flag.startswith(("-m", "-fopenmp")) and flag in DEAL_II_FLAGS)]
        self.assertEqual([flag for flag in flags if flag.startswith(("-W", "-O", "-m", "-f"))], [])
        return [entry["file"] for entry in commands]

    def test_the_installed_package_after_a_move(self):
        self.call("cmake", "--install", BUILD, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "moved here")
        for path in prefix.rglob("*.cmake"):
            self.assertNotIn(str(ROOT), path.read_text())
        self.consume(f"-DCMAKE_PREFIX_PATH={prefix}")

        self.call(prefix / "bin" / "hpmin", prefix / "share" / "hpmin" / "problems" / "torsion.prm")
        self.call(prefix / "bin" / "hpmin-plot", "output/torsion")
        self.assertTrue((self.folder / "output" / "torsion" / "mesh.png").exists())
        packages, = prefix.glob("lib/python3*/site-packages")
        self.assertImports(sys.executable, packages, python_path=packages)

    def test_pip_needs_no_index(self):
        self.call(sys.executable, "-m", "venv", "--system-site-packages", "env")
        python = self.folder / "env" / "bin" / "python"
        self.call("cmake", "-S", ROOT, "-B", "wheel", "-DHPMIN_TESTS=OFF", f"-DPython3_EXECUTABLE={python}",
                  f"-Ddeal.II_DIR={DEAL_II}", "-GUnix Makefiles")
        self.borrow_objects("wheel", "source/**/*.o", "applications/python/**/*.o")
        self.call(python, "-m", "pip", "install", "--no-index", f"--config-settings=build={self.folder}/wheel", ROOT)
        self.assertImports(python, next(self.folder.glob("env/lib/python3*/site-packages")))
        self.assertIn("--view", self.call("env/bin/hpmin-plot", "--help"))

    def test_a_dealii_project_in_the_other_mode_is_told_what_to_do(self):
        self.call("cmake", "--install", BUILD, "--prefix", "prefix")
        shutil.copytree(Path(__file__).parent / "dealii_project", self.folder / "app")
        shutil.copy(ROOT / "applications" / "tutorials" / "own_energy.cc", self.folder / "app")
        configure = ["cmake", "-S", "app", "-B", "build", f"-Ddeal.II_DIR={DEAL_II}",
                     f"-DCMAKE_PREFIX_PATH={self.folder / 'prefix'}"]
        has_both = re.search(r'DEAL_II_BUILD_TYPE "DebugRelease"', DEAL_II_CONFIG)
        if has_both and "CMAKE_BUILD_TYPE:STRING=Debug" not in CMAKE_CACHE:
            refusal = subprocess.run(configure, cwd=self.folder, capture_output=True, text=True)
            self.assertNotEqual(refusal.returncode, 0)
            self.assertIn("deal_ii_setup_target(own_energy RELEASE)", refusal.stderr)
            configure.append(re.search(r"Run CMake again with (\S+)", refusal.stderr)[1])
        self.call(*configure)
        self.call("cmake", "--build", "build")
        self.assertIn("The energy is off by", self.call("build/own_energy"))

    def test_fetch_content_from_a_git_url(self):
        for part in ("cmake", "include", "source", "applications", "tests"):
            shutil.copytree(ROOT / part, self.folder / "hpmin" / part)
        shutil.copy(ROOT / "CMakeLists.txt", self.folder / "hpmin")
        git = ["git", "-C", "hpmin", "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for arguments in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Copy hpmin"]):
            self.call(*git, *arguments)
        compiled = self.consume(f"-Dhpmin_url=file://{self.folder}/hpmin")
        self.assertEqual([name for name in compiled if "/tests/" in name or "/applications/" in name], [])

    def test_the_debian_package(self):
        self.call("cmake", "-S", ROOT, "-B", "portable", "-DHPMIN_NATIVE=OFF", "-DHPMIN_TESTS=OFF",
                  f"-Ddeal.II_DIR={DEAL_II}", "-GUnix Makefiles")
        # Only the kernels have other flags here.
        self.borrow_objects("portable", "source/*/hpmin.dir/**/*.o", "applications/*/hpmin_program.dir/**/*.o",
                            "applications/python/**/*.o")
        self.call("cmake", "--build", "portable")
        self.call("cpack", "--config", "portable/CPackConfig.cmake")
        package, = self.folder.glob("hpmin_*.deb")
        self.assertIn("libdeal.ii-dev", self.call("dpkg-deb", "--field", package, "Depends"))
        self.assertRegex(self.call("dpkg-deb", "--field", package, "Recommends"), "^libopenblas0-pthread(?!.*serial)")
        self.call("dpkg-deb", "--extract", package, "root")
        self.assertTrue(list((self.folder / "root").rglob("hpminConfig.cmake")))
        self.assertIn("Met the tolerance", self.call("root/usr/bin/hpmin", "root/usr/share/hpmin/problems/lshape.prm"))
        packages = self.folder / "root/usr/lib/python3/dist-packages"
        self.assertImports(sys.executable, packages, python_path=packages)
        if not any(flag.startswith("-m") for flag in DEAL_II_FLAGS):  # else it is as portable as deal.II
            for binary in (self.folder / "root/usr/bin/hpmin", *(self.folder / "root").rglob("libhpmin.a")):
                self.assertIsNone(re.search(r"%[yz]mm|\tvfmadd", self.call("objdump", "--disassemble", binary)))


if __name__ == "__main__":
    unittest.main()
