"""Solves with a matrix whose *faint* nodes hardly act on the *main* ones, by a factor of each.

With the faint nodes' matrix U and the ties B, eliminating them leaves the main ones  M - B U^-1 B'.
That last term is small, but it would fill the factor. So M is factorised without it, and conjugate
gradients put it back. A poor choice of faint nodes shows in the number of steps.
"""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.factors.frontal_factor import FrontalFactor
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import SOLVES, FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.tree import Tree, inverse
from wattsweep.models.solver.backends.bordered.kernels import Floats, ints

_MOST_STEPS = 8
_AMPLE = 0.01
"""If the first solve is off by less than this share of what it may be, no later one is examined."""
_FAR_OFF = 1e-4
"""Of the squared solution, as the gain of the last step that a solve may take."""
_STEP_SECONDS = 1e-8
"""For each node, apart from the factors' own solves."""


class _Block:
    """Some of the nodes, in the order of the whole: what cuts the whole in two cuts them too."""

    def __init__(self, pattern: sparse.csr_array, sign: Floats, is_member: np.ndarray) -> None:
        members = ints(np.flatnonzero(is_member))
        self._pattern = pattern[members][:, members]
        tree = Tree(self._pattern, ints(np.arange(len(members))))
        self.layout = FrontalLayout(tree, sign[members] < 0)
        self.nodes = members[inverse(self.layout.number)]
        self.solve_seconds = self.layout.cost.seconds / (SOLVES + self.layout.solves_per_factor)

    def complete(self, whole: FrontalLayout, crew: Crew) -> None:
        lower = self.layout.complete(self._pattern).lower.tocoo()
        del self._pattern
        below = whole.slots(self.nodes[lower.row], self.nodes[lower.col])
        self.slots = np.concatenate([self.nodes, below], dtype=np.intp)
        self.factor = FrontalFactor(self.layout, crew)


class SplitFactor:
    """Only the forecasts are known until `complete` has been called."""

    def __init__(self, whole: FrontalLayout, sign: Floats, is_main: np.ndarray) -> None:
        lower = whole.lower
        self._whole, self._pattern = whole, sparse.csr_array(lower + lower.T)
        self._faint, self._main = (_Block(self._pattern, sign, of) for of in (~is_main, is_main))
        self._sign = sign[self._main.nodes]
        self.step_seconds = self._main.solve_seconds + self._faint.solve_seconds
        self.step_seconds += _STEP_SECONDS * len(sign)
        self.seconds = self._main.layout.cost.seconds + self._faint.layout.cost.seconds
        """Of an iteration, with one step a solve."""
        self.seconds += SOLVES * (self.step_seconds + self._faint.solve_seconds)
        self.spare_steps = 0
        """Since the last factorisation, beyond the first of each solve."""
        self.is_far_off = False
        """Whether a solve has run out of steps long before it was done."""

    def complete(self, values: Floats, crew: Crew) -> "SplitFactor":
        self.values, whole, faint, main = values, self._whole, self._faint, self._main
        for block in (faint, main):
            block.complete(whole, crew)
        self._ties = sparse.csr_array(self._pattern[main.nodes][:, faint.nodes], dtype=float)
        del self._pattern
        ends = self._ties.tocoo()
        self._slots = whole.slots(main.nodes[ends.row], faint.nodes[ends.col]).astype(np.intp)
        self._ties_back = self._ties.T
        return self

    def factorise(self) -> None:
        self.values.take(self._slots, out=self._ties.data, mode="clip")
        for block in (self._faint, self._main):
            self.values.take(block.slots, out=block.factor.values, mode="clip")
            block.factor.factorise()
        self._known: list[tuple[Floats, Floats, Floats]] = []
        """Conjugate directions, with what each does to the main equations and to the faint nodes.
        They serve all of an iteration's solves, so each flaw of the factor is found only once."""
        self._is_ample, self.spare_steps = False, 0

    def solve(self, right: Floats) -> None:
        faint, asked = right[self._faint.nodes], right[self._main.nodes]
        self._faint.factor.solve(faint)
        asked -= self._ties @ faint
        main, followed, left = self._response(asked)
        faint -= followed
        # The squared error in the matrix's own norm may be that of one average node.
        allowed = abs(float((self._sign * main) @ asked)) / len(main)

        def go_along(direction: Floats, effect: Floats, followed: Floats) -> float:
            amount = float(direction @ left)
            main[:] += amount * direction
            left[:] -= amount * effect
            faint[:] -= amount * followed
            return amount**2

        for known in self._known:
            go_along(*known)
        for step in range(0 if self._is_ample else _MOST_STEPS):
            self.spare_steps += step > 0
            gain = go_along(*self._known[-1]) if self._learn_direction(left) else 0.0
            self._is_ample = len(self._known) <= 1 and gain < _AMPLE * allowed
            if not gain > allowed:
                break
            self.is_far_off |= step == _MOST_STEPS - 1 and gain > _FAR_OFF * allowed * len(main)
        right[self._faint.nodes], right[self._main.nodes] = faint, main

    def _response(self, asked: Floats) -> tuple[Floats, Floats, Floats]:
        """M^-1 asked, how the faint nodes follow it, and what the equations are then short of."""
        main = asked.copy()
        self._main.factor.solve(main)
        followed = self._ties_back @ main
        self._faint.factor.solve(followed)
        return main, followed, self._ties @ followed

    def _learn_direction(self, left: Floats) -> bool:
        """False if there is none but rounding."""
        direction, followed, short = self._response(left)
        new = (direction, left - short, followed)
        for known in self._known:
            overlap = direction @ known[1]
            for own, other in zip(new, known, strict=True):
                own -= overlap * other
        if not (curvature := direction @ new[1]) > 0:
            return False
        for own in new:
            own /= np.sqrt(curvature)
        self._known.append(new)
        return True
