"""The wide benchmark: what accuracy costs on many problems, and whether the estimate is true."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from runs import launch
from suite import SUITE, Problem

ERRORS = (1e-2, 1e-4, 1e-6)
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)


@dataclass
class Cycle:
    dofs: int
    seconds: float
    estimate: float
    error: float
    is_sharp: bool  # otherwise the true error is only known to be below `error`


@dataclass
class Selection:
    names: Sequence[str]  # none stands for all problems
    seconds: float  # for each run


@dataclass
class Variant:
    programs: Path
    seconds: float
    problem: Problem
    anisotropic: str = "auto"

    @property
    def title(self) -> str:
        return self.problem.name + ("*" if self.problem.held_out else "") + (
            "" if self.anisotropic == "auto" else f", Anisotropic = {self.anisotropic}")

    def solution_size(self) -> float:
        """0 where the program's own relative error is the right one."""
        if not self.problem.size_norm:
            return self.problem.size
        row = launch(self.programs, self.problem.path, [
            f"Exact solution/Norm={self.problem.size_norm}", "Adaptivity/Max cycles=0"]).rows[0]
        return row["error"] / row["relative_error"]

    def run(self, tolerance: float) -> tuple[str, list[Cycle]]:
        """Why it stopped, and its history."""
        settings = [f"Adaptivity/Tolerance={tolerance}", f"Adaptivity/Max seconds={self.seconds}",
                    f"Adaptivity/Anisotropic={self.anisotropic}"]
        if self.problem.energy:
            settings += [f"Exact solution/Energy={self.problem.energy}"]
        if self.problem.norm:
            settings += [f"Exact solution/Norm={self.problem.norm}", "Exact solution/Norm exponent=2"]
        results = launch(self.programs, self.problem.path, settings, may_fail=True)
        size = self.solution_size()
        return results.summary["stop_reason"], [self.judge(row, size) for row in results.rows]

    def judge(self, row: dict[str, float], size: float) -> Cycle:
        if not self.problem.uncertainty:
            error, floor = row["error"] / size if size else row["relative_error"], 1e-12
        else:
            error, floor = (math.sqrt(2 * excess) / size
                            for excess in (row["energy_error"], 5 * self.problem.uncertainty))
        return Cycle(int(row["dofs"]), row["seconds"], row["estimate"], max(error, floor), error > floor)


def for_each_variant(programs: Path, selection: Selection, choices: Sequence[str],
                     describe: Callable[[Variant], list[str]]) -> Iterator[str]:
    """Rows of a table. Each core takes one run at a time."""
    variants = [Variant(programs, selection.seconds, problem, anisotropic)
                for problem in SUITE if not selection.names or problem.name in selection.names
                for anisotropic in (choices if problem.anisotropic else choices[:1])]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for variant, entries in zip(variants, pool.map(describe, variants)):
            yield "| " + " | ".join([variant.title, *entries]) + " |"


def print_table(headings: Sequence[str], rows: Iterator[str]) -> None:
    print("| " + " | ".join(["Problem", *headings]) + " |\n" + "|---" * (1 + len(headings)) + "|")
    for row in rows:
        print(row, flush=True)


def first_below(cycles: Sequence[Cycle], error: float) -> Cycle | None:
    return next((c for c in cycles if (c.error if c.is_sharp else c.estimate) <= error), None)


def span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end(values):.2f}" for end in (min, max))) if values else ""


def against_isotropic(variant: Variant, firsts: Sequence[Cycle | None]) -> list[str]:
    """The ratios of the DoFs and of the seconds, at the errors that both runs reach."""
    cycles = replace(variant, anisotropic="false").run(0.5 * min(ERRORS))[1] if variant.problem.anisotropic else []
    pairs = [(ours, theirs) for ours, error in zip(firsts, ERRORS) if ours and (theirs := first_below(cycles, error))]
    return [span([ours.dofs / theirs.dofs for ours, theirs in pairs]),
            span([ours.seconds / theirs.seconds for ours, theirs in pairs])]


def cost_and_estimate(variant: Variant) -> list[str]:
    reason, cycles = variant.run(0.5 * min(ERRORS))
    firsts = [first_below(cycles, error) for error in ERRORS]
    left = f" at {cycles[-1].estimate:.0e}" if cycles else ""
    return [*(f"{first.dofs:,} / {first.seconds:.2f}" if first else "" for first in firsts),
            span([c.estimate / c.error for c in cycles if c.is_sharp and min(c.error, c.estimate) < 0.1]),
            *against_isotropic(variant, firsts), "" if reason == "tolerance" else reason + left]


def claims_of(variant: Variant) -> list[str]:
    entries: list[str] = []
    for tolerance in TOLERANCES:
        reason, cycles = variant.run(tolerance)
        if reason != "tolerance":  # a smaller tolerance would only repeat this run
            return [*entries, reason, *[""] * (len(TOLERANCES) - len(entries) - 1)]
        entries.append(f"{'' if cycles[-1].is_sharp else '< '}{cycles[-1].error / tolerance:.2f}")
    return entries


def wide(programs: Path, selection: Selection) -> None:
    """DoFs / seconds at each true error, and the range of the estimate over the true error."""
    print_table([*(f"{error:.0e}" for error in ERRORS), "Estimate / error", "DoFs / isotropic",
                 "Time / isotropic", "Stopped by"],
                for_each_variant(programs, selection, ["auto"], cost_and_estimate))


def claims(programs: Path, selection: Selection) -> None:
    """The true error over the tolerance, for a run to each tolerance."""
    print_table([f"{tolerance:.0e}" for tolerance in TOLERANCES],
                for_each_variant(programs, selection, ["auto", "false", "true"], claims_of))
