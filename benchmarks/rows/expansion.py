"""Many `expansion` scenarios on two cores, against a serial loop of linopy builds and solves.

wattsweep is timed as a whole command with tracking on, from before Ray starts until after it has
stopped, when every scenario is in the store with its tables. MLflow's catching up is timed apart.
The loop builds the same linopy model for each scenario, solves it with HiGHS and keeps only the
cost; its imports and its reading of the inputs are not timed. Its time per scenario is steady, so
it solves one scenario in nine, and that time is scaled up.
"""

import math
import time
from pathlib import Path

import wattsweep
from benchmarks.measure import DATA, WATTSWEEP, measure
from wattsweep.models.expansion.formulation import build_lp, shape_and_numbers
from wattsweep.models.expansion.model import Expansion
from wattsweep.models.expansion.parameters import EXAMPLE, ExpansionParameters
from wattsweep.models.expansion.prepare import prepare_case

_DISCOUNT_RATES = [round(0.02 + 0.005 * step, 3) for step in range(20)]
_BRAZIL = DATA / "brazil" / "annual"
_FIXED = {"data": _BRAZIL, "base_year": 2018} if _BRAZIL.is_dir() else {"data": EXAMPLE}

Point = tuple[float, float]


def run(quick: bool, scratch: Path) -> None:
    print(f"Data: {_FIXED['data'].name}")
    looped: dict[Point, tuple[float, float]] = {}
    for count in (40,) if quick else (1000, 2000):
        factors = [round(1 - 0.002 * step, 3) for step in range(count // len(_DISCOUNT_RATES))]
        points = [(factor, rate) for factor in factors for rate in _DISCOUNT_RATES]
        looped |= _serial_loop([point for point in points[::9] if point not in looped])
        loop_seconds = count * sum(seconds for _, seconds in looped.values()) / len(looped)

        store = scratch / str(count)
        ours = measure(
            *(WATTSWEEP, "run", "model=expansion", "--store", store),
            *(f"model.{key}={value}" for key, value in _FIXED.items()),
            f"model.demand_factor={','.join(map(str, factors))}",
            f"model.discount_rate={','.join(map(str, _DISCOUNT_RATES))}",
            *("cluster.workers=2", "tracking=local", "tracking.wait=0"),
        )
        _require_same_costs(store, {point: cost for point, (cost, _) in looped.items()})

        print(f"{count:,} scenarios")
        print(f"  serial loop  {count / loop_seconds:6.1f} a second; {loop_seconds:.1f} s")
        print(f"  wattsweep    {count / ours.wall_seconds:6.1f} a second; {ours}")
        print(f"  ratio        {loop_seconds / ours.wall_seconds:6.1f} times, until all are stored")
        mirror = measure(WATTSWEEP, "sync", "--store", store)
        print(f"  MLflow catches up in a further {mirror.wall_seconds:.1f} s")


def _serial_loop(points: list[Point]) -> dict[Point, tuple[float, float]]:
    """Each point's cost, and the seconds that it took."""
    system = Expansion().sources(ExpansionParameters(**_FIXED))["system"].load()
    answers = {}
    for factor, rate in points:
        start = time.perf_counter()
        params = ExpansionParameters(**_FIXED, demand_factor=factor, discount_rate=rate)
        lp = build_lp(*shape_and_numbers(prepare_case(params, system)))
        lp.solve("highs", io_api="direct", output_flag=False, threads=1)
        answers[factor, rate] = (float(lp.objective.value), time.perf_counter() - start)
    return answers


def _require_same_costs(store: Path, looped: dict[Point, float]) -> None:
    rows = wattsweep.open_store(store).query(
        "select demand_factor, discount_rate, cost from expansion"
    )
    stored = {(factor, rate): cost for factor, rate, cost in rows.itertuples(index=False)}
    for point, cost in looped.items():
        if not math.isclose(stored.get(point, math.nan), cost, rel_tol=1e-6):
            raise SystemExit(f"At {point} the store has {stored.get(point)}, the loop {cost}.")
