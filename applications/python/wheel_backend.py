"""Builds the wheel for pip, after PEP 517.

CMake does the work, with the machine's deal.II and pybind11. So this needs no package of an index, which the nodes
of a cluster often cannot reach. `--config-settings build=FOLDER` keeps the build there, and the variable
HPMIN_CMAKE_OPTIONS is passed to CMake.
"""

import base64
import hashlib
import io
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION: str = re.findall(r"project\(hpmin VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
METADATA = f"""Metadata-Version: 2.1
Name: hpmin
Version: {VERSION}
Summary: hp-adaptive minimisation of energies
Requires-Python: >=3.10
Requires-Dist: numpy
Provides-Extra: plot
Requires-Dist: matplotlib>=3.5; extra == "plot"
Requires-Dist: vtk>=9.1; extra == "plot"
"""
Options = dict[str, str] | None


def package_files(build: Path) -> dict[str, bytes]:
    subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DHPMIN_TESTS=OFF", f"-DPython3_EXECUTABLE={sys.executable}",
                    *shlex.split(os.environ.get("HPMIN_CMAKE_OPTIONS", ""))], check=True)
    if not (build / "applications" / "python" / "CMakeFiles" / "hpmin_python.dir").exists():
        sys.exit("hpmin: the module needs this Python's headers and pybind11. Install them (Debian: python3-dev and "
                 "pybind11-dev).")
    subprocess.run(["cmake", "--build", build, "--target", "hpmin_python", "--parallel",
                    str(len(os.sched_getaffinity(0)))], check=True)
    folder = build / "python"
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in [*folder.glob("hpmin/*.*"), *folder.glob("hpmin/plot/*.py")]}


def record_of(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: Options = None, metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        files = package_files(Path((config_settings or {}).get("build", folder)))
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info, name = f"hpmin-{VERSION}.dist-info", f"hpmin-{VERSION}-{tag}.whl"
    files |= {f"{info}/METADATA": METADATA.encode(),
              f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: hpmin\nRoot-Is-Purelib: false\nTag: {tag}\n".encode(),
              f"{info}/entry_points.txt": b"[console_scripts]\nhpmin-plot = hpmin.plot.__main__:main\n"}
    files[f"{info}/RECORD"] = ("".join(record_of(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_sdist(sdist_directory: str, config_settings: Options = None) -> str:
    name = f"hpmin-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive:
        for part in ("CMakeLists.txt", "pyproject.toml", "README.md", "cmake", "include", "source", "applications"):
            archive.add(ROOT / part, f"{name}/{part}")
        info = tarfile.TarInfo(f"{name}/PKG-INFO")
        info.size = len(METADATA)
        archive.addfile(info, io.BytesIO(METADATA.encode()))
    return f"{name}.tar.gz"
