"""The parameters of every model that stands on a network."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.parameters import parameter

Factor = Annotated[float, Field(ge=0)]
Factors = dict[str, Factor | dict[str, Factor]]
Values = dict[str, float | dict[str, float]]


class NetworkParameters(SeriesOptions):
    network: Path | None = parameter(None, "A PyPSA CSV folder.")
    buses: tuple[str, ...] | None = parameter(
        None, "The part of the network to keep; links that leave it are dropped. Default: all."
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
    blends: bool = parameter(True, "Whether co-fired and CCS plant takes part.")
    discount_rate: float = parameter(
        0.1, "For annuities, where the files give a total capital cost only.", ge=0, le=1
    )
    carbon_price: float = parameter(0.0, "Added to running costs.", "money/t", ge=0)
    scale: Factors = parameter(
        {},
        "Factors on an input column, for all or by unit, carrier or bus: "
        "scale.capital_cost.Solar=0.8, scale.demand=1.1.",
    )
    replace: Values = parameter({}, "As `scale`, with new values: replace.fuel_price.LNG=90.")

    @field_validator("buses", mode="before")
    @classmethod
    def _one_or_many(cls, buses: object) -> object:
        return (buses,) if isinstance(buses, str | int) else buses

    @field_validator("buses")
    @classmethod
    def _in_one_order(cls, buses: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if buses == ():
            raise ValueError("Name at least one bus, or leave buses out to keep all.")
        return buses and tuple(sorted(set(buses)))
