"""Applies a scenario's parameters to the system's tables. All arithmetic on inputs is here."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattsweep.models import finance
from wattsweep.models.errors import Problems, doubt, suggest
from wattsweep.models.expansion.parameters import ExpansionParameters
from wattsweep.models.expansion.reader import Array, System
from wattsweep.models.interface import Inputs, Result

_ROUNDING = 1e-12
"""Keeps a share of 1 feasible, though the solver adds the same emissions up in another order."""


@dataclass(frozen=True)
class Case:
    """A limit that does not apply is infinite."""

    params: ExpansionParameters
    system: System
    allow_idle: bool

    # By year.
    period_years: NDArray[np.int64]
    discount: Array
    weight: Array
    """The present value of 1 a year through the period."""
    demand_avg_mw: Array
    emission_limit_t: Array
    carbon_price_per_t: Array

    # By technology and year.
    existing_mw: Array
    growth_limit_mw: Array
    capex_per_mw: Array
    salvage_per_mw: Array
    """Discounted from the horizon to the year of building."""
    fuel_cost_per_mw_year: Array
    carbon_cost_per_mw_year: Array


def check_parameters(params: ExpansionParameters, inputs: Inputs) -> None:
    system, problems = inputs["system"], Problems()
    for key in ("capex_factors", "fuel_cost_factors"):
        for name in getattr(params, key):
            if name not in system.technologies:
                hint = suggest(name, system.technologies)
                problems.add(f"model.{key}: there is no technology {name}. {hint}")
    base = base_year(params, system)
    if params.emission_share_year is not None and params.emission_share_year <= base:
        problems.add(
            f"model.emission_share_year: {params.emission_share_year} is not after the base "
            f"year, {base}. Give a later year, or none for the full share from the start."
        )
    has_limit = params.emission_share is not None or np.isfinite(system.emission_limit_t).any()
    if params.emission_limit_factor != 1 and params.limit_emissions and not has_limit:
        problems.add(
            "model.emission_limit_factor has nothing to scale, since no year has an emission "
            "limit. Add emission_limit_t to the table years, or set model.emission_share."
        )
    _check_growth(params, system, problems)
    problems.raise_any()


def _check_growth(params: ExpansionParameters, system: System, problems: Problems) -> None:
    rates, first_year = np.nan_to_num(system.growth_rate), int(system.years[0])
    if params.growth_rate_factor != 1 and rates.max() <= 0:
        problems.add(
            "model.growth_rate_factor has nothing to scale, since no technology has a growth_rate "
            "above 0. Add that column to the table technologies, or leave the factor out."
        )
    if params.growth_rate_unit is None and rates.max() > 1:
        doubt(
            f"The growth_rate of {system.technologies[rates.argmax()]} is {rates.max():g}, which "
            f"as a fraction is {rates.max():.0%} a year.",
            "growth_rate_unit",
            *("percent", "fraction"),
        )
    if base_year(params, system) > first_year and rates.any():
        doubt(
            f"model.base_year={params.base_year} is after the first listed year, so the growth "
            "limits would run backwards from the existing capacity.",
            "base_year",
            first_year,
            hint="or an earlier year",
        )


def base_year(params: ExpansionParameters, system: System) -> int:
    return int(system.years[0]) if params.base_year is None else params.base_year


def share_phase_in(params: ExpansionParameters, system: System) -> Array:
    """How far each year has gone from no cut to the full `emission_share`."""
    if params.emission_share_year is None:
        return np.ones(len(system.years))
    return np.interp(system.years, [base_year(params, system), params.emission_share_year], [0, 1])


def prepare_case(
    params: ExpansionParameters, system: System, unconstrained: Result | None = None
) -> Case:
    """`unconstrained` is the result with no emission limit, for `emission_share`."""
    years, rate, base = system.years, params.discount_rate, base_year(params, system)
    elapsed = years - base
    period_years = finance.period_lengths(years) if params.weight_periods else np.ones_like(years)
    capex = _scaled(system.capex_per_mw, system, params.capex_factor, params.capex_factors)
    salvage = np.zeros_like(capex)
    if params.salvage:
        age = years[-1] + period_years[-1] - years
        left = finance.salvage_share(rate, system.lifetime_years[:, None], age)
        salvage = capex * left * finance.discount_factors(rate, age, 0)
    carbon_price = params.carbon_price * (1 + params.carbon_price_growth) ** elapsed
    carbon_price += system.carbon_price_per_t
    return Case(
        params=params,
        system=system,
        allow_idle=params.allow_idle,
        period_years=period_years,
        discount=finance.discount_factors(rate, years, base),
        weight=finance.period_weights(rate, years, base, period_years),
        demand_avg_mw=params.demand_factor * system.demand_avg_mw,
        emission_limit_t=_emission_limit(params, system, unconstrained),
        carbon_price_per_t=carbon_price,
        existing_mw=_existing(params, system, elapsed),
        growth_limit_mw=_growth_limit(params, system, elapsed),
        capex_per_mw=capex,
        salvage_per_mw=salvage,
        fuel_cost_per_mw_year=_scaled(
            system.fuel_cost_per_mw_year, system, params.fuel_cost_factor, params.fuel_cost_factors
        ),
        carbon_cost_per_mw_year=np.outer(system.emissions_t_per_mw_year, carbon_price),
    )


def _scaled(costs: Array, system: System, factor: float, by_name: Mapping[str, float]) -> Array:
    return costs * np.array([[factor * by_name.get(name, 1.0)] for name in system.technologies])


def _existing(params: ExpansionParameters, system: System, elapsed: NDArray[np.int64]) -> Array:
    life_used = elapsed / system.lifetime_years[:, None]
    surviving = (1 - life_used).clip(0, 1) if params.existing_retires == "evenly" else life_used < 1
    scheduled = system.scheduled_mw[:, None]
    unscheduled = system.existing_mw[:, None] - scheduled
    return np.maximum(unscheduled * surviving + (scheduled - system.retired_so_far_mw), 0)


def _growth_limit(params: ExpansionParameters, system: System, elapsed: NDArray[np.int64]) -> Array:
    rate = system.growth_rate[:, None] / (100 if params.growth_rate_unit == "percent" else 1)
    rate = np.where(rate > 0, params.growth_rate_factor * rate, rate)
    return np.where(np.isnan(rate), np.inf, system.growth_base_mw[:, None] * (1 + rate) ** elapsed)


def _emission_limit(
    params: ExpansionParameters, system: System, unconstrained: Result | None
) -> Array:
    if not params.limit_emissions:
        return np.full(len(system.years), np.inf)
    limit = system.emission_limit_t.copy()
    if params.emission_share is not None and unconstrained is not None:
        unconstrained_t = unconstrained.tables["years"]["emissions_t"].to_numpy()
        share = 1 + (params.emission_share - 1) * share_phase_in(params, system)
        limit = share * unconstrained_t + _ROUNDING * abs(unconstrained_t)
    limit[np.isfinite(limit)] *= params.emission_limit_factor
    return limit
