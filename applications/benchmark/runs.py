"""Runs hpmin and the baselines, and returns what they report."""

import csv
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
               "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


@dataclass
class Step:
    cycle: int
    dofs: int
    error: float
    seconds: float
    linear_iterations: int = 0


@dataclass
class Run:
    steps: list[Step]
    megabytes: float
    phases: dict[str, float] = field(default_factory=dict)

    def first_below(self, error: float) -> Step | None:
        return next((step for step in self.steps if step.error <= error), None)


@dataclass
class Results:
    """What a run of hpmin wrote."""

    summary: dict[str, Any]
    rows: list[dict[str, float]]


def launch(programs: Path, problem: Path, settings: Sequence[str], ranks: int = 1, threads: int = 1,
           may_fail: bool = False) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        command = [*(["mpirun", "-n", str(ranks)] if ranks > 1 else []), str(programs / "hpmin"),
                   str(problem), "--quiet", "--threads", str(threads),
                   "--output", folder, *(word for item in settings for word in ("--set", item))]
        result = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
        if result.returncode not in ((0, 1, 3) if may_fail else (0, 3)):
            raise RuntimeError(result.stderr)
        table = Path(folder, "convergence.csv")
        rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
        return Results(json.loads(Path(folder, "summary.json").read_text()),
                       [{name: float(value) for name, value in row.items()} for row in rows])


def relative_error(row: dict[str, float]) -> float:
    """Without an exact solution, the energy must be quadratic and the boundary values zero."""
    if "relative_error" in row:
        return row["relative_error"]
    return math.sqrt(row["energy_error"] / (row["energy_error"] - row["energy"]))


def run_hpmin(programs: Path, problem: str, settings: Sequence[str], ranks: int = 1,
              threads: int = 1) -> Run:
    results = launch(programs, PROBLEMS / f"{problem}.prm", settings, ranks, threads)
    steps = [Step(int(row["cycle"]), int(row["dofs"]), relative_error(row), row["seconds"],
                  int(row["linear_iterations"])) for row in results.rows]
    return Run(steps, results.summary["peak_megabytes"], results.summary["seconds_by_phase"])


def run_stock_h(programs: Path, problem: str, degree: int, error: float) -> Step:
    """The first cycle below an error on the Fichera domain. 0.35 is its fastest marking share."""
    out = subprocess.check_output([programs / "stock_h", problem, str(degree), str(error), "0.35"],
                                  env=ENVIRONMENT, text=True)
    row = list(csv.DictReader(out.splitlines()))[-1]
    return Step(int(row["cycle"]), int(row["dofs"]), float(row["relative_error"]), float(row["cpu"]))


def run_baseline(programs: Path, arguments: Sequence[str]) -> Run:
    with subprocess.Popen([programs / "stock_hp", *arguments], env=ENVIRONMENT,
                          stdout=subprocess.PIPE, text=True) as process:
        rows = list(csv.DictReader(process.stdout or []))
        usage = os.wait4(process.pid, 0)[2]
    steps = [Step(int(row["cycle"]), int(row["dofs"]), float(row["rel_error"]), float(row["cpu"]))
             for row in rows]
    return Run(steps, usage.ru_maxrss / 1024)
