"""What a user may set."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from wattsweep.models.network.parameters import EMPTY_CELLS, EmptyCells
from wattsweep.models.parameters import Parameters, parameter

EXAMPLE = Path(__file__).parent / "example"
Factor = Annotated[float, Field(ge=0)]
Value = Annotated[float, Field(allow_inf_nan=True)]


class PypsaParameters(Parameters):
    network: Path = parameter(
        EXAMPLE, "A network in any of PyPSA's formats. Default: a synthetic example."
    )
    empty_cells: EmptyCells = parameter(None, EMPTY_CELLS)
    scale: dict[str, Factor | dict[str, Factor]] = parameter(
        {},
        "Factors on an attribute, for all units or by name, carrier or bus: "
        "scale.capital_cost.solar=0.8, scale.demand=1.1, scale.Store.capital_cost.battery=0.5.",
    )
    replace: dict[str, Value | dict[str, Value]] = parameter(
        {}, "As `scale`, with new values: replace.constant.CO2Limit=1e7."
    )
    prepare: str | None = parameter(
        None,
        "file.py:function, which takes the network and changes it first. "
        "Its keyword arguments are parameters too.",
    )
    extra: str | None = parameter(
        None, "file.py:function, PyPSA's extra_functionality. It takes the network and snapshots."
    )
    optimize: dict[str, Any] = parameter(
        {}, "Options of PyPSA's n.optimize: optimize.linearized_unit_commitment=true."
    )
    keep_network: bool = parameter(
        False, "Whether to store the solved network, for `wattsweep export`.", new=True
    )

    @field_validator("scale", "replace", mode="before")
    @classmethod
    def _two_levels(cls, given: Any) -> Any:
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
