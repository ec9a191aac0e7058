from collections.abc import Callable
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

class Measurement:
    value: float
    estimate: float
    place: list[float]

class Cycle:
    n_dofs: int
    energy: float
    estimate: float
    quantities: dict[str, Measurement]
    eigenvalues: list[Measurement]

class WholeResult:
    dim: int
    n_components: int
    cycle: Cycle
    parameter: float | None
    def evaluate(self, mode: int | None, derivatives: bool, points: NDArray[np.float64],
                 results: NDArray[np.float64], /) -> None: ...
    def vtu(self) -> str: ...

class Report:
    result: WholeResult | None
    is_interrupted: bool
    is_complete: bool
    explanation: str
    history: str
    steps: str
    summary: str

class GivenMesh:
    def __init__(self, vtk: bytes, names: dict[tuple[int, int], str], /) -> None: ...

class Output:
    def __init__(self, folder: bytes, resume: bool, /) -> None: ...

class Core:
    def __init__(self, problem: bytes, is_file: bool, changes: bytes, mesh: GivenMesh | None,
                 communicator: int | None, /) -> None: ...
    def solve(self, changes: bytes, constants: bytes, names: list[str], output: Output, log: TextIO | None,
              n_threads: int, traps_interrupts: bool, callback: Callable[[WholeResult], bool] | None, /) -> Report: ...

def rank() -> int: ...
