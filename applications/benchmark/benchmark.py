"""Measures hpmin, and prints the tables of doc/accuracy.md, performance.md and scaling.md."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import accuracy
import comparison
import scaling
from runs import ENVIRONMENT
from suite import SUITE


def baseline(programs: Path, repeats: int) -> None:
    import matplotlib
    matplotlib.use("Agg")
    import matplotlib.pyplot as plt

    results = comparison.compare(programs, repeats)
    figure, row = plt.subplots(1, len(results), figsize=(13, 3.2), sharey=True,
                               constrained_layout=True)
    for axes, (title, pair) in zip(row, results.items()):
        for name, result in zip(("hpmin", "tuned deal.II"), pair):
            steps = result.runs[0].steps
            axes.semilogy([s.seconds for s in steps], [s.error for s in steps], ".-", label=name)
        axes.set(title=title, xlabel="seconds")
        axes.grid(alpha=0.3)
    row[0].set_ylabel("relative error")
    row[0].legend()
    path = programs.parent / "error-against-time.png"
    figure.savefig(path, dpi=90)
    print(f"\nThe plot is {path}.")


def kernel(programs: Path, _repeats: int) -> None:
    subprocess.run([programs / "kernel_rate"], env=ENVIRONMENT, check=True)


def python(programs: Path, repeats: int) -> None:
    subprocess.run([sys.executable, "-B", Path(__file__).with_name("from_python.py"), str(repeats)],
                   env={**ENVIRONMENT, "PYTHONPATH": str(programs.parent / "python")}, check=True)


PARTS: dict[str, Callable[[Path, int], None]] = {
    "baseline": baseline, "kernel": kernel, "threads": scaling.threads, "starts": scaling.starts,
    "large": scaling.large, "iterations": scaling.iterations, "assemblies": scaling.assemblies,
    "fichera": scaling.fichera, "edges": scaling.edges, "solvers": scaling.solvers, "python": python}
WIDE_PARTS: dict[str, Callable[[Path, accuracy.Selection], None]] = {
    "wide": accuracy.wide, "claims": accuracy.claims}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder with hpmin and the baselines")
    names = [*PARTS, *WIDE_PARTS]
    parser.add_argument("parts", nargs="*", default="baseline", choices=names, metavar="PART",
                        help=f"{', '.join(names)}; default: baseline")
    parser.add_argument("--only", nargs="+", default=[], choices=[problem.name for problem in SUITE],
                        metavar="PROBLEM", help="the problems for wide and claims; default: all")
    parser.add_argument("--seconds", type=float, default=10, help="for each run of wide and claims")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median")
    arguments = parser.parse_args()
    for part in [arguments.parts] if isinstance(arguments.parts, str) else arguments.parts:
        print(flush=True)
        if part in WIDE_PARTS:
            WIDE_PARTS[part](arguments.programs.resolve(), accuracy.Selection(arguments.only, arguments.seconds))
        else:
            PARTS[part](arguments.programs.resolve(), arguments.repeats)


if __name__ == "__main__":
    main()
