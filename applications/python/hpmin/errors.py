"""The exceptions. Their messages are those of the program."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


class InputError(ValueError):
    """A problem, a mesh, a point or an option is wrong. The message names the place and the cure."""


class SolveError(RuntimeError):
    """The energy could not be minimised, for instance because it is not convex or not finite."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a solve. `result` is that of the last finished cycle or step, if there was one."""

    result: "Result | None" = None
