"""Runs hpmin and the baselines, and returns what they report."""

import csv
import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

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


def run_hpmin(programs: Path, problem: str, settings: Sequence[str], ranks: int = 1,
              threads: int = 1) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [*(["mpirun", "-n", str(ranks)] if ranks > 1 else []), str(programs / "hpmin"),
                   str(PROBLEMS / f"{problem}.prm"), "--quiet", "--threads", str(threads),
                   "--output", folder, *(word for item in settings for word in ("--set", item))]
        result = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
        if result.returncode not in (0, 3):
            raise RuntimeError(result.stderr)
        summary = json.loads(Path(folder, "summary.json").read_text())
        rows = csv.DictReader(Path(folder, "convergence.csv").read_text().splitlines())
    steps = [Step(int(row["cycle"]), int(row["dofs"]), float(row["relative_error"]),
                  float(row["seconds"]), int(row["linear_iterations"])) for row in rows]
    return Run(steps, summary["peak_megabytes"], summary["seconds_by_phase"])


def run_stock_h(programs: Path, degree: int, error: float) -> Step:
    """The first cycle below an error on the Fichera domain. 0.35 is its fastest marking share."""
    out = subprocess.check_output([programs / "stock_h", "vertex", str(degree), str(error), "0.35"],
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
