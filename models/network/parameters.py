"""The parameters of every model that stands on a network."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from wattsweep.models.inputs.options import FileOptions, Layout, SeriesOptions
from wattsweep.models.parameters import Parameters, parameter


def _in_two_levels(given: Any) -> Any:
    """{Store: {capital_cost: {battery: 2}}} is the same as Store.capital_cost.battery=2."""
    if not isinstance(given, dict):
        return given
    return {key: _flat(each) if isinstance(each, dict) else each for key, each in given.items()}


def _flat(nested: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        name = f"{prefix}{key}"
        flat |= _flat(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return flat


Factor = Annotated[float, Field(ge=0)]
Factors = dict[str, Factor | dict[str, Factor]]
Value = Annotated[float, Field(allow_inf_nan=True)]
Values = dict[str, Value | dict[str, Value]]
EmptyCells = Literal["zero", "interpolate"] | None
EMPTY_CELLS = (
    "What an empty cell in one of the network's series stands for. Default: it is refused."
)
NO_STAGE_BEFORE = "model.capacities is for a stage that follows another. Add one to `stages`."
_LISTS = ("buses", "clean_carriers", "renewable_carriers", "electricity_buses")


class ReadingOptions(SeriesOptions):
    empty_cells: EmptyCells = parameter(None, EMPTY_CELLS)
    layouts: dict[str, Layout] | None = parameter(
        None,
        "How a series file in the network's folder is laid out, if that cannot be found out: "
        "layouts.loads-p_set.header_row=3.",
    )

    def of_file(self, stem: str) -> FileOptions:
        layout = (self.layouts or {}).get(stem, Layout())
        return self.subset(FileOptions, name=f"layouts.{stem}", layout=layout)


class Adjustments(Parameters):
    scale: Factors = parameter(
        {},
        "Factors on an attribute, for all units or by name, carrier, bus or country: "
        "scale.capital_cost.solar=0.8, scale.demand=1.1, scale.Store.capital_cost.battery=0.5.",
    )
    replace: Values = parameter({}, "As `scale`, with new values: replace.constant.CO2Limit=1e7.")

    _two_levels = field_validator("scale", "replace", mode="before")(_in_two_levels)


class StageParameters(Parameters):
    capacities: Literal["fixed", "extendable"] | None = parameter(
        None,
        "In a study with stages, whether more may be built beside what the stage before hands on. "
        "Default: extendable in a stage that has a planning_year, else fixed.",
    )
    planning_year: int | None = parameter(
        None, "The year that is planned for. Plant stands from its build_year for its lifetime."
    )
    lost_load_cost: float | None = parameter(
        None, "Lets electricity load go unserved at this cost.", "money/MWh", gt=0
    )


class NetworkParameters(Adjustments, ReadingOptions):
    network: Path | None = parameter(
        None, "A PyPSA network: a .nc, .h5 or .xlsx file, or a CSV folder."
    )
    buses: tuple[str, ...] | None = parameter(
        None, "The buses or countries to keep; branches that leave them are dropped. Default: all."
    )
    first_hour: int = parameter(0, "Start of the window, counted from 0.", "h", ge=0)
    hours: int | None = parameter(
        None, "Length of the window; its running costs are scaled to all the data.", "h", ge=1
    )
    step_hours: int | None = parameter(
        None, "Average to this step. Default: the data's own.", "h", ge=1
    )
    cyclic_storage: bool | None = parameter(
        None, "Whether storage ends as full as it starts. Default: as the files say."
    )
    retire: bool | None = parameter(
        None,
        "Whether extendable plant may shrink to p_nom_min, and save its capital cost. "
        "Default: true in PyPSA's own files, false in other folders.",
    )
    clean_carriers: tuple[str, ...] | None = parameter(
        None, "The carriers that count as clean. Default: those known to emit no CO2."
    )
    renewable_carriers: tuple[str, ...] | None = parameter(
        None, "The carriers that count as renewable. Default: as the files or the names say."
    )
    electricity_buses: tuple[str, ...] | None = parameter(
        None, "The buses, or their carriers, that carry electricity. Default: by carrier."
    )
    blends: bool = parameter(True, "Whether co-fired and CCS plant takes part.")
    discount_rate: float = parameter(
        0.1, "For annuities, where the files give a total capital cost only.", ge=0, le=1
    )
    carbon_price: float = parameter(0.0, "Added to running costs.", "money/t", ge=0)

    @field_validator(*_LISTS, mode="before")
    @classmethod
    def _one_or_many(cls, names: object) -> object:
        return (names,) if isinstance(names, str | int) else names

    @field_validator(*_LISTS)
    @classmethod
    def _in_one_order(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(sorted(set(names)))

    @field_validator("buses", "electricity_buses")
    @classmethod
    def _not_empty(cls, buses: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if buses == ():
            raise ValueError("Name at least one bus, or leave this parameter out.")
        return buses
