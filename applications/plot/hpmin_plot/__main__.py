"""The command line of hpmin-plot."""

import argparse
import math
import sys
from pathlib import Path

from . import figures
from .results import BadResults, read_run
from .solids import EmptyCut, Plane


def read_plane(text: str) -> Plane:
    axis, _, position = text.partition("=")
    try:
        if math.isfinite(float(position)):
            return Plane(["x", "y", "z"].index(axis.strip()), float(position))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no plane. Write it like z=0.5")


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="hpmin-plot",
        description="Draws the convergence, the mesh and the solution of a run of hpmin, or "
                    "compares the convergence of several runs.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument("--output", type=Path, metavar="DIR",
                        help="the folder for the figures; default: the first one named")
    parser.add_argument("--cut", type=read_plane, metavar="AXIS=POSITION",
                        help="the plane on which a run in 3D is shown; default: the middle in z")
    arguments = parser.parse_args()
    folder = arguments.output or arguments.folders[0]

    try:
        runs = [read_run(path) for path in arguments.folders]
        drawn = {"convergence" if len(runs) == 1 else "comparison": figures.convergence(runs)}
        if len(runs) == 1 and runs[0].solution:
            drawn["mesh"] = figures.mesh(runs[0].solution, plane=arguments.cut)
            drawn["solution"] = figures.values(runs[0].solution, arguments.cut)
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in drawn.items():
            figure.savefig(folder / f"{name}.png")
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
