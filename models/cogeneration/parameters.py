"""The parameters of `cogeneration`."""

from pathlib import Path
from typing import Any, Literal

from pydantic import model_validator

from wattsweep.models.inputs.choices import layout_option
from wattsweep.models.inputs.options import Layout, SeriesOptions
from wattsweep.models.parameters import parameter

EXAMPLE = Path(__file__).parent / "example"
_EXAMPLE_CHOICES = {"utility": "midland", "fuel_path": "low"}


class LoadOptions(SeriesOptions):
    """How metered building loads become demands for heat and cooling."""

    loads_layout: Layout | None = layout_option("loads")
    loads_chiller_cop: float = parameter(
        3.0, "Cooling demand per unit of the chiller electricity in hourly building loads.", gt=0
    )
    loads_boiler_efficiency: float = parameter(
        0.8, "Heat demand per unit of the boiler fuel in hourly building loads.", gt=0, le=1
    )
    loads_summer_heat: Literal["peak", "average"] = parameter(
        "peak",
        "Whether a summer hour of hourly building loads can be the heating peak, or is averaged "
        "in as a stray spike.",
    )


class CogenerationParameters(LoadOptions):
    data: Path = parameter(EXAMPLE, "Folder or .xlsx workbook with the utility's tables.")
    utility: str | None = parameter(
        None, "Subfolder of data whose tables are laid over those of data. The example: midland."
    )
    fuel_path: str | None = parameter(
        None, "Which path of the fuel_prices table, if it has several. The example: low."
    )
    loads: Path | None = parameter(
        None, "A year of hourly building loads, from which day types and demands are derived."
    )
    building_stock: Path | None = parameter(
        None, "How many of each building there are, in place of the data's building_stock table."
    )
    base_year: int | None = parameter(
        None, "Year to which costs are discounted; else the first listed.", ge=1000, le=9999
    )
    discount_rate: float = parameter(0.05, "Real discount rate.", "1/year", ge=0, le=1)
    weight_periods: bool | None = parameter(
        None,
        "Count a listed year for every year up to the next listed one, or once. Left out, once, "
        "if the years are evenly spaced: the plan is then the same.",
    )
    demand_factor: float = parameter(1.0, "Scales the demand for power, heat and cooling.", ge=0)
    fuel_price_factor: float = parameter(1.0, "Scales the prices of the fuel_prices table.", ge=0)
    reserve_margin: float = parameter(0.2, "Spare capacity over the load of peak days.", ge=0)

    allow_cogeneration: bool = parameter(True, "If false there are no cogenerators, new or old.")
    cogenerator_cost_factor: float = parameter(1.0, "Scales the cogenerator's capacity cost.", ge=0)
    heat_to_power: float = parameter(1.29, "Heat from a cogenerator per unit of power.", ge=0)
    electric_chiller_cop: float = parameter(3.0, "Cooling per unit of electricity.", gt=0)
    absorption_chiller_cop: float = parameter(0.67, "Cooling per unit of heat.", gt=0)
    dispersed_availability: float = parameter(
        0.95, "Usable share of the capacity of cogenerators, boilers and chillers.", gt=0, le=1
    )
    storage_efficiency: float = parameter(0.9, "Share of stored heat that comes back.", ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _choose_for_the_example(cls, values: Any) -> Any:
        """The example must run as it is. In a user's data no utility or path is picked unasked."""
        if not isinstance(values, dict) or str(values.get("data", EXAMPLE)) != str(EXAMPLE):
            return values
        return values | {key: name for key, name in _EXAMPLE_CHOICES.items() if not values.get(key)}

    def without_cogeneration(self) -> "CogenerationParameters":
        """Forgets what only cogenerators use, so that a sweep over it shares one such run."""
        fields = CogenerationParameters.model_fields
        unused = {key: fields[key].default for key in ("cogenerator_cost_factor", "heat_to_power")}
        return self.subset(CogenerationParameters, allow_cogeneration=False, **unused)
