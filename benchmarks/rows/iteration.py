"""The interior-point iterations of a coupled Taiwan year, beside what memory bandwidth allows.

The least time is that of reading, once, each array that a kernel is given. Bandwidth is that of
adding one 400 MB array to another, which counts as reading both.
"""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from timeit import repeat
from typing import Any
from unittest.mock import patch

import numpy as np

import wattsweep
from benchmarks.cfe import taiwan
from wattsweep.models.solver.backends.bordered import search, sweeps
from wattsweep.models.solver.backends.bordered.factors import frontal_factor, thin_factor
from wattsweep.models.solver.backends.bordered.kernels import MODULES
from wattsweep.models.solver.solver import Solver


def run(quick: bool, scratch: Path) -> None:
    seconds, calls, read = Counter[str](), Counter[str](), Counter[str]()

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            if name == "solve":  # so that the last solve counts, and not the reference
                for each in (seconds, calls, read):
                    each.clear()
            start = time.perf_counter()
            result = function(*arguments, **keywords)
            seconds[name] += time.perf_counter() - start
            calls[name] += 1
            if name != "sweep_border" or arguments[0] == 0:  # it passes over its arrays in chunks
                read[name] += sum(each.nbytes for each in arguments if isinstance(each, np.ndarray))
            return result

        return call

    places = [(Solver, "solve"), (search, "advance")]
    modules = (sweeps, thin_factor, frontal_factor)
    places += [(at, each.__name__) for at in modules for each in MODULES[at.__name__]]
    setting = taiwan(hours=672) if quick else taiwan()
    with ExitStack() as patches:
        for at, name in places:
            patches.enter_context(patch.object(at, name, timed(name, getattr(at, name))))
        found = wattsweep.solve("cfe", **setting.grid | setting.buyer, target=0.9, grid_cfe=0.3)
    assert found.status == "optimal"

    one, other = np.ones((2, 50_000_000))
    bandwidth = 2 * one.nbytes / min(repeat(lambda: np.add(one, other, one), number=1, repeat=5))
    count, whole = calls["advance"], seconds.pop("solve")
    iterating, least = seconds.pop("advance"), read.total() / bandwidth
    print(f"The solve takes {whole:.2f} s, and its {count} iterations {iterating:.2f} s")
    for name, spent in seconds.most_common():
        print(f"  {name}: {1e3 * spent / count:.1f} ms, {read[name] / count / 1e6:.0f} MB")
    print(
        f"An iteration reads {read.total() / count / 1e6:.0f} MB in {1e3 * iterating / count:.1f} "
        f"ms; at {bandwidth / 1e9:.1f} GB/s that is {iterating / least:.1f} times the least time"
    )
