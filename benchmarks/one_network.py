"""One PyPSA network in a fresh process, by `wattsweep.optimize(n)` or by `n.optimize()`.

Both sides are timed in core-seconds, from the loaded network until the solution is back in it.
"""

import json
import logging
import math
import sys
import time
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import measure

_NO_CROSSOVER = {"run_crossover": "off"}
HIGHS_SETTINGS = {
    "hipo": {"solver": "hipo"} | _NO_CROSSOVER,
    "simplex": {"solver": "simplex"},
    "ipx": {"solver": "ipx"} | _NO_CROSSOVER,
}
_LOADING_SECONDS = 7.0


@dataclass(frozen=True)
class Solved:
    seconds: float
    cost: float
    """NaN without an optimum."""


def solve_network(path: Path, highs: str | None = None, limit: float = math.inf) -> Solved | None:
    """By wattsweep unless `highs` names a setting. None if it takes over `limit` seconds."""
    command = (sys.executable, "-m", __name__, path, highs or "")
    measured = measure(*command, stop_after=limit + _LOADING_SECONDS)
    if measured.stopped:
        return None
    solved = Solved(**json.loads(measured.stdout.splitlines()[-1]))
    return solved if solved.seconds <= limit else None


def compare(
    path: Path, patience: float, least_seconds: float, settings: Iterable[str] = HIGHS_SETTINGS
) -> None:
    """HiGHS gets `patience` times our time, and then only the time of its best setting so far."""
    own = solve_network(path)
    assert own is not None
    limit, best, notes = max(patience * own.seconds, least_seconds), None, []
    for setting in settings:
        other = solve_network(path, setting, limit)
        if other is None:
            notes.append(f"{setting} over {limit:.1f} s")
        elif math.isclose(other.cost, own.cost, rel_tol=1e-6):
            limit, best = other.seconds, setting
            notes.append(f"{setting} {other.seconds:.2f} s")
        else:
            error = other.cost / own.cost - 1
            notes.append(f"{setting} {other.seconds:.2f} s, with a cost off by {error:.0e}")
    print(
        f"{path.name}: cost {own.cost:.10g}; wattsweep {own.seconds:.2f} s; {'; '.join(notes)}; "
        f"{'' if best else 'over '}{limit / own.seconds:.2f} times as fast",
        flush=True,
    )


def _solve(path: str, highs: str) -> Solved:
    import pypsa

    import wattsweep

    n, optimize = pypsa.Network(path), wattsweep.optimize
    start = time.process_time()
    if highs:
        options = HIGHS_SETTINGS[highs] | {"output_flag": False, "threads": 1}
        ending = n.optimize(
            solver_options=options, io_api="direct", include_objective_constant=True
        )
    else:
        ending = optimize(n, include_objective_constant=True, cores=1)
    seconds = time.process_time() - start
    return Solved(seconds, n.objective if ending[0] == "ok" else math.nan)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print(json.dumps(vars(_solve(*sys.argv[1:]))))
