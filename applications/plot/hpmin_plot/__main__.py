"""The command line of hpmin-plot."""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from . import figures
from .results import BadResults, Run, deformed, read_run
from .solids import EmptyCut, Plane

MODES_PER_FIGURE = 12


def read_plane(text: str) -> Plane:
    axis, _, position = text.partition("=")
    try:
        if math.isfinite(float(position)):
            return Plane(["x", "y", "z"].index(axis.strip()), float(position))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no plane. Write it like z=0.5")


def draw(runs: Sequence[Run], plane: Plane | None) -> Iterator[tuple[str, Figure]]:
    """The figures, with the names of their files."""
    solution = runs[0].solution if len(runs) == 1 else None
    if solution:  # first, as it refuses a wrong plane
        yield "mesh", figures.mesh(solution, plane=plane)
        yield "solution", figures.values(solution, plane)
        for name in solution.fields:
            yield f"field-{quote(name, safe='')}", figures.field(solution, name, plane)
        for page, first in enumerate(range(0, len(solution.modes), MODES_PER_FIGURE), 1):
            numbers = range(first, min(first + MODES_PER_FIGURE, len(solution.modes)))
            yield f"modes-{page}" if first else "modes", figures.modes(solution, runs[0].eigenvalues, numbers, plane)
    if any(run.steps for run in runs):  # their tables have the last step's few cycles
        yield "steps" if len(runs) == 1 else "compared-steps", figures.steps(runs)
        return
    yield "convergence" if len(runs) == 1 else "comparison", figures.convergence(runs)
    if any(run.quantities for run in runs):
        yield "quantities" if len(runs) == 1 else "compared-quantities", figures.quantities(runs)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="hpmin-plot",
        description="Draws the convergence, the mesh, the solution, the quantities, the fields and the modes "
                    "of a run of hpmin, or compares the convergence and the quantities of several runs. Of steps it "
                    "draws the quantities over the parameter, and the last solution.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument("--output", type=Path, metavar="DIR",
                        help="the folder for the figures; default: the first one named")
    parser.add_argument("--cut", type=read_plane, metavar="AXIS=POSITION",
                        help="the plane on which a run in 3D is shown; default: the middle in z")
    parser.add_argument("--deformed", action="store_true",
                        help="take the solution for a displacement, and draw the body as it is moved")
    arguments = parser.parse_args()
    folder = arguments.output or arguments.folders[0]

    try:
        runs = [read_run(path) for path in arguments.folders]
        if arguments.deformed:
            runs = [deformed(run, path) for run, path in zip(runs, arguments.folders)]
        for name, figure in draw(runs, arguments.cut):
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / f"{name}.png")
            plt.close(figure)
            print(folder / f"{name}.png")
    except BadResults as error:
        print(f"hpmin-plot: {error}", file=sys.stderr)
        return 2
    except EmptyCut as error:
        print(f"hpmin-plot: {arguments.folders[0]}: --cut: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"hpmin-plot: {folder}: cannot write the figures ({error.strerror}). Choose another "
              "folder with --output.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
