"""What the package for Python takes for a solve, for the next, and for values at many points.

It runs in a process of its own, as later programs would inherit its peak memory.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import hpmin
import numpy as np
from runs import PROBLEMS

N_POINTS = 100_000
CASES = {"problems/torsion": 1e-6, "cookbook/drop": 1e-6, "problems/fichera": 1e-4, "benchmark/parts/bracket": 1e-2,
         "benchmark/problems/ball": 1e-5}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure(name: str, tolerance: float) -> list[float]:
    """The second solve reads the problem again, as one with other constants does."""
    changes = {"Adaptivity": {"Tolerance": tolerance}}
    start = time.perf_counter()
    solver = hpmin.Solver(PROBLEMS.parent / f"{name}.prm", changes, threads=1)
    result = solver.solve()
    first = time.perf_counter() - start

    nodes = hpmin.plot.read_run(result).grid.points[:, :result.dim]
    points = np.random.default_rng(0).uniform(nodes.min(axis=0), nodes.max(axis=0), (5 * N_POINTS, result.dim))
    points = points[np.isfinite(result.value(points, np.nan).reshape(len(points), -1)[:, 0])][:N_POINTS]
    assert len(points) == N_POINTS
    second = seconds(lambda: solver.solve(changes))
    fresh = solver.solve(changes)  # it has not been evaluated yet
    return [result.dofs, first, second, seconds(lambda: fresh.value(points)), seconds(lambda: fresh.gradient(points))]


def main(repeats: int) -> None:
    print(f"Loading the libraries took {seconds(hpmin.rank):.2f} s.\n")
    print("| Problem | DoFs | First solve, s | Second, s | Values, s | Gradients, s |\n" + "|---" * 6 + "|")
    for name, tolerance in CASES.items():
        dofs, *times = map(median, zip(*(measure(name, tolerance) for _ in range(repeats))))
        print(f"| {Path(name).name} | {dofs:,} | " + " | ".join(f"{own:.3f}" for own in times) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
