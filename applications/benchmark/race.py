"""hpmin against FEniCSx on parts meshed with tetrahedra. Prints the table of doc/tetrahedra.md, or with
--goal that of doc/quantities.md."""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from runs import ENVIRONMENT

HERE = Path(__file__).resolve().parent
PARTS = HERE / "parts"


@dataclass(frozen=True)
class Race:
    """The right values come from converged runs on finer meshes."""

    part: str
    quantity: str
    right: float
    error: float
    degree: int  # from here on, what brings FEniCSx to that error soonest
    solver: str
    meshing: str = ""  # Gmsh's arguments, if it is not the part's own mesh

    def is_met_by(self, value: float) -> bool:
        return abs(value / self.right - 1) <= self.error


RACES = [
    Race("bracket", "tip", -0.23102, 1e-2, 2, "mumps"),
    Race("bracket", "tip", -0.23102, 1e-3, 3, "mumps"),
    Race("bracket", "peak", 163.3, 1e-2, 2, "mumps", "bracket.geo -setnumber h 5 -setnumber n 24"),
    Race("le10", "syyD", -5.243, 1e-2, 3, "mumps", "le10.geo -setnumber h 0.25"),
    Race("heatsink", "rise", 39.436, 1e-2, 2, "amg"),
    Race("heatsink", "rise", 39.436, 1e-3, 4, "amg"),
    Race("capacitor", "C", 5.04366, 1e-2, 3, "amg", "capacitor-graded.geo -setnumber s 0.3"),
    Race("capacitor", "C", 5.04366, 2e-3, 3, "amg", "capacitor-graded.geo -setnumber s 0.08")]


def fenicsx(prefix: Path, race: Race, scratch: Path) -> tuple[float, float]:
    """The DoFs and the seconds of the faster of two runs, after one that compiles the forms."""
    def run(*words: str | Path) -> str:
        environment = dict(ENVIRONMENT, PATH=f"{prefix / 'bin'}:{os.environ['PATH']}")
        return subprocess.run(words, cwd=PARTS, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout

    mesh = scratch / "peer.msh" if race.meshing else PARTS / f"{race.part}.msh"
    if race.meshing:
        run("gmsh", "-3", *race.meshing.split(), "-o", mesh)
    results = [json.loads(run("python", HERE / "fenicsx_peer.py", race.part, mesh, str(race.degree),
                              race.solver).splitlines()[-1]) for _ in range(3)]
    if not race.is_met_by(results[0][race.quantity]):
        raise SystemExit(f"FEniCSx misses the error on {race.part}, with {results[0][race.quantity]}.")
    return results[0]["dofs"], min(result["seconds"] for result in results[1:])


def run_hpmin(program: Path, race: Race, results: Path, settings: dict[str, object]) -> list[dict[str, str]]:
    """The rows of its convergence table."""
    options = [word for key, value in settings.items() for word in ("--set", f"Adaptivity/{key}={value}")]
    process = subprocess.run([program, PARTS / f"{race.part}.prm", "--threads", "1", "--output", results, *options],
                             env=ENVIRONMENT, capture_output=True, text=True)
    if process.returncode not in (0, 3):
        raise SystemExit(process.stderr)
    with (results / "convergence.csv").open() as file:
        return list(csv.DictReader(file))


def hpmin(program: Path, race: Race, results: Path, seconds: float) -> tuple[float, float]:
    """The same for the first cycle from which all later ones are within the error. Infinite if there is none."""
    found = math.inf, math.inf
    for row in reversed(run_hpmin(program, race, results, {"Tolerance": 1e-5, "Max seconds": seconds})):
        if not race.is_met_by(float(row[race.quantity])):
            break
        found = float(row["dofs"]), float(row["seconds"])
    return found


def hpmin_with_goal(program: Path, race: Race, results: Path, seconds: float) -> tuple[float, float]:
    """The same for a whole run, which must claim the error and be within it."""
    run_hpmin(program, race, results, {"Goal": race.quantity, "Tolerance": race.error, "Max seconds": seconds})
    summary = json.loads((results / "summary.json").read_text())
    if summary["stop_reason"] != "tolerance" or not race.is_met_by(summary[race.quantity]):
        return math.inf, math.inf
    return summary["dofs"], sum(summary["seconds_by_phase"].values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="hpmin")
    parser.add_argument("prefix", type=Path, help="an environment with conda-forge's fenics-dolfinx and python-gmsh")
    parser.add_argument("--seconds", type=float, default=15, help="for each run of hpmin")
    parser.add_argument("--goal", action="store_true", help="time whole runs that have the quantity as their goal")
    arguments = parser.parse_args()
    print("| Part | Quantity | Error | FEniCSx: DoFs | Seconds | hpmin: DoFs | Seconds | Ratio |\n|" + "---|" * 8)
    ratios = []
    for race in RACES:
        with tempfile.TemporaryDirectory() as scratch:
            theirs = fenicsx(arguments.prefix.resolve(), race, Path(scratch))
            ours = (hpmin_with_goal if arguments.goal else hpmin)(
                arguments.program.resolve(), race, Path(scratch) / "results", arguments.seconds)
        ratios.append(ours[1] / theirs[1])
        print(f"| {race.part} | {race.quantity} | {race.error:.1%} | {theirs[0]:,.0f} | {theirs[1]:.2f} "
              f"| {ours[0]:,.0f} | {ours[1]:.2f} | {ratios[-1]:.2f} |", flush=True)
    print(f"\nThe geometric mean is {statistics.geometric_mean(ratios):.2f}, and the worst ratio {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
