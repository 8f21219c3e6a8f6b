"""The parameters of `expansion`."""

from pathlib import Path
from typing import Literal, Self

from pydantic import NonNegativeFloat, model_validator

from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.parameters import parameter

EXAMPLE = Path(__file__).parent / "example"


class ExpansionParameters(TableOptions):
    data: Path = parameter(
        EXAMPLE, "Folder or .xlsx workbook with the tables technologies, costs and years."
    )
    base_year: int | None = parameter(
        None,
        "Year of the existing capacity, to which costs are discounted; else the first listed.",
        ge=1000,
        le=9999,
    )
    discount_rate: float = parameter(0.05, "Real discount rate.", "1/year", ge=0, le=1)
    demand_factor: float = parameter(1.0, "Scales every year's demand.", ge=0)

    limit_emissions: bool = parameter(True, "Whether emission limits apply at all.")
    emission_limit_factor: float = parameter(1.0, "Scales every year's emission limit.", ge=0)
    emission_share: float | None = parameter(
        None,
        "Limit each year to this share of what it emits with no limit, in place of the table's.",
        ge=0,
    )
    emission_share_year: int | None = parameter(
        None,
        "The share falls evenly from 1 in the base year to emission_share in this year; "
        "else it holds from the start.",
    )
    carbon_price: float = parameter(
        0.0, "Carbon price in the base year, on top of the table's.", "currency/t", ge=0
    )
    carbon_price_growth: float = parameter(
        0.0, "Real growth of carbon_price.", "1/year", gt=-1, le=1
    )

    capex_factor: float = parameter(1.0, "Scales every investment cost.", ge=0)
    fuel_cost_factor: float = parameter(1.0, "Scales every fuel cost.", ge=0)
    capex_factors: dict[str, NonNegativeFloat] = parameter(
        {}, "Scales the investment cost of the technologies named."
    )
    fuel_cost_factors: dict[str, NonNegativeFloat] = parameter(
        {}, "Scales the fuel cost of the technologies named."
    )
    growth_rate_factor: float = parameter(1.0, "Scales every positive growth rate.", ge=0)
    growth_rate_unit: Literal["fraction", "percent"] | None = parameter(
        None, "How the column growth_rate is written. Needed only if a value is above 1."
    )

    retirements: Path | None = parameter(
        None, "Retirement schedule of existing plant, in place of the data's retirements table."
    )
    existing_retires: Literal["at_once", "evenly"] = parameter(
        "at_once",
        "Existing plant that no schedule lists retires at once, a lifetime after the base year, "
        "or evenly over that lifetime.",
    )
    allow_idle: bool = parameter(
        False, "Let plant stand idle, paying O&M but no fuel. Else all that stands runs and emits."
    )
    weight_periods: bool = parameter(
        True, "Count a listed year's running costs for every year up to the next listed one."
    )
    salvage: bool = parameter(True, "Credit new plant with the life left at the horizon.")

    @model_validator(mode="after")
    def _share_needs_limits(self) -> Self:
        if self.emission_share is not None and not self.limit_emissions:
            raise ValueError("emission_share is a limit, so it needs limit_emissions=true.")
        return self

    def unconstrained(self) -> "ExpansionParameters":
        """The same scenario with no emission limit."""
        return self.subset(
            ExpansionParameters,
            limit_emissions=False,
            emission_limit_factor=1.0,
            emission_share=None,
            emission_share_year=None,
        )
