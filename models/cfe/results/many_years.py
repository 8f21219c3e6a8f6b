"""The metrics and tables of a scenario with futures or a plan.

A figure of the whole scenario is that of a levelised year: the futures count by their chances, and
the stages by their present values. Sizes are those of the last stage.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from wattsweep.models.cfe.outputs import TABLES
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.results.books import Books, books_of, of_all_buyers, with_terms
from wattsweep.models.cfe.results.figures import yearly_figures
from wattsweep.models.cfe.results.plan import plan_table
from wattsweep.models.cfe.results.tables import buyer_metrics, grid_tables_of, plain
from wattsweep.models.cfe.solve.grid_cfe_iteration import SCORE_TOLERANCE
from wattsweep.models.cfe.solve.many_years import SolvedYears, miss_on_average
from wattsweep.models.interface import Result
from wattsweep.models.lp.risk import quantile, tail_cost
from wattsweep.models.network.network import Array

_SIZES = ["generation_mw", "storage_mw"]
_BY_YEAR = ["output_mwh", "curtailed_mwh", "capital_cost", "running_cost"]


class Ledger:
    """The books of every stage and future."""

    def __init__(self, solved: SolvedYears, keep_hours: bool) -> None:
        self.solved, self.horizon = solved, solved.horizon
        self.books: list[list[Books]] = [
            [
                books_of(year.params.model_copy(update={"keep_hours": keep_hours}), accounts)
                for year, accounts in zip(stage.years, in_stage, strict=True)
            ]
            for stage, in_stage in zip(self.horizon.stages, solved.accounts, strict=True)
        ]
        self.by_future = [self._levelised(each) for each in zip(*self.books, strict=True)]
        self.totals = _weighted(self.by_future, self.horizon.chances)

    def _levelised(self, by_stage: Sequence[Books]) -> pd.DataFrame:
        totals = _weighted((books.totals for books in by_stage), self.horizon.shares)
        return totals.assign(**by_stage[-1].totals[_SIZES])

    def futures(self) -> pd.DataFrame:
        rows = of_all_buyers(self.by_future)
        futures = [year.future for year in self.horizon.stages[0].years]
        has_plan = self.horizon.stages[0].first_year is not None
        return rows.assign(
            future=[future.name for future in futures],
            year=pd.array([future.year for future in futures], "Int64"),
            chance=self.horizon.chances,
            npv_cost=lambda rows: (
                rows["buyer_cost"] * (self.horizon.weight if has_plan else np.nan)
            ),
        )

    def scores(self) -> Array:
        """By future. Under a plan they are its last stage's, since earlier ones may aim lower."""
        return of_all_buyers([books.totals for books in self.books[-1]])["cfe_score"].to_numpy()

    def of_each_year(self, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """One table for each stage and future, in that order, as one."""
        years = ((stage, year) for stage in self.horizon.stages for year in stage.years)
        labelled = (
            table.assign(stage=stage.first_year, future=year.future.name, chance=year.future.chance)
            for (stage, year), table in zip(years, tables, strict=True)
        )
        return pd.concat(labelled, ignore_index=True).astype({"stage": "Int64"})

    def capacity(self, stage: int) -> pd.DataFrame:
        """With its output and costs as the mean of the futures."""
        tables = [books.capacity for books in self.books[stage]]
        return tables[0].assign(**_weighted((t[_BY_YEAR] for t in tables), self.horizon.chances))


def result_of_years(params: CfeParameters, solved: SolvedYears) -> Result:
    ledger = Ledger(solved, params.keep_hours)
    every = [books for in_stage in ledger.books for books in in_stage]
    futures, last = ledger.futures(), solved.accounts[-1][0].cleared
    years = ledger.of_each_year(with_terms(books.totals, books.case) for books in every)
    totals = ledger.totals
    if params.target_holds == "on_average":
        totals = totals.assign(shortfall_mwh=_shortfall_on_average(solved))
    tables = {
        "buyers": yearly_figures(with_terms(totals, every[-1].case)),
        "capacity": ledger.capacity(-1),
        "futures": futures,
        "years": yearly_figures(years),
    }
    for name in set.intersection(*(set(books.in_time) for books in every)):
        tables[name] = ledger.of_each_year(books.in_time[name] for books in every)
    if params.plan:
        tables["plan"] = plan_table(solved, [books[0].capacity for books in ledger.books])

    metrics = buyer_metrics(params, totals, last.hours) | {"rounds": 1}
    metrics |= _spread(params, futures, solved.horizon.weight)
    metrics["worst_cfe_score"] = ledger.scores().min()
    if params.risk_weight or any(stage.has_own("target") for stage in params.plan.values()):
        # The duals then tell of another cost than buyer_cost, or of another target.
        metrics |= dict.fromkeys(("cost_slope", "cost_per_mwh_slope"), np.nan)
    references = [year.reference for stage in solved.horizon.stages for year in stage.years]
    grid = {}
    if references[0] is not None and all(each is references[0] for each in references):
        metrics["reference_cost"] = float(references[0].metrics["cost"] or 0)
        grid = grid_tables_of(last, references[0])
    declared = {name: rows.filter(list(TABLES[name])) for name, rows in tables.items()}
    return Result(plain(metrics), declared | grid)


def _weighted(tables: Iterable[pd.DataFrame], weights: Iterable[float]) -> pd.DataFrame:
    first, *others = (table * weight for table, weight in zip(tables, weights, strict=True))
    return sum(others, first)


def _spread(params: CfeParameters, futures: pd.DataFrame, weight: float) -> dict[str, float]:
    chance, cost, per_mwh = (
        futures[name].to_numpy(float) for name in ("chance", "buyer_cost", "cost_per_mwh")
    )
    tail = tail_cost(cost, chance, params.risk_level)
    objective = (1 - params.risk_weight) * (chance @ cost) + params.risk_weight * tail
    return {
        "future_count": len(futures),
        "target_met_share": min(chance @ futures["meets_target"], 1.0),
        "buyer_cost_p50": quantile(cost, chance, 0.5),
        "buyer_cost_p90": quantile(cost, chance, 0.9),
        "cost_per_mwh_p50": quantile(per_mwh, chance, 0.5),
        "cost_per_mwh_p90": quantile(per_mwh, chance, 0.9),
        "worst_cost_per_mwh": per_mwh.max(),
        "tail_cost": tail * weight,
        "tail_cost_per_mwh": tail / (chance @ futures["demand_mwh"]),
        "risk_adjusted_cost": objective * weight,
        "npv_cost": chance @ futures["npv_cost"],
    }


def _shortfall_on_average(solved: SolvedYears) -> np.ndarray:
    by_stage = []
    for stage, accounts in zip(solved.horizon.stages, solved.accounts, strict=True):
        miss, base = miss_on_average(stage, [each.cleared.hours for each in accounts])
        by_stage.append((miss * (miss > SCORE_TOLERANCE) * base).sum(axis=0))
    return np.asarray(solved.horizon.shares @ np.array(by_stage))
