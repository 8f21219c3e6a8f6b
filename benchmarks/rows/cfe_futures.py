"""One portfolio for 6 and for 36 weather years, beside the same LP in linopy with HiGHS's HiPO.

Each side's clock runs from the data in memory to the answer, in a fresh process. The peer scales
a leap year's trade to 8,760 hours, so the costs differ in the fourth digit.
"""

import json
import sys
import time
from pathlib import Path

from benchmarks.measure import DATA, measure

_PEER = DATA.parent / "peers" / "many_years.py"
_ACCURACY = 1e-3


def run(quick: bool, scratch: Path) -> None:
    few, many = (2, 4) if quick else (6, 36)
    ours = _ours(few)
    theirs = json.loads(measure(sys.executable, _PEER, few, "hipo").stdout.splitlines()[-1])
    if not abs(theirs["cost"] / ours["cost"] - 1) <= _ACCURACY:
        sys.exit(f"The two sides do not agree: {ours['cost']} and {theirs['cost']}.")
    print(f"HiPO: {theirs['core_s']} core-s, {theirs['core_s'] / ours['core_s']:.1f} times ours")
    growth = _ours(many)["core_s"] / ours["core_s"]
    print(f"{many} years take {growth:.1f} times as long as {few}")


def _ours(years: int) -> dict[str, float]:
    measured = measure(sys.executable, "-m", __name__, years)
    answer: dict[str, float] = json.loads(measured.stdout.splitlines()[-1])
    print(f"{years} years: {answer['core_s']:.1f} core-s; the whole process {measured}", flush=True)
    return answer


def _solve(years: int) -> dict[str, float]:
    import wattsweep.models.cfe.results.many_years  # noqa: F401  (the peer's imports are not timed)
    from wattsweep.models.cfe.model import Cfe
    from wattsweep.models.cfe.parameters import CfeParameters
    from wattsweep.models.outcome import solve_scenario
    from wattsweep.models.solver.settings import SolverSettings

    model, folder = Cfe(), DATA / "weather-years"
    params = CfeParameters(
        technologies=folder / "technologies.csv",
        profiles=folder / "profiles.csv.gz",
        load=100,
        price=60,
        grid_cfe=0.4,
        target=0.95,
        futures=tuple(range(1980, 1980 + years)),
    )
    inputs = {name: source.load() for name, source in model.sources(params).items()}
    start = time.process_time()
    ended = solve_scenario(model, params, inputs, {}, SolverSettings(cores=1))
    if ended.result is None:
        sys.exit(f"{ended.status}: {ended.message}")
    return {"cost": ended.result.metrics["buyer_cost"], "core_s": time.process_time() - start}


if __name__ == "__main__":
    print(json.dumps(_solve(int(sys.argv[1]))))
