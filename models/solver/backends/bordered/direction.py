"""A Newton direction, and how far one can go along it."""

import numpy as np

from wattsweep.models.solver.backends.bordered import sweeps

_BIN_STEPS = (np.arange(sweeps.BINS) + 0.5) * sweeps.LONGEST_STEP / sweeps.BINS


class Direction:
    def __init__(self, columns: int, nodes: int) -> None:
        self.columns, self.nodes = np.zeros((3, columns)), np.zeros(nodes)
        """dx, dz and dw; the change of the nodes."""
        self.blockers = np.zeros((2, sweeps.BINS))
        """The weight of the primals, and of the duals, that meet their bound at each step."""
        self.totals = np.zeros(5)
        """As `sweeps.complete` gives them."""

    def reach(self, overshoot: float) -> tuple[float, float]:
        """The longest primal and dual steps that pass bounds by no more than this, all told."""
        blockers = self.blockers
        passed = _BIN_STEPS * (blockers / _BIN_STEPS).cumsum(axis=1) - blockers.cumsum(axis=1)
        is_over = passed > overshoot
        bins = np.where(is_over.any(axis=1), is_over.argmax(axis=1) - 1, sweeps.BINS)
        bold = bins * sweeps.LONGEST_STEP / sweeps.BINS * (overshoot > 0)
        primal, dual = np.maximum(1 / np.maximum(self.totals[:2], 1e-9), bold).tolist()
        return primal, dual

    def products_after(self, primal: float, dual: float) -> float:
        """The change in the sum of the products that these steps would bring."""
        return float(self.totals[2:] @ [primal, dual, primal * dual])
