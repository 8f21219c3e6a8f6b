"""What sizing for a single year would have missed, and what the safety costs."""

from collections.abc import Iterable

import pandas as pd

from wattsweep.models.cfe.outputs import TABLES
from wattsweep.models.cfe.results.many_years import Ledger
from wattsweep.models.cfe.results.tables import plain
from wattsweep.models.cfe.solve.many_years import SolvedYears
from wattsweep.models.interface import Result


def single_years_table(replays: Iterable[tuple[str, SolvedYears]]) -> pd.DataFrame | None:
    """Each replay is of the portfolio for one future alone, run through all futures."""
    frames = []
    for name, replayed in replays:
        ledger = Ledger(replayed, keep_hours=False)
        frames.append(ledger.futures().assign(sized_for=name, cfe_score=ledger.scores()))
    return pd.concat(frames, ignore_index=True)[list(TABLES["single_years"])] if frames else None


def with_single_years(result: Result, rows: pd.DataFrame | None) -> Result:
    """Each single year is as likely to have been the one at hand as it is to come."""
    if rows is None or rows.empty:
        return result
    futures = result.tables["futures"].set_index("future")
    chance = rows["chance"] * rows["sized_for"].map(futures["chance"])
    chance /= chance.sum()
    demand_mwh = futures["chance"] @ futures["demand_mwh"]
    cost_per_mwh = chance @ rows["buyer_cost"] / demand_mwh
    own_cost_per_mwh = futures["chance"] @ futures["buyer_cost"] / demand_mwh
    metrics = {
        "single_year_worst_score": rows["cfe_score"].min(),
        "single_year_met_share": min(chance @ rows["meets_target"].astype(float), 1.0),
        "single_year_cost_per_mwh": cost_per_mwh,
        "safety_cost_per_mwh": own_cost_per_mwh - cost_per_mwh,
    }
    return Result({**result.metrics, **plain(metrics)}, {**result.tables, "single_years": rows})
