"""Chooses the order and the kind of factor, by the forecast cost of an iteration."""

import logging
import math
import time

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.factors.frontal_factor import FrontalFactor
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.minimum_degree import minimum_degree_order
from wattsweep.models.solver.backends.bordered.factors.protocol import Factor, Layout
from wattsweep.models.solver.backends.bordered.factors.thin_factor import ThinFactor
from wattsweep.models.solver.backends.bordered.factors.thin_layout import ThinLayout
from wattsweep.models.solver.backends.bordered.factors.tree import Tree
from wattsweep.models.solver.backends.bordered.kernels import Floats, Ints, ints

logger = logging.getLogger(__name__)

DENSE = 200
"""Neighbours from which a node may go to the border."""
ITERATIONS = 60
"""Of a typical solve."""
_DISSECTION_SECONDS = 6e-7
"""For each entry of the matrix."""
_CORNER_SECONDS, _NOTABLE = 1e-11, 0.02
_WORTH_DISSECTING, _WORTH_A_SECOND_TRY = 6.0, 20.0
"""How many times as long as a dissection the iterations must take."""


def cheapest_layout(
    pattern: sparse.csr_array,
    is_negative: np.ndarray,
    in_border: np.ndarray,
    cores: int = 1,
    deadline: float = math.inf,
) -> Layout:
    """Not yet completed, so that its cost can be weighed first. `pattern` is symmetric.

    Raises `TimeoutError` rather than begin a dissection that would end after the deadline.
    """
    core, border = np.flatnonzero(~in_border), np.flatnonzero(in_border)
    border = border[np.argsort(np.diff(pattern.indptr)[border], kind="stable")]
    inner = _without_diagonal(pattern[core][:, core])
    by_degree = minimum_degree_order(inner)
    best: Layout = ThinLayout(Tree(inner, by_degree), inner, in_border)

    def consider(order: np.ndarray) -> None:
        nonlocal best
        frontal = FrontalLayout(Tree(pattern, ints(order)), is_negative)
        logger.debug("Frontal: %s, beside %s.", frontal.cost, best.cost)
        best = min(best, frontal, key=lambda each: each.cost.seconds_on(cores))

    def is_worth(dissections: float) -> bool:
        seconds = _DISSECTION_SECONDS * pattern.nnz
        if ITERATIONS * best.cost.seconds_on(cores) < dissections * seconds:
            return False
        if time.monotonic() + seconds > deadline:
            raise TimeoutError
        return True

    if is_worth(_WORTH_DISSECTING / 2):
        consider(np.append(core[by_degree], border))
    if is_worth(_WORTH_DISSECTING):
        consider(np.append(core[_dissected(inner)], border))
    # Where the border is long beside the hours, some of it is better eliminated early.
    corner_seconds = len(border) ** 3 * _CORNER_SECONDS
    if corner_seconds > _NOTABLE * best.cost.seconds and is_worth(_WORTH_A_SECOND_TRY):
        consider(_dissected(_without_diagonal(pattern)))
    return best


def factor_for(layout: Layout, sign: Floats, crew: Crew) -> Factor:
    """For a quasi-definite matrix, whose diagonal has this `sign`."""
    if isinstance(layout, FrontalLayout):
        return FrontalFactor(layout, crew)
    assert isinstance(layout, ThinLayout)
    return ThinFactor(layout, sign)


def border_of(pattern: sparse.csr_array) -> np.ndarray:
    """The nodes with the most neighbours, such as capacities and yearly totals.

    Each further node of the border costs more, so it must have more neighbours to join.
    """
    degree = np.diff(pattern.indptr)
    dense = np.flatnonzero(degree > DENSE)
    dense = dense[np.argsort(-degree[dense], kind="stable")]
    chosen = np.zeros(len(degree), bool)
    chosen[dense] = degree[dense] > np.arange(len(dense)) / 2
    return chosen


def _without_diagonal(pattern: sparse.csr_array) -> sparse.csr_array:
    graph = sparse.csr_array(pattern, dtype=bool, copy=True)
    graph.data &= graph.indices != np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    graph.eliminate_zeros()
    return graph


def _dissected(graph: sparse.csr_array) -> Ints:
    """METIS's nested dissection: it cuts the graph in two, orders the cut last, and goes on so."""
    import pymetis

    if not graph.nnz:
        return ints(np.arange(graph.shape[0]))
    edges = (each.astype(pymetis.zero_copy_dtype()) for each in (graph.indptr, graph.indices))
    options = pymetis.Options(niter=2, compress=0)
    return ints(pymetis.nested_dissection(pymetis.CSRAdjacency(*edges), options=options)[0])
