"""Keeps a process's last market, since building one takes longer than solving it.

Scenarios that differ only in their targets, grid CFE or capital costs share all other rows.
"""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import pandas as pd

from wattsweep.models.cfe.formulation.capital_costs import with_only_signs_of_capital_costs
from wattsweep.models.cfe.parameters.buyers import Terms
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.solve.market import Market
from wattsweep.models.network.network import Array, Network

_kept: dict[bool, tuple[bytes, Market]] = {}
"""One with a grid, and one without."""


@contextmanager
def market_for(
    case: Case,
    shortfall_penalty: float | None,
    grid: Network | None = None,
    price: Array | None = None,
) -> Iterator[Market]:
    """The same LP as `Market` would build. While it is in use, no other thread can get it."""
    # A market is built from these arguments alone, so nothing that it holds can be out of date.
    buyers = {name: terms.subset(Terms, target=0.0) for name, terms in case.buyers.items()}
    candidates = replace(case.candidates, extras={})
    bare = replace(case, buyers=buyers, grid=None, candidates=candidates, given={}, catalogues=())
    outline = replace(bare, candidates=with_only_signs_of_capital_costs(candidates))
    content, is_coupled = _digest((outline, shortfall_penalty, grid, price)), grid is not None
    known, market = _kept.pop(is_coupled, (None, None))
    if market is None or known != content:
        market = None  # frees the old one first
        market = Market(bare, shortfall_penalty, grid, price)
    else:
        market.model.take_capital_costs(candidates)
    yield market
    _kept[is_coupled] = content, market


class _ContentPickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        """pandas would pickle what a time index has cached, which changes as it is used."""
        if isinstance(value, pd.DatetimeIndex):
            return tuple, ([value.values, str(value.tz), value.name],)
        return NotImplemented


def _digest(value: object) -> bytes:
    digest = hashlib.sha256()
    pickler = _ContentPickler(SimpleNamespace(write=digest.update), protocol=5)
    pickler.fast = True  # or the bytes would tell which equal objects are one and the same
    pickler.dump(value)
    return digest.digest()
