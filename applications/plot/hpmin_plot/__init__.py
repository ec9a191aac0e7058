"""Figures of hpmin's output folders."""

import matplotlib

matplotlib.use("Agg")
matplotlib.rcParams.update({"figure.constrained_layout.use": True, "savefig.dpi": 110,
                            "savefig.bbox": "tight"})
