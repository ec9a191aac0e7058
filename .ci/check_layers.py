"""Checks that the folders of `source` keep their one-way order, and prints each breach."""

import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[1]

# Their headers are the only ones that may include deal.II's, which are slow to compile.
SEAM = ("dealii", "api")


def folders_in_order() -> list[str]:
    names: str = re.findall(r"set\(folders ([^)]*)\)", (ROOT / "source" / "CMakeLists.txt").read_text())[0]
    return names.split()


def wrong_includes(path: Path, earlier: list[str]) -> Iterator[str]:
    for number, line in enumerate(path.read_text().splitlines(), 1):
        place = f"{path.relative_to(ROOT)}:{number}"
        ours = re.match(r'\s*#\s*include "([^/"]*)', line)
        if ours and ours[1] not in (*earlier, path.parent.name):
            yield f"{place}: {path.parent.name} may include only itself and the folders before it, not {ours[1]}"
        if path.suffix == ".h" and path.parent.name not in SEAM and re.match(r"\s*#\s*include <deal.II/", line):
            yield f"{place}: only the headers of {' and '.join(SEAM)} may include deal.II"


def breaches() -> Iterator[str]:
    order = folders_in_order()
    present = sorted(path.name for path in (ROOT / "source").iterdir() if path.is_dir())
    if present != sorted(order):
        yield f"source/CMakeLists.txt must list the folders {', '.join(present)}"
    table = (ROOT / "doc" / "development.md").read_text().split("| Folder |")[1].split("\n\n")[0]
    if re.findall(r"^\| `(\w+)` \|", table, re.M) != order:
        yield "doc/development.md must list the folders in the order of source/CMakeLists.txt"
    for i, folder in enumerate(order):
        if not list((ROOT / "tests" / folder).glob("*test*")):
            yield f"tests/{folder} must hold the tests of source/{folder}"
        for path in sorted((ROOT / "source" / folder).glob("*")):
            yield from wrong_includes(path, order[:i])


if __name__ == "__main__":
    sys.exit("\n".join(breaches()) or 0)
