"""Solves problems.

The compiled part loads deal.II and joins the ranks, so it is imported only where it is needed.
"""

import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TextIO

from .errors import InputError, Interrupted, SolveError
from .mesh import Mesh
from .result import Result, Solution

if TYPE_CHECKING:
    from . import _core

Path = str | os.PathLike[str]
Settings = Mapping[str, Any]

# A solve fills the cores, and sets the number of threads for the whole process.
ONE_AT_A_TIME = threading.RLock()


def plain_data(value: object) -> object:
    """What JSON can hold of it."""
    if isinstance(value, os.PathLike):
        return f'"{os.path.abspath(value)}"'
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"it has a {type(value).__name__}")


def as_json(settings: Settings | None, origin: str) -> bytes:
    try:
        if not isinstance(settings, Mapping | None):
            raise TypeError(f"it is a {type(settings).__name__}")
        return json.dumps(settings or {}, default=plain_data, allow_nan=False, ensure_ascii=False).encode()
    except (TypeError, ValueError) as error:
        raise InputError(f"{origin}: this is no dictionary of settings ({error}). Give each key a text, a finite "
                         "number, a path, or a list or dictionary of these.") from None


def rank() -> int:
    """The number of this process under mpirun, and otherwise 0."""
    from . import _core
    return _core.rank()


class Solver:
    """Solves a problem again and again, each time from the last mesh. Under MPI all ranks call it alike.

    Args:
        problem: The path of a problem file, or a dictionary with the same sections and keys.
        changes: A dictionary of settings that override those, as --set does.
        mesh: It takes the place of the problem's own.
        output: A folder for the program's files. Without one, none are written.
        resume: Whether the first solve goes on from that folder's checkpoint.
        log: With True the program's log goes to sys.stdout. It may also be a file.
        callback: It gets the Solution of each cycle, or with steps of each step. StopIteration from it ends the solve.
        threads: By default, this rank's share of the cores.
        communicator: One of mpi4py. By default all ranks solve together.

    Raises:
        InputError: If the problem or the mesh is wrong.
    """

    def __init__(self, problem: Path | Settings, changes: Settings | None = None, /, *, mesh: Mesh | None = None,
                 output: Path | None = None, resume: bool = False, log: bool | TextIO = False,
                 callback: Callable[[Solution], object] | None = None, threads: int | None = None,
                 communicator: Any = None) -> None:
        from . import _core
        if threads is not None and threads not in range(1, 1025):
            raise InputError("threads needs a number from 1 to 1024.")
        if not isinstance(mesh, Mesh | None):
            raise InputError("mesh needs an hpmin.Mesh(points, cells). Name a file in the key File.")
        if resume and output is None:
            raise InputError("there is no folder to resume from. Name one with output=.")
        self._folder = b"" if output is None else os.fsencode(os.path.abspath(output))
        self._resumes, self._log, self._callback, self._threads = bool(resume), log, callback, int(threads or 0)
        self._communicator, self._is_solving = communicator, False
        is_file = isinstance(problem, (str, os.PathLike))
        self._core = _core.Core(
            os.fsencode(problem) if isinstance(problem, (str, os.PathLike)) else as_json(problem, "problem"), is_file,
            as_json(changes, "changes"), None if mesh is None else _core.GivenMesh(mesh._vtk, mesh._names),
            None if communicator is None else communicator.py2f())

    def solve(self, changes: Settings | None = None, /, **constants: float | str) -> Result:
        """Solves the problem with other settings or other values of its Constants, which hold for this call alone.

        It starts from the last solve's mesh, degrees and solution, if the two differ only in constants that leave
        the first mesh as it is, and in what a resumed run may change. Steps always start afresh.

        Returns:
            The last cycle or step, also if that has not met the tolerance: see Result.is_complete.

        Raises:
            InputError: If a change is wrong, or a keyword is none of the Constants.
            SolveError: If the energy cannot be minimised. The solver then stays as it was.
            Interrupted: After Ctrl-C, with the last finished cycle. The next solve goes on from that.
        """
        with ONE_AT_A_TIME:
            if self._is_solving:
                raise InputError("a callback cannot use the solver that calls it. Make another one.")
            self._is_solving = True
            try:
                report = self._run(changes, constants)
            finally:
                self._is_solving = False
        result = None if report.result is None else Result(report.result, report)
        if report.is_interrupted:
            interruption = Interrupted(report.explanation)
            interruption.result = result
            raise interruption
        if result is None:
            raise SolveError(f"the solve has {report.explanation}")
        return result

    def _run(self, changes: Settings | None, constants: Settings) -> "_core.Report":
        from . import _core
        failures: list[BaseException] = []

        # An exception must wait until all ranks have stopped.
        def observe(whole: "_core.WholeResult") -> bool:
            try:
                if self._callback:
                    self._callback(Solution(whole))
            except BaseException as failure:
                failures.append(failure)
            return not failures

        hears_ctrl_c = (threading.current_thread() is threading.main_thread()
                        and signal.getsignal(signal.SIGINT) is not signal.SIG_IGN)
        report = self._core.solve(
            as_json(changes, "changes"), as_json({"Constants": constants} if constants else {}, "changes"),
            list(constants), _core.Output(self._folder, self._resumes),
            sys.stdout if self._log is True else self._log or None, self._threads, hears_ctrl_c,
            observe if self._callback else None)
        self._resumes = False
        if failures and not isinstance(failures[0], StopIteration):
            raise failures[0]
        return report


def solve(problem: Path | Settings, changes: Settings | None = None, /, *, mesh: Mesh | None = None,
          output: Path | None = None, resume: bool = False, log: bool | TextIO = False,
          callback: Callable[[Solution], object] | None = None, threads: int | None = None, communicator: Any = None,
          **constants: float | str) -> Result:
    """Solves a problem once. Solver has the arguments, and any other keyword gives one of the Constants a value."""
    return Solver(problem, changes, mesh=mesh, output=output, resume=resume, log=log, callback=callback,
                  threads=threads, communicator=communicator).solve(**constants)
