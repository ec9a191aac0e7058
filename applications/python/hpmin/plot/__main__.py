"""The command line of hpmin-plot."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from ..errors import InputError
from . import Run, convergence, line, mesh, modes, quantities, read_run, solution, steps

MODES_PER_FIGURE = 12


def read_options(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="hpmin-plot",
        description="Draws the convergence, the mesh, the solution, the quantities, the fields and the modes "
                    "of a run of hpmin, or compares the convergence and the quantities of several runs. Of steps it "
                    "draws the quantities over the parameter, and the last solution.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument("--output", type=Path, metavar="DIR",
                        help="the folder for the figures; default: the first one named")
    parser.add_argument("--field", metavar="NAME", help="draw only this: a field, solution, gradient, or mode_1")
    parser.add_argument("--component", type=int, metavar="K",
                        help="of that or of the solution, from 0; default: the length of all")
    parser.add_argument("--range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="of its colours")
    parser.add_argument("--line", type=float, nargs="+", metavar="X",
                        help="also draw it along a line, from the coordinates of one point to those of another")
    parser.add_argument("--view", type=float, nargs=3, metavar=("X", "Y", "Z"),
                        help="the direction from a solid to the eye; default: one that shows the peak")
    parser.add_argument("--cut", metavar="AXIS=POSITION",
                        help="the plane on which a solid is cut; default: halfway up, or through a hidden peak")
    parser.add_argument("--deformed", action="store_true",
                        help="take the solution for a displacement, and draw the body as it is moved")
    parser.add_argument("--magnify", type=float, metavar="FACTOR", help="the same, with a factor on the displacement")
    # Without a blank before it, -1e-3 would be taken for an option.
    return parser.parse_args([re.sub(r"^-[\d.]+e-?\d+$", r" \g<0>", word, flags=re.I) for word in words])


def pictures(run: Run, options: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    """The figures, with the names of their files."""
    def name_of(field: str | None) -> str:
        return "solution" if field in (None, "solution") else f"field-{quote(str(field), safe='')}"

    how = {"view": options.view, "cut": options.cut, "deformed": options.magnify or options.deformed}
    if ends := options.line:
        yield "line", line(run, ends[:len(ends) // 2], ends[len(ends) // 2:], options.field, options.component)
    yield name_of(options.field), solution(run, options.field, options.component, limits=options.range, **how)
    if options.field:
        return
    yield "mesh", mesh(run, **how)
    for field in run.fields:
        yield name_of(field), solution(run, field, **how)
    numbers = range(1, len(run.eigenvalues) + 1)
    for page, first in enumerate(range(0, len(numbers), MODES_PER_FIGURE), 1):
        yield (f"modes-{page}" if first else "modes",
               modes(run, numbers[first:first + MODES_PER_FIGURE], view=options.view, cut=options.cut))


def figures(runs: Sequence[Run], options: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    is_one = len(runs) == 1
    if not is_one and (options.field or options.line):
        raise InputError("--field and --line take one folder. Draw each by itself.")
    if is_one and (runs[0].last_grid or options.field or options.line):
        yield from pictures(runs[0], options)
    if options.field:
        return
    if any(run.steps for run in runs):  # their tables have the last step's few cycles
        yield "steps" if is_one else "compared-steps", steps(*runs)
        return
    yield "convergence" if is_one else "comparison", convergence(*runs)
    if any(run.quantities for run in runs):
        yield "quantities" if is_one else "compared-quantities", quantities(*runs)


def main() -> int:
    options = read_options(sys.argv[1:])
    folder = options.output or options.folders[0]
    plt.switch_backend("Agg")
    try:
        for name, figure in figures([read_run(path) for path in options.folders], options):
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / f"{name}.png", dpi=110, bbox_inches="tight")
            plt.close(figure)
            print(folder / f"{name}.png")
    except InputError as error:
        print(f"hpmin-plot: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"hpmin-plot: {folder}: cannot write the figures ({error.strerror}). Choose another "
              "folder with --output.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
