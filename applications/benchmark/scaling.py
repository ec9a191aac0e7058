"""Threads, ranks, large meshes, three dimensions, and other starting points."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from runs import PROBLEMS, Run, launch, run_hpmin, run_stock_h

ITERATIVE = "Solver/Linear solver=iterative"


def side_by_side(programs: Path, problem: str, settings: list[str]) -> Run:
    """The slower of two runs that start together, on one thread each."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: run_hpmin(programs, problem, settings), range(2)),
                   key=lambda run: sum(run.phases.values()))


def threads(programs: Path, repeats: int) -> None:
    """Set-up and cycles, and the contests alone, on two threads, on two ranks and as two separate runs."""
    print("| Problem | Seconds | Speed-up, 2 threads | Of the contests | 2 ranks | Of the contests "
          "| 2 separate runs | Same DoFs |\n" + "|---" * 8 + "|")
    for problem in ("lshape", "example-2", "wave", "fichera"):
        settings = ["Adaptivity/Tolerance=1e-4"] * (problem == "fichera")
        variants = list(zip(*([*(run_hpmin(programs, problem, settings, *cores) for cores in ((1, 1), (1, 2), (2, 1))),
                               side_by_side(programs, problem, settings)] for _ in range(repeats))))
        whole = [median(sum(run.phases.values()) for run in runs) for runs in variants]
        contest = [median(run.phases["contest"] for run in runs) for runs in variants]
        histories = {tuple(step.dofs for step in runs[0].steps) for runs in variants}
        print(f"| {problem} | {whole[0]:.2f} | "
              + " | ".join(f"{seconds[0] / seconds[i]:.2f}" for i in (1, 2) for seconds in (whole, contest))
              + f" | {2 * whole[0] / whole[3]:.2f} | {'yes' if len(histories) == 1 else 'no'} |", flush=True)


def solvers(programs: Path, _repeats: int) -> None:
    """The time of the iterative solver over that of the direct one, on uniform meshes of degree 4."""
    print("| Dimension | DoFs | 1 rank | 2 ranks |\n|---|---|---|---|")
    for dim, sizes in ((2, (16, 32, 64, 128)), (3, (4, 6, 8, 10))):
        for size in sizes:
            settings = [f"Dimension={dim}", f"Mesh/Subdivisions={size}", "Mesh/File=", "Exact solution/Energy=",
                        "Adaptivity/Initial degree=4", "Adaptivity/Max cycles=0"]
            pairs = [[launch(programs, PROBLEMS / "torsion.prm", [*settings, solver], ranks)
                      for solver in (ITERATIVE, "Solver/Linear solver=direct")] for ranks in (1, 2)]
            seconds = [[run.summary["seconds_by_phase"]["solve"] for run in pair] for pair in pairs]
            print(f"| {dim} | {pairs[0][0].rows[0]['dofs']:,.0f} | "
                  + " | ".join(f"{ours / direct:.2f}" for ours, direct in seconds) + " |", flush=True)


def one_cycle(programs: Path, subdivisions: int, refinements: int, ranks: int) -> Run:
    """The set-up, a solve, and the contests of all cells, on a uniform mesh of degree 4."""
    return run_hpmin(programs, "wave", [
        f"Mesh/Subdivisions={subdivisions}", f"Mesh/Refinements={refinements}", ITERATIVE,
        "Adaptivity/Initial degree=4", "Adaptivity/Tolerance=0", "Adaptivity/Max cycles=0"], ranks)


def large(programs: Path, repeats: int) -> None:
    print("| DoFs | Ranks | CG steps | Set-up, s | Solve, s | Contest, s | µs / DoF | kB / DoF "
          "| Speed-up |\n" + "|---" * 9 + "|")
    for mesh in ((5, 4), (4, 6)):
        pairs = [[one_cycle(programs, *mesh, ranks) for ranks in (1, 2)] for _ in range(repeats)]
        totals = []
        for ranks, runs in enumerate(zip(*pairs), 1):
            phases = [median(run.phases[p] for run in runs) for p in ("setup", "solve", "contest")]
            totals.append(sum(phases))
            step = runs[0].steps[0]
            print(f"| {step.dofs:,} | {ranks} | {step.linear_iterations} | "
                  + " | ".join(f"{seconds:.2f}" for seconds in phases)
                  + f" | {1e6 * totals[-1] / step.dofs:.1f}"
                  f" | {1e3 * ranks * runs[0].megabytes / step.dofs:.2f}"
                  f" | {totals[0] / totals[-1]:.2f} |", flush=True)


def iterations(programs: Path, _repeats: int) -> None:
    print("| Problem | Most CG steps, 1 rank | 2 ranks |\n|---|---|---|")
    tolerances = {"fichera": ["Adaptivity/Tolerance=1e-4"], "edges": ["Adaptivity/Tolerance=1e-3"]}
    for problem in ("lshape", "example-2", "example-3", "wave", "layer", "sine", *tolerances):
        settings = [ITERATIVE, *tolerances.get(problem, [])]
        most = [max(step.linear_iterations
                    for step in run_hpmin(programs, problem, settings, ranks).steps)
                for ranks in (1, 2)]
        print(f"| {problem} | {most[0]} | {most[1]} |", flush=True)


def assemblies(programs: Path, repeats: int) -> None:
    print("| Problem | Direct solves, condensed, s | Nodal, s | Most CG steps, condensed | Nodal |\n"
          + "|---" * 5 + "|")
    for problem in ("lshape", "example-2", "wave", "fichera"):
        common = ["Adaptivity/Space=tensor"] + ["Adaptivity/Tolerance=1e-2"] * (problem == "fichera")
        variants = [[f"Solver/Assembly={assembly}", *common] for assembly in ("condensed", "nodal")]
        pairs = [[run_hpmin(programs, problem, settings).phases["solve"] for settings in variants]
                 for _ in range(repeats)]
        seconds = [median(pair[i] for pair in pairs) for i in (0, 1)]
        most = [max(step.linear_iterations for step in run_hpmin(programs, problem, [*settings, ITERATIVE]).steps)
                for settings in variants]
        print(f"| {problem} | {seconds[0]:.2f} | {seconds[1]:.2f} | {most[0]} | {most[1]} |", flush=True)


def against_stock_h(programs: Path, repeats: int, problem: str, opponent: str,
                    fastest_degrees: dict[float, int]) -> None:
    rounds = [(run_hpmin(programs, problem, [f"Adaptivity/Tolerance={0.8 * min(fastest_degrees)}"]),
               {error: run_stock_h(programs, opponent, degree, error) for error, degree in fastest_degrees.items()})
              for _ in range(repeats)]
    print("| Error | DoFs | Baseline | Seconds | Baseline | Ratio |\n" + "|---" * 6 + "|")
    for error in fastest_degrees:
        ours = [step for run, _ in rounds if (step := run.first_below(error))]
        theirs = [steps[error] for _, steps in rounds]
        seconds = [median(step.seconds for step in steps) for steps in (ours, theirs)]
        print(f"| {error:.0e} | {ours[0].dofs:,} | {theirs[0].dofs:,} | {seconds[0]:.2f} | "
              f"{seconds[1]:.2f} | {seconds[0] / seconds[1]:.2f} |")
    run = rounds[0][0]
    print(f"\nThe run took {run.megabytes:.0f} MB, and its contests "
          f"{run.phases['contest'] / run.phases['solve']:.1f} times as long as its solves.")


def fichera(programs: Path, repeats: int) -> None:
    against_stock_h(programs, repeats, "fichera", "vertex", {1e-2: 3, 1e-3: 3, 1e-4: 4})


def edges(programs: Path, repeats: int) -> None:
    against_stock_h(programs, repeats, "edges", "edges", {1e-2: 3, 1e-3: 3})


def starts(programs: Path, _repeats: int) -> None:
    print("| Problem | Runs | Fewest DoFs | Median | Most | Most / default |\n|---|---|---|---|---|---|")
    for problem, first in (("lshape", 1), ("wave", 0), ("layer", 0)):
        counts = {}
        for degree, more, theta in itertools.product((1, 2, 3), (0, 1, 2), ("0.2", "1/3", "0.5")):
            step = run_hpmin(programs, problem, [
                f"Adaptivity/Initial degree={degree}", f"Mesh/Refinements={first + more}",
                f"Adaptivity/Theta={theta}", "Adaptivity/Tolerance=6e-7"]).first_below(1e-6)
            if not step:
                raise RuntimeError(f"hpmin did not reach 1e-6 on {problem}")
            counts[degree, more, theta] = step.dofs
        dofs = list(counts.values())
        print(f"| {problem} | {len(dofs)} | {min(dofs):,} | {median(dofs):,} | {max(dofs):,} | "
              f"{max(dofs) / counts[1, 0, '1/3']:.2f} |", flush=True)
