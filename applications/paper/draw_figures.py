"""Redraws the figures of Houston and Wihler from the runs that `ctest -L paper` leaves in a folder."""

import itertools
import sys
from pathlib import Path

from hpmin.plot import mesh, read_run
from hpmin.plot.curves import size_axis
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

NORMS = {1: ("energy norm", "$L^2$"), 2: ("$H^1$", "$L^2$"), 3: ("$W^{1,3}$", "$L^3$")}
REFINEMENTS = {1: 9, 2: 18, 3: 23}


def errors(folder: Path, example: int, shapes: list[str]) -> Figure:
    figure, grid = plt.subplots(len(shapes), 3, figsize=(11, 3.3 * len(shapes)), squeeze=False, layout="constrained")
    titles = ("error in the energy", *(f"error in the {norm}" + " norm" * ("$" in norm) for norm in NORMS[example]))
    for row, shape in zip(grid, shapes):
        for path in sorted(folder.glob(f"example-{example}-{shape}-*")):
            run = read_run(path)
            size, label = size_axis(run)
            samples = run.name.split("-")[3]
            for axes, column, title in zip(row, ("energy_error", "error", "lp_error"), titles):
                axes.semilogy(size, run.table[column], "k.-" if samples == "all" else "-", linewidth=1,
                              label="all candidates" if samples == "all" else
                              f"{samples} samples, seed {run.name[-1]}")
                axes.set(title=title, xlabel=label)
                axes.grid(alpha=0.3)
        row[0].set_ylabel(shape)
        row[0].legend(fontsize=8)
    return figure


def candidates() -> Figure:
    """The paper's counting formula for a triangle, whose fourth child is the central one."""
    def dofs(q: tuple[int, ...]) -> int:
        edges = sum(min(corner, q[3]) - 1 + 2 * (corner - 1) for corner in q[:3])
        return 6 + edges + sum((k - 1) * (k - 2) // 2 for k in q)

    degrees = range(1, 13)
    counts = [sum(dofs(q) == (p + 2) * (p + 3) // 2 for q in itertools.product(range(1, p + 2), repeat=4))
              for p in degrees]
    figure, axes = plt.subplots(figsize=(5, 3.3), layout="constrained")
    axes.plot(degrees, counts, "ko-")
    axes.set(xlabel="degree p", ylabel="splits with the DoFs of p + 1")
    axes.grid(alpha=0.3)
    return figure


def main(folder: Path) -> None:
    plt.switch_backend("Agg")
    drawn = {"candidates": candidates()}
    for example, n in REFINEMENTS.items():
        shapes = ["intervals"] if example == 1 else ["triangles", "quadrilaterals"]
        drawn[f"errors-{example}"] = errors(folder, example, shapes)
        drawn[f"mesh-{example}"] = mesh(folder / f"mesh-{example}-after-{n}", cells_across=8 if example == 1 else 40)
    for name, figure in drawn.items():
        figure.savefig(folder / f"{name}.png", dpi=80, bbox_inches="tight")
        print(folder / f"{name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
