"""No run may meet its tolerance over a wrong answer, on problems that are drawn to hide their data.

HPMIN_DRAWS and HPMIN_SEED choose other draws than the usual few."""

import math
import os
import random
import unittest

from harness import TRIANGLES, TestCase, goal, quantities, tolerance

FACES = {"x": ("left", "right"), "y": ("bottom", "top"), "z": ("back", "front")}


def power(draw, lowest, highest):
    return 10 ** draw.uniform(lowest, highest)


def by_energy(least, square):
    """The true error of a linear problem, whose solution has this square in the energy norm."""
    return lambda row: math.sqrt(2 * abs(row["energy"] - least) / square)


def by_norm(row):
    return row["relative_error"]


def held(s, first, last):
    return f"Boundary/Dirichlet={FACES[s][0]}: {first}, {FACES[s][1]}: {last}"


def in_series(s, conductivity, resistance):
    return ([f"Energy/Density=({conductivity}) * grad2 / 2", held(s, 0, 1), f"Constants=flow = {1 / resistance}"],
            by_energy(0.5 / resistance, 1 / resistance))


def laminate(draw, s, dim):
    conductivity, resistance, n = "1", 1, draw.randint(1, 3)
    for i in range(n):
        width, k = power(draw, -7, -0.7) / n, power(draw, -6, 3)
        start = i / n + draw.uniform(0, 1 / n - width)
        inside = draw.choice([f"abs({s} - {start + width / 2}) < {width / 2}",
                              f"{s} > {start} && {s} < {start + width}"])
        conductivity = f"if({inside}, {k}, {conductivity})"
        resistance += width * (1 / k - 1)
    return in_series(s, conductivity, resistance)


def slanted_layer(draw, s, dim):
    """A wave along a layer, across which the value and the flux are continuous."""
    if dim != 2:
        return laminate(draw, s, dim)
    angle, k, width = draw.uniform(0, math.pi), power(draw, -4, 3), power(draw, -6, -0.7)
    c, n, w = math.cos(angle), math.sin(angle), draw.uniform(1, 5)
    even, odd = math.cosh(w * width), math.sinh(w * width)
    return [f"Definitions=s = {c} * (x - 0.5) + {n} * (y - 0.5) - {draw.uniform(-0.3, 0.3)}, "
            f"k = if(s > 0 && s < {width}, {k}, 1), beyond = {w} * (s - {width})",
            "Energy/Density=k * grad2 / 2", "Boundary/Dirichlet=exact", "Exact solution/Norm=k * grad2", TRIANGLES,
            f"Exact solution/Value=cos({w} * ({c} * y - {n} * x)) * if(s < 0, exp({w} * s), if(s < {width}, "
            f"cosh({w} * s) + sinh({w} * s) / {k}, {even + odd / k} * cosh(beyond) + {k * odd + even} * sinh(beyond)))"
            ], by_norm


def barrier(draw, s, dim):
    width, place = power(draw, -6, -1.7), draw.uniform(0.2, 0.8)
    height = power(draw, -2, 1) / width
    return in_series(s, f"1 / (1 + {height} * exp(-(({s} - {place}) / {width})^2))",
                     1 + height * width * math.sqrt(math.pi))


def wave(draw, s):
    """A wave number, and the angle of a wave with a dyadic frequency."""
    k = math.pi * 2 ** draw.randint(1, 7)
    return k, f"{k} * {s} + {draw.choice([0, math.pi / 2, draw.uniform(0, 6)])}"


def periodic_density(draw, s, dim):
    mean = 1 + power(draw, -1, 2)
    return in_series(s, f"{mean} + cos({wave(draw, s)[1]})", 1 / math.sqrt(mean**2 - 1))


def periodic_source(draw, s, dim):
    (k, angle), slope = wave(draw, s), power(draw, -3, 0.5)
    return ["Energy/Density=grad2 / 2", f"Energy/Source={slope * k} * sin({angle})", held(s, "exact", "exact"),
            f"Exact solution/Value={s} + {slope / k} * sin({angle})"], by_norm


def periodic_boundary(draw, s, dim):
    if dim == 1:
        return periodic_source(draw, s, dim)
    (k, angle), across = wave(draw, s), draw.choice("xyz"[:dim].replace(s, ""))
    return ["Energy/Density=grad2 / 2", "Boundary/Dirichlet=exact",
            f"Exact solution/Value={across} + {power(draw, -3, 0) / math.sqrt(k)} * sin({angle})"
            f" * exp({k} * ({across} - 1))"], by_norm


def thin_source(draw, s, dim):
    width, place, load = power(draw, -7, -1), draw.uniform(0.1, 0.9), power(draw, -2, 1)
    start, end = place - width / 2, place + width / 2
    square = (1 + load)**2 * start + width * (1 + load + load**2 / 3) + 1 - end
    return ["Energy/Density=grad2 / 2", f"Energy/Source=if(abs({s} - {place}) < {width / 2}, {load / width}, 0)",
            f"Boundary/Dirichlet={FACES[s][0]}: 0", f"Boundary/Flux={FACES[s][1]}: 1"], by_energy(-square / 2, square)


def obstacle(draw, s, dim):
    """A string over a parabola, which it leaves along two tangents."""
    width, place = power(draw, -4, -1.1), draw.uniform(0.1, 0.9)
    first, last = math.sqrt(place**2 - width**2), 1 - math.sqrt((1 - place)**2 - width**2)
    bound = f"1 - (({s} - {place}) / {width})^2"
    rise, fall = 2 / (place + first), 2 / (2 - place - last)
    return ["Energy/Density=grad2 / 2", f"Energy/Lower bound={bound}", held(s, 0, 0),
            f"Exact solution/Value=if({s} < {first}, {rise} * {s}, if({s} > {last}, {fall} * (1 - {s}), {bound}))"
            ], by_norm


def components(draw, s, dim):
    """Each must be right against its own size."""
    sizes, stiffnesses = ([power(draw, -8, 6) for _ in range(2)] for _ in range(2))
    waves = [math.pi * draw.choice([1, 2, 5]) for _ in range(2)]
    squares = [" + ".join(f"u{c}{d}^2" for d in "xyz"[:dim]) for c in range(2)]
    errors = [f"e{c} = integral(({squares[c].replace(f'u{c}{s}', f'(u{c}{s} - {size * k} * cos({k} * {s}))')}))"
              f" / {(size * k)**2 / 2}" for c, (size, k) in enumerate(zip(sizes, waves))]
    return (["Components=2", held(s, 0, 0), quantities(", ".join(errors)),
             "Energy/Density=" + " + ".join(f"{a} * ({square}) / 2" for a, square in zip(stiffnesses, squares)),
             "Energy/Source=" + "; ".join(f"{a * size * k**2} * sin({k} * {s})"
                                          for a, size, k in zip(stiffnesses, sizes, waves))],
            lambda row: math.sqrt(max(row["e0"], row["e1"])))


def soft_material(draw, s, dim):
    """A slope in the stiff part, and a wave as steep in the soft one."""
    softness, place = power(draw, -12, -2), draw.choice([0.5, draw.uniform(0.2, 0.8)])
    k = 2.5 * math.pi / (1 - place)
    value = f"if({s} < {place}, {s} - {s}^2 / {2 * place}, {place / 2} + (1 - cos({k} * ({s} - {place}))) / {k})"
    return [f"Energy/Density=if({s} < {place}, 1, {softness}) * grad2 / 2", held(s, "exact", "exact"),
            f"Energy/Source=if({s} < {place}, {1 / place}, -{softness * k} * cos({k} * ({s} - {place})))",
            f"Exact solution/Value={value}"], by_norm


FAMILIES = [laminate, slanted_layer, barrier, periodic_density, periodic_source, periodic_boundary, thin_source,
            obstacle, components, soft_material]

# A stiff sliver in a soft cell, an obstacle beside a face, and a soft component whose load vanishes on the first mesh.
TRICKY = [10029, 10067, 10678]


def known_quantity(draw, settings, s, dim):
    """The formulas of a quantity and of its true value, which does not depend on the solution."""
    value = next((setting.split("=", 1)[1] for setting in settings if setting.startswith("Exact solution/Value")), None)
    if not value:
        return draw.choice([f"reaction({FACES[s][1]})", f"-reaction({FACES[s][0]})"]), "flow"
    point = ", ".join(str(draw.choice([0.5, draw.random()])) for _ in range(dim))
    form = draw.choice([f"at(1 + U, {point})", "integral(1 + U)", "mean(1 + U^2)", "maximum(1 + U)"])
    return form.replace("U", "u"), form.replace("U", f"({value})")


def any_cells(draw):
    """A dimension, a tolerance, and the settings of the cells."""
    dim = draw.choice([1, 1, 2, 2, 2, 3])
    has_triangles = dim == 2 and draw.random() < 0.3
    return (dim, power(draw, -2 if has_triangles or dim == 3 else -5 + dim, -1),
            [TRIANGLES, "Adaptivity/Max DoFs=1000"] if has_triangles else ["Adaptivity/Max DoFs=3000"])


def tetrahedra(draw):
    return 3, power(draw, -2, -1), ["Mesh/Cells=tetrahedra", "Adaptivity/Max DoFs=1000"]


class RandomClaims(TestCase):
    def assertTrueClaims(self, families, cells_of, usual_draws, tricky, share_that_ends):
        first, n_draws = int(os.environ.get("HPMIN_SEED", 0)), int(os.environ.get("HPMIN_DRAWS", usual_draws))
        seeds, ratios = [*range(first, first + n_draws), *([] if first else tricky)], []
        for seed in seeds:
            draw, family = random.Random(seed), families[seed % len(families)]
            dim, wanted, cells = cells_of(draw)
            settings, true_error = family(draw, draw.choice("xyz"[:dim]), dim)
            settings += [f"Dimension={dim}", f"Mesh/Subdivisions={draw.choice([1, 1, 2, 3])}", tolerance(wanted),
                         "Adaptivity/Max cycles=120", *cells]
            with self.subTest(seed=seed, family=family.__name__, settings=settings):
                result = self.hpmin(None, *settings, status=(0, 3))
                self.assertTrue(all(0 <= estimate <= 1 for estimate in result.column("estimate")))
                if result.status == 0:
                    ratios.append(true_error(result.last) / wanted)
                    self.assertLessEqual(ratios[-1], 2)
        print(f"{len(ratios)} of {len(seeds)} draws met their tolerance, with errors up to {max(ratios):.2f} times it")
        self.assertGreater(len(ratios), share_that_ends * len(seeds))

    def test_a_met_tolerance_is_true(self):
        self.assertTrueClaims(FAMILIES, any_cells, 20, TRICKY, 0.7)

    def test_a_quantity_is_within_twice_its_estimate_with_or_without_a_goal(self):
        families = [family for family in FAMILIES if family not in (thin_source, components)]
        first, n_draws = int(os.environ.get("HPMIN_SEED", 0)), int(os.environ.get("HPMIN_DRAWS", 24))
        ratios = []
        for seed in range(first, first + n_draws):
            draw, family = random.Random(seed), families[seed % len(families)]
            dim, wanted, cells = any_cells(draw)
            s = draw.choice("xyz"[:dim])
            settings, _ = family(draw, s, dim)
            found, true = known_quantity(draw, settings, s, dim)
            settings += [f"Dimension={dim}", f"Mesh/Subdivisions={draw.choice([1, 1, 2, 3])}", tolerance(wanted),
                         "Adaptivity/Max cycles=120", *cells, quantities(f"q = {found}, true = {true}"),
                         goal(draw.choice(["q", "q", ""]))]
            with self.subTest(seed=seed, family=family.__name__, settings=settings):
                result = self.hpmin(None, *settings, status=(0, 3))
                if result.status == 0:
                    last = result.last
                    doubt = last["true_estimate"] + 1e-10  # a thin layer's width has few digits
                    ratios.append(abs(last["q"] - last["true"]) / (last["q_estimate"] + doubt))
                    self.assertLessEqual(ratios[-1], 2)
        print(f"{len(ratios)} of {n_draws} draws ended, with errors up to {max(ratios):.2f} times their estimates")
        self.assertGreater(len(ratios), 0.7 * n_draws)

    def test_it_is_true_on_tetrahedra(self):
        """A thin layer takes minutes on them, so these draws hide their data in waves and scales."""
        self.assertTrueClaims([periodic_density, periodic_boundary, components], tetrahedra, 12, [], 0.3)


if __name__ == "__main__":
    unittest.main()
