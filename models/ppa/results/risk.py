"""Bills one signed portfolio again in each sample."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare import risk_samples
from wattsweep.models.ppa.prepare.contracts import Exposure, clean_supply, match, weighted_match
from wattsweep.models.ppa.reader.timeline import Timeline
from wattsweep.models.ppa.results.bill import Terms


def replay(
    params: PpaParameters, timeline: Timeline, terms: Terms, years: Mapping[int, Exposure]
) -> pd.DataFrame:
    rows = []
    for sample, exposure in _samples(params, timeline, years):
        bill = terms.bill(exposure)
        rows.append(
            {
                "sample": sample,
                "load_mwh": bill.load_mwh.sum(),
                "contracted_mwh": bill.contracted_mwh.sum(),
                "hourly_match_weighted": weighted_match(exposure),
                "hourly_match": match(clean_supply(exposure), exposure).mean(),
                "total_cost": bill.total,
                "no_ppa_cost": terms.without_contract(exposure).sum(),
            }
        )
    return pd.DataFrame(rows)


def _samples(
    params: PpaParameters, timeline: Timeline, years: Mapping[int, Exposure]
) -> Iterator[tuple[int, Exposure]]:
    if params.risk == "years":
        yield from sorted(years.items())
        return
    (own,) = years.values()
    for number, weeks in enumerate(risk_samples.draw_weeks(params, timeline), start=1):
        yield number, own.take(risk_samples.intervals_of(weeks, timeline))


def risk_metrics(replayed: pd.DataFrame, level: float) -> dict[str, float]:
    metrics = {}
    for prefix, column in (("", "total_cost"), ("no_ppa_", "no_ppa_cost")):
        costs = replayed[column].to_numpy()
        metrics[f"{prefix}expected_cost"] = costs.mean()
        metrics[f"{prefix}p90_cost"] = np.quantile(costs, 0.9)
        metrics[f"{prefix}cvar_cost"] = risk_samples.cvar(costs, level)
    return metrics
