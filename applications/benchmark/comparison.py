"""hpmin against deal.II's own hp machinery, on one thread."""

from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from runs import Run, run_baseline, run_hpmin

ISOTROPIC = ("Adaptivity/Anisotropic=false",)


@dataclass(frozen=True)
class Case:
    title: str
    problem: str
    opponent: str = ""  # the baseline's name for the problem
    error: float = 1e-6
    settings: tuple[str, ...] = ()


CASES = [
    Case("example-1", "example-1", "ex1"),
    Case("lshape", "lshape", "lshape"),
    Case("example-2", "example-2", "ex2", settings=("Exact solution/Norm=grad2",)),
    Case("example-3", "example-3", "ex3", 1e-4),
    Case("wave", "wave", "wave"),
    Case("layer", "layer", "layer"),
    Case("sine", "sine"),
    Case("lshape, triangles", "lshape", settings=("Mesh/Cells=triangles",)),
    Case("wave, isotropic", "wave", settings=ISOTROPIC),
    Case("layer, isotropic", "layer", settings=ISOTROPIC),
    Case("layer with s = 1e-4", "layer", settings=("Constants=s = 1e-4, c = 1",)),
]


def strategies(opponent: str) -> list[str]:
    """The baseline's tuned settings."""
    if opponent == "ex1":
        return ["legendre decide=absolute p_refine=1 p_coarsen=0",
                "fourier mark=max p_refine=0.6 decide=number max_degree=12",
                "predict mark=max p_refine=0.6 decide=number"]
    prediction = "gamma_p=0.8" if opponent in ("lshape", "ex2") else "decide=number p_refine=0.8"
    return ["legendre mark=max decide=absolute p_refine=1 p_coarsen=0",
            "fourier mark=max decide=number p_refine=0.8 kelly=hp",
            f"predict mark=max {prediction}"]


@dataclass
class Result:
    """Repeated runs, each of which ends at the first cycle below the case's error."""

    runs: list[Run]
    fewest_dofs: int = 0  # of any strategy, if that is not the one of these runs

    @property
    def seconds(self) -> float:
        return median(run.steps[-1].seconds for run in self.runs)

    @property
    def figures(self) -> tuple[int, float, float]:
        """DoFs, seconds and megabytes."""
        return (self.fewest_dofs or self.runs[0].steps[-1].dofs, self.seconds,
                median(run.megabytes for run in self.runs))


def best_strategies(programs: Path, case: Case) -> tuple[list[str], int]:
    """The arguments of the baseline's fastest strategy, and the fewest DoFs of any."""
    reached = []
    for strategy in strategies(case.opponent):
        arguments = [case.opponent, *strategy.split(), f"tol={case.error}"]
        if step := run_baseline(programs, [*arguments, "cap=30"]).first_below(case.error):
            reached.append((step.seconds, step.dofs, arguments))
    return min(reached)[2], min(dofs for _, dofs, _ in reached)


def measure(programs: Path, case: Case, repeats: int) -> tuple[Result, Result]:
    pilot = run_hpmin(programs, case.problem, [*case.settings, "Adaptivity/Tolerance=3e-7"])
    reached = pilot.first_below(case.error)
    if not reached:
        raise RuntimeError(f"hpmin did not reach {case.error} on {case.title}")
    settings = [*case.settings, "Adaptivity/Tolerance=0", f"Adaptivity/Max cycles={reached.cycle}"]
    opponent, fewest_dofs = best_strategies(programs, case) if case.opponent else ([], 0)

    ours, theirs = Result([]), Result([], fewest_dofs)
    for _ in range(repeats):
        ours.runs.append(run_hpmin(programs, case.problem, settings))
        if opponent:
            theirs.runs.append(run_baseline(programs, opponent))
    return ours, theirs


def compare(programs: Path, repeats: int) -> dict[str, tuple[Result, Result]]:
    print("| Problem | DoFs | Baseline | Ratio | Seconds | Baseline | Ratio | MB | Baseline | Ratio |")
    print("|---" * 10 + "|")
    results = {}
    for case in CASES:
        ours, theirs = results[case.title] = measure(programs, case, repeats)
        row = case.title
        for i, style in enumerate((",", ".3f", ".0f")):
            row += f" | {ours.figures[i]:{style}} | "
            if theirs.runs:
                row += f"{theirs.figures[i]:{style}} | {ours.figures[i] / theirs.figures[i]:.2f}"
            else:
                row += "|"
        print(f"| {row} |", flush=True)

    contested = {title: pair for title, pair in results.items()
                 if pair[1].runs and title != "example-1"}
    mean = geometric_mean(ours.seconds / theirs.seconds for ours, theirs in contested.values())
    print(f"\nThe geometric mean of the time ratios in 2D is {mean:.2f}.\n")

    print("| Problem | Set-up | Solve | Contest | Refine |\n|---|---|---|---|---|")
    for title, (ours, _) in contested.items():
        totals = [sum(run.phases[phase] for run in ours.runs) for phase in ours.runs[0].phases]
        print(f"| {title} | " + " | ".join(f"{total / sum(totals):.0%}" for total in totals) + " |")
    return contested
