"""The tables of a run, as arrays by column."""

import csv
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = dict[str, Array]

COUNTS = {"cycle", "cells", "dofs", "max_degree", "newton_steps", "linear_iterations"}


def parse_table(text: str) -> Table:
    """That of convergence.csv or steps.csv."""
    return {name: np.array(values, float).astype(int if name in COUNTS else float)
            for name, *values in zip(*filter(None, csv.reader(text.splitlines())), strict=True)}
