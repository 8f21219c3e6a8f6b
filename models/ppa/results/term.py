"""The bill year by year over the contract's term, and its present value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.finance import discount_factors
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.case import Case
from wattsweep.models.ppa.prepare.contracts import contracted
from wattsweep.models.ppa.reader.timeline import Floats
from wattsweep.models.ppa.results.bill import Terms


@dataclass(frozen=True)
class Totals:
    """Sums over some years, discounted or not."""

    metered_mwh: float
    total_cost: float
    no_ppa_cost: float
    strike_cost: float
    """The contracted energy at its strike."""
    indexed_mwh: float
    """What one more unit of every strike would add to the cost."""

    @property
    def saving(self) -> float:
        return self.no_ppa_cost - self.total_cost

    @property
    def mean_strike(self) -> float:
        return self.strike_cost / self.indexed_mwh if self.indexed_mwh else np.nan

    @property
    def break_even_strike(self) -> float:
        """The total is linear in the strike."""
        return self.mean_strike + self.saving / self.indexed_mwh if self.indexed_mwh else np.nan


def by_year(case: Case, terms: Terms, total_cost: Floats, no_ppa_cost: Floats) -> dict[str, Floats]:
    """The fields of `Totals` for each calendar year, from the costs of the settlement periods."""
    years, exposure = case.site.timeline.periods["year"], case.exposure
    energy = contracted(terms.params, exposure)
    year_of_bill = years.numbers()[terms.periods.firsts]
    return {
        "metered_mwh": years.sum(exposure.metered),
        "total_cost": np.bincount(year_of_bill, total_cost).astype(float),
        "no_ppa_cost": np.bincount(year_of_bill, no_ppa_cost).astype(float),
        "strike_cost": years.sum(energy * terms.prices.strike(exposure)),
        "indexed_mwh": years.sum(energy * terms.prices.index),
    }


def over_term(
    params: PpaParameters, case: Case, period: dict[str, Floats]
) -> tuple[dict[str, float], pd.DataFrame]:
    """The present values, and the table of years. `period` is from `by_year`."""
    sums = _with_repeats(params, case, period)
    years = np.arange(len(sums["total_cost"]))
    discount = discount_factors(params.discount_rate, years, 0)
    present = Totals(**{name: float(values @ discount) for name, values in sums.items()})
    metrics = {
        "npv_cost": present.total_cost,
        "no_ppa_npv_cost": present.no_ppa_cost,
        "npv_saving": present.saving,
        "levelised_cost_per_mwh": present.total_cost / present.metered_mwh,
        "npv_break_even_strike": present.break_even_strike,
    }
    table = {
        "year": case.site.timeline.first_year + years,
        **{name: sums[name] for name in ("metered_mwh", "total_cost", "no_ppa_cost")},
        "saving": sums["no_ppa_cost"] - sums["total_cost"],
        "discount_factor": discount,
    }
    return metrics, pd.DataFrame(table)


def _with_repeats(
    params: PpaParameters, case: Case, period: dict[str, Floats]
) -> dict[str, Floats]:
    """The period comes again with the same load, output and schedules, at later prices."""
    if params.term_years is None:
        return period
    length, spanned = case.site.timeline.whole_years(), len(period["total_cost"])
    sums = {name: np.zeros(params.term_years + spanned) for name in period}
    for years_on in range(0, params.term_years, length):
        terms = Terms(params, case, years_on)
        costs = terms.bill(case.exposure).total_cost, terms.without_contract(case.exposure)
        for name, values in by_year(case, terms, *costs).items():
            sums[name][years_on : years_on + spanned] += values
    # A term that starts within a calendar year reaches into one more.
    return {name: each[: params.term_years + spanned - length] for name, each in sums.items()}
