"""What each stage of a plan adds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wattsweep.models.cfe.prepare.candidates import available_mwh
from wattsweep.models.cfe.solve.many_years import SolvedYears
from wattsweep.models.cfe.solve.one_portfolio import SIZES
from wattsweep.models.network.network import Array


def plan_table(solved: SolvedYears, capacities: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """`capacities` has each stage's table, whose rows are the generators and then the storage."""
    built, frames = solved.built, []
    added_mw = np.hstack([built[size].added for size in ("generator_mw", "storage_mw")])
    held_mw = np.hstack([built[size].held for size in ("generator_mw", "storage_mw")])
    before_mw = np.vstack([0 * held_mw[:1], held_mw[:-1]])
    no_energy = np.full(built["generator_mw"].added.shape[1], np.nan)
    for number, stage in enumerate(solved.horizon.stages):
        frames.append(
            capacities[number].assign(
                stage=stage.first_year,
                last_year=stage.last_year,
                added_mw=added_mw[number],
                retired_mw=(before_mw + added_mw - held_mw)[number].round(9).clip(min=0),
                added_mwh=np.append(no_energy, built["storage_mwh"].added[number]),
                added_cost=_added_cost(solved, number),
            )
        )
    return pd.concat(frames, ignore_index=True)


def _added_cost(solved: SolvedYears, stage: int) -> Array:
    """The yearly payment, as the mean of the futures."""
    cost = {"generators": np.zeros(1), "storage_units": np.zeros(1)}
    for year in solved.horizon.stages[stage].years:
        candidates = year.case.candidates
        for size, (part, columns) in SIZES.items():
            for column in columns:
                price = np.nan_to_num(getattr(candidates, part)[column].astype(float))
                price = price * (available_mwh(candidates) if column == "strike" else 1)
                added = solved.built[size].added[stage]
                cost[part] = cost[part] + year.future.chance * price * added
    return np.concatenate(list(cost.values()))
