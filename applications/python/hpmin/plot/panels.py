"""What all figures share."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def plain(name: str) -> str:
    """A user's name as text that matplotlib neither typesets nor hides from a legend."""
    shown = "".join(c if c.isprintable() else "?" for c in name).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def new_figure(width: float, height: float) -> Figure:
    return plt.figure(figsize=(width, height), layout="constrained")


def panels(count: int) -> tuple[Figure, list[Axes]]:
    n_columns = 2 if count == 4 else min(count, 3)
    n_rows = -(-count // n_columns)
    figure = new_figure(4.4 * n_columns, 3.4 * n_rows)
    return figure, [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]
