"""What ./bootstrap and CMake do on other machines, which mocks stand in for."""

import json
import os
import subprocess
import unittest

from harness import DEAL_II, ROOT, TestCase

HEADERS = ["Sacado_Fad_SFad.hpp", "Epetra_FECrsMatrix.h", "Amesos.h", "ml_MultiLevelPreconditioner.h",
           "AnasaziBlockKrylovSchur.hpp", "AnasaziEpetraAdapter.hpp"]


class Bootstrap(TestCase):
    def bootstrap(self, command, blas, offered="9.4.1-1", **variables):
        """Returns the calls of apt-get and cmake, and the complaints. No real one is made."""
        log = self.write("log", "")
        for name, body in {
                "apt-get": f'echo apt-get "$@" >>{log}', "cmake": f'echo cmake "$@" >>{log}', "sudo": 'exec "$@"',
                "update-alternatives": f"echo libblas.so.3-x86_64-linux-gnu auto /usr/lib/{blas}/libblas.so.3",
                "apt-cache": f"echo '  Candidate: {offered}'", "dpkg-query": "exit 1"}.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
        environment = {**os.environ, "PATH": f"{self.folder}/bin:{os.environ['PATH']}", "DEAL_II_DIR": "",
                       "HPMIN_BUILD_DIR": str(self.folder / "build"), **variables}
        result = subprocess.run([ROOT / "bootstrap", command], env=environment, capture_output=True, text=True)
        self.assertEqual(result.returncode != 0, bool(result.stderr), result.stderr)
        return log.read_text(), result.stderr

    def test_it_replaces_the_reference_blas_and_no_other(self):
        for blas, variables, installs in [("blas", {}, True), ("blas", {"DEAL_II_DIR": "/own"}, False),
                                          ("openblas-openmp", {}, False), ("blis-pthread", {}, False)]:
            with self.subTest(blas=blas, **variables):
                calls, complaints = self.bootstrap("build", blas, **variables)
                self.assertEqual(("libopenblas0-pthread" in calls, complaints), (installs, ""))

    def test_it_installs_no_deal_ii_that_is_too_old(self):
        finds_nothing = {"BASH_ENV": str(self.write("env", "compgen() { return 1; }"))}
        self.assertIn("libdeal.ii-dev", self.bootstrap("build", "blis", **finds_nothing)[0])
        calls, complaints = self.bootstrap("build", "blis", "9.3.2-1", **finds_nothing)
        self.assertNotIn("install", calls)
        self.assertRegex(complaints, "offers 9.3.2-1.*Ubuntu 24.04.*DEAL_II_DIR")

    def test_it_builds_the_package_as_the_package_test_does(self):
        self.assertIn("-DHPMIN_NATIVE=OFF -DHPMIN_TESTS=OFF", self.bootstrap("package", "openblas-pthread")[0])


class CMake(TestCase):
    def configure(self, flags="", features=("MPI", "P4EST", "TRILINOS"), headers=HEADERS, options=(), minor=7):
        """With a deal.II that consists of its CMake package and empty headers."""
        prefix = self.folder / f"deal.II-{len(list(self.folder.iterdir()))}"
        for header in [*headers, "deal.II"]:
            self.write(prefix / "include" / header, "")
        self.write(prefix / "deal.IIConfigVersion.cmake",
                   f"set(PACKAGE_VERSION 9.{minor}.0)\nset(PACKAGE_VERSION_COMPATIBLE {minor >= 4})")
        self.write(prefix / "deal.IIConfig.cmake", "\n".join([
            *(f"set(DEAL_II_WITH_{feature} ON)" for feature in features), f'set(DEAL_II_CXX_FLAGS "{flags}")',
            f"set(DEAL_II_PATH {prefix})", f"set(DEAL_II_INCLUDE_DIRS {prefix}/include)",
            "set(DEAL_II_VERSION_SUBMINOR 0)", "set(DEAL_II_TARGET_RELEASE mock)",
            "add_library(mock INTERFACE IMPORTED)"]))
        result = subprocess.run(["cmake", "-S", ROOT, "-B", prefix / "build", f"-Ddeal.II_DIR={prefix}",
                                 "-DHPMIN_TESTS=OFF", "-DHPMIN_NATIVE=OFF", "-DHPMIN_UNITY=OFF", *options],
                                capture_output=True, text=True)
        database = prefix / "build" / "compile_commands.json"
        commands = [entry["command"] for entry in json.loads(database.read_text())] if result.returncode == 0 else []
        return commands, " ".join(result.stderr.split())

    def test_the_vector_flags_of_deal_ii_reach_every_file_and_its_others_none(self):
        commands, _ = self.configure("-pedantic -march=native -funroll-loops -DITS_OWN")
        self.assertGreater(len(commands), 50)
        for command in commands:
            self.assertIn("-march=native", command)
            self.assertIn("-DITS_OWN", command)
            self.assertNotIn("-funroll-loops", command)

    def test_what_is_missing_is_named_with_its_cure(self):
        only_this_one = [f"-DCMAKE_IGNORE_PATH={DEAL_II}"]
        for how, message in [({"features": ("MPI", "TRILINOS")}, "lacks P4EST. Build it with -DDEAL_II_WITH_P4EST=ON"),
                             ({"headers": HEADERS[1:]}, "Sacado_Fad_SFad.hpp.*-DTrilinos_ENABLE_Sacado=ON"),
                             ({"headers": HEADERS[:1]}, "Epetra_FECrsMatrix.h.*Trilinos up to version 16"),
                             ({"minor": 3, "options": only_this_one}, "found 9.3.0.*build deal.II with candi"),
                             ({"flags": "-mno-such-flag"}, "does not take the flags")]:
            commands, errors = self.configure(**how)
            self.assertEqual(commands, [])
            self.assertRegex(errors, message)

    def test_it_does_without_pythons_headers(self):
        commands, warnings = self.configure(options=["-DCMAKE_DISABLE_FIND_PACKAGE_Python3=ON"])
        self.assertIn("The module for Python is left out", warnings)
        self.assertTrue(commands and not any("module.cc" in command for command in commands))

    def test_it_does_without_cholmod(self):
        commands, warnings = self.configure(options=["-DCHOLMOD_LIBRARY="])
        self.assertIn("CHOLMOD was not found", warnings)
        self.assertTrue(commands and not any("HPMIN_WITH_CHOLMOD" in command for command in commands))


if __name__ == "__main__":
    unittest.main()
