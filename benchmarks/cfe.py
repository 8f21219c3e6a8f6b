"""What the `cfe` rows have in common: their scenarios, and a run of each side."""

import json
import math
import sys
from dataclasses import dataclass
from pathlib import Path

import wattsweep
from benchmarks.measure import DATA, WATTSWEEP, Measurement, measure

TARGETS = [round(0.8 + 0.02 * step, 2) for step in range(11)]
AS_PUBLISHED = {"score": "consumption", "limit_potential": False, "grid_invests": False}
"""The formulation that the peers solve."""
PEER_ACCURACY = 2e-3
"""The peers stop at a tolerance of 1e-4 on their scaled problem, and trace no storage or links."""


@dataclass(frozen=True)
class Setting:
    grid: dict[str, object]
    buyer: dict[str, object]

    @property
    def overrides(self) -> list[str]:
        pairs = (self.grid | self.buyer).items()
        return ["model=cfe", *(f"model.{key}={value}" for key, value in pairs)]


def taiwan(**window: int) -> Setting:
    palette = ["Solar", "OnshoreWind", "OffshoreWind", "Geothermal", "Batteries"]
    grid = {"network": str(DATA / "taiwan"), "blends": False}
    return Setting(grid | window, _buyer("TWN", 0.05, palette))


def asean(**window: int) -> Setting:
    palette = ["solar", "on-wind", "off-wind", "battery"]
    return Setting({"network": str(DATA / "asean")} | window, _buyer("SGPXX", 0.04, palette))


def ours(
    setting: Setting, targets: list[float], store: Path, *more: str
) -> tuple[Measurement, dict[float, float]]:
    """A whole `wattsweep run`, with Ray and MLflow, and the system cost at each target."""
    sweep = f"model.target={','.join(map(str, targets))}"
    measured = measure(WATTSWEEP, "run", *setting.overrides, sweep, *more, "--store", store)
    rows = wattsweep.open_store(store).query(
        "select target, system_cost, rounds, seconds from cfe join scenarios using (scenario_id)"
    )
    if rows["system_cost"].count() < len(targets):
        sys.exit("A scenario has no optimum.")
    rows = rows.sort_values("target").round({"seconds": 1})
    print(f"wattsweep: {measured}")
    print(f"  seconds {rows['seconds'].tolist()}, rounds {rows['rounds'].tolist()}", flush=True)
    return measured, dict(zip(rows["target"], rows["system_cost"], strict=True))


def theirs(
    setting: Setting,
    costs: dict[float, float],
    options: dict[str, object],
    grid_cfe: float | None = None,
    stop_after: float = math.inf,
) -> tuple[Measurement, list[dict[str, float]]]:
    """PyPSA at the targets of `costs`, which it must match. Also the solves that it finished."""
    job = {"buyer": setting.buyer, "targets": list(costs), "grid_cfe": grid_cfe, "options": options}
    command = (sys.executable, "-m", "benchmarks.peers.pypsa_cfe", json.dumps(setting.grid | job))
    measured = measure(*command, stop_after=stop_after)
    solves = [json.loads(line) for line in measured.stdout.splitlines() if line.startswith("{")]
    print(f"PyPSA: {measured}; {len(solves)} solves finished")
    for solve in solves:
        line = f"  {solve['stage']}: {solve['core_seconds']:.0f} core-s"
        if not solve["settled"]:
            print(line)
            continue
        difference = solve["cost"] / costs[solve["target"]] - 1
        print(f"{line}, and its cost differs by {difference:.1e}")
        if not abs(difference) <= PEER_ACCURACY:
            sys.exit("The two sides do not agree.")
    return measured, solves


def _buyer(region: str, load_share: float, palette: list[str]) -> dict[str, object]:
    terms = {"matching": "hourly", "excess_limit": 0.2} | AS_PUBLISHED
    return {"region": region, "load_share": load_share, "palette": palette} | terms
