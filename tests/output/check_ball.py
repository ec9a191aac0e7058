"""Checks the cut and the view of a run on the unit ball whose solution is x + 2y + 3z."""

import sys
from pathlib import Path

import numpy as np
from hpmin_plot import results, solids

ball = results.read_solution(Path(sys.argv[1]))

flat = solids.cut(ball, solids.Plane(1, 0.6))
x, z = flat.points[flat.pieces].T
area = np.abs((x * np.roll(z, 1, axis=0) - z * np.roll(x, 1, axis=0)).sum(axis=0)).sum() / 2
np.testing.assert_allclose(area, np.pi * (1 - 0.6 ** 2), rtol=0.04)
np.testing.assert_allclose(flat.values[:, 0], flat.points @ [1, 3] + 1.2, atol=1e-3)

# The mean height of a half sphere over its disc is 2/3. That of the far side would be -2/3.
view = solids.view(ball, ball.points @ solids.VIEW[2])
np.testing.assert_allclose((view.pieces >= 0).mean(), np.pi / 4, rtol=0.03)
np.testing.assert_allclose(view.values[view.pieces >= 0].mean(), 2 / 3, rtol=0.03)
