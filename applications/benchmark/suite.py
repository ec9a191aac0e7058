"""The problems of the wide benchmark, and how to tell their true error.

That is the error which the tolerance bounds: see doc/accuracy.md."""

import math
from dataclasses import dataclass
from pathlib import Path

from runs import PROBLEMS

OWN_PROBLEMS = Path(__file__).resolve().parent / "problems"


@dataclass(frozen=True)
class Problem:
    name: str
    held_out: bool = False  # no rule or constant was chosen by looking at it
    anisotropic: bool = True  # its cells can be halved
    norm: str = ""  # the Hessian at the exact solution, if the file has another norm
    size_norm: str = ""  # the part of that which measures the solution, if not all
    size: float = 0  # of the solution, where the error is told from the energy
    uncertainty: float = 0  # of that energy
    energy: str = ""  # the least, if the file does not give it

    @property
    def path(self) -> Path:
        paths = (folder / f"{self.name}.prm" for folder in (OWN_PROBLEMS, PROBLEMS, PROBLEMS.parent / "cookbook"))
        return next(path for path in paths if path.exists())


def by_energy(name: str, square: float, uncertainty: float, anisotropic: bool = True) -> Problem:
    return Problem(name, anisotropic=anisotropic, size=math.sqrt(square), uncertainty=uncertainty)


EXAMPLE_2_SLOPE = "4/9 * r^(-2/3)"  # the square of the exact gradient
SUITE = [
    Problem("example-1", anisotropic=False, size_norm="eps * ux^2"),
    Problem("example-2", norm=f"grad2 + exp(-{EXAMPLE_2_SLOPE}) * (grad2 - 2 * {EXAMPLE_2_SLOPE}"
                              " * (cos(phi/3) * uy - sin(phi/3) * ux)^2)"),
    Problem("example-3", norm="3/4 * r^(-1/4) * (grad2 + ((x*ux + y*uy) / r)^2)"),
    Problem("lshape"),
    Problem("wave"),
    Problem("layer", size_norm="s^2 * grad2"),
    Problem("sine"),
    Problem("scherk", norm="(grad2 + (tan(y) * ux + tan(x) * uy)^2) / (1 + tan(x)^2 + tan(y)^2)^1.5"),
    by_energy("torsion", 2 * 0.0175721268693942, 2e-16),
    Problem("fichera"),

    # The squares of the sizes of battery and double-layer are twice the derivative of the least
    # energy by a factor on the gradient's terms.
    by_energy("battery", 135.04**2, 1e-8),
    by_energy("bingham", math.pi / 2 * (0.6**4 / 4 + 0.4 * 0.6**3 / 3), 1e-10),
    Problem("corner"),
    Problem("crack"),
    by_energy("double-layer", 140.36**2, 1e-10),
    by_energy("incompressible", 2 * 1.01081403989, 1e-11, anisotropic=False),
    Problem("kellogg"),
    Problem("offset-estimate", anisotropic=False, norm="grad2 + m^2 * u^2", size_norm="grad2"),
    by_energy("offset-roundoff", 2 * 0.0175721268693942e-8, 2e-17),
    by_energy("penalty-obstacle", 0.21972, 1e-12),
    Problem("singular-line"),
    Problem("singular-side"),
    Problem("steep-wave"),
    Problem("well"),

    Problem("multiple"),
    Problem("spike"),
    Problem("log-side"),
    Problem("heater"),
    Problem("tracking", size_norm="grad2"),
    Problem("strips"),
    Problem("root", anisotropic=False),
    Problem("thinning"),
    Problem("beam", anisotropic=False),
    Problem("fibres"),
    Problem("slender"),
    Problem("ball"),
    Problem("kelvin"),
    by_energy("edges", 2 * 0.198984424, 2e-9),
    Problem("prism"),
    Problem("layers", size_norm="e^2 * grad2"),
    Problem("pole"),
    Problem("pellet", size_norm="grad2"),
    Problem("bead", size_norm="grad2"),
    Problem("peak"),

    Problem("analytic", held_out=True),
    Problem("ridge", held_out=True),
    Problem("slit"),
    Problem("off-centre-wave"),
    Problem("oscillation", held_out=True),
    Problem("far-line", held_out=True),
    Problem("wire", held_out=True),
    Problem("thickening", held_out=True, anisotropic=False),
    Problem("cubic-front", held_out=True, size_norm="grad2"),
    Problem("elastic-corner", anisotropic=False),
    Problem("elastic-disc", held_out=True),
    Problem("rings"),
    Problem("graded", held_out=True, anisotropic=False),
    Problem("radiation", held_out=True, anisotropic=False, size_norm="grad2"),
    Problem("steep-corner", held_out=True),
    Problem("skin", held_out=True),
    *map(Problem, ("lens", "electrode")),
    *(Problem(name, held_out=True) for name in ("wedge", "shell", "grain", "plume", "tip")),
    # The energies and sizes with many digits are from runs to a tolerance of 1e-7 or less.
    Problem("convection", size=math.sqrt(730762.6), uncertainty=1e-9, energy="514397.458207487"),
    Problem("robin-battery", size=math.sqrt(17442.6), uncertainty=1e-10),
    Problem("membrane", size=math.sqrt(2 * 0.00608374), uncertainty=1e-17, energy="-0.006083735965298218"),
    Problem("laminate", size=math.sqrt(2 - math.sqrt(3)), uncertainty=2e-15, energy="sqrt(3) / 2"),
    Problem("magnet", size=math.sqrt(8.2987), uncertainty=1e-13, energy="-0.9770209377178557"),
    Problem("sphere"),
    Problem("contact", size=math.sqrt(2 * 2.15446), uncertainty=1e-13),
    Problem("checkerboard", held_out=True, size=math.sqrt(2), uncertainty=1e-14),
    *(Problem(name, held_out=True) for name in ("floating-disc", "floating-block", "graph-paper", "fan")),
    # The norms of these three lack their soft term on the boundary.
    Problem("glowing-cube"),
    *(Problem(name, held_out=True) for name in ("bearing", "quench")),

    # The square of a solid's size is taken as twice its stored energy. twist has the norm of the gradient.
    Problem("cantilever", size=math.sqrt(3.729e-7), uncertainty=2e-19, energy="-4.084434235884e-7"),
    Problem("column", size=math.sqrt(2.933e-7), uncertainty=1e-19, energy="-1.43356763345e-8"),
    Problem("bend", size=math.sqrt(0.006637), uncertainty=3e-17, energy="-3.4516137042186e-4"),
    Problem("twist", size=math.sqrt(0.02843)),
    Problem("interface", anisotropic=False, size=math.sqrt(0.9428), uncertainty=1e-15),
    Problem("arc", size=math.sqrt(0.9889), uncertainty=3e-13, energy="1.0900844207628"),
    Problem("obstacle"),
    Problem("dome"),
    Problem("signorini", size=math.sqrt(0.001937), uncertainty=2e-15, energy="-0.00242201928888"),
    Problem("bratu", held_out=True, size_norm="grad2",
            norm="grad2 - lambda * (cosh(t / 4) / cosh((x - 0.5) * t / 2))^2 * u^2"),
    Problem("plastic-shaft", held_out=True),
    Problem("wetting", held_out=True, anisotropic=False),
    Problem("notch"),
    Problem("shoal", held_out=True, size_norm="grad2"),
    Problem("apex", held_out=True),
]
