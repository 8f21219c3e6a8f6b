"""Other years than the scenario's own: its futures, the stages of its plan, and its replay."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wattsweep.models.cfe.parameters.buyers import (
    MARKET_SERIES,
    EmissionRate,
    Fee,
    GridCfe,
    Load,
    OwnTerms,
    Price,
    Site,
    with_units_of_numbers,
)
from wattsweep.models.network.parameters import Factors, Values
from wattsweep.models.parameters import Parameters, parameter

CalendarYear = Annotated[int, Field(ge=1900, le=2200)]


class Conditions(Parameters):
    """Those that differ from the scenario's own."""

    network: Path | None = parameter(None, "The same network in another year.")
    profiles: Path | None = parameter(None, "Other weather for `technologies`.")
    load: Load | None = parameter(None, "Another load.", "MW")
    price: Price | None = parameter(None, "Other prices.", "money/MWh")
    import_fee: Fee | None = parameter(None, "Other charges on purchases.", "money/MWh")
    grid_cfe: GridCfe | None = parameter(None, "Another grid CFE.")
    grid_emissions: float | Path | None = parameter(None, "Other grid emissions.", "t/MWh")
    marginal_emissions: EmissionRate | None = parameter(None, "Other marginal emissions.", "t/MWh")
    first_hour: int | None = parameter(None, "Another window of the same data.", "h", ge=0)
    scale: Factors | None = parameter(None, "In place of `scale`.")
    buyer_scale: Factors | None = parameter(None, "In place of `buyer_scale`.")

    def changes(self) -> dict[str, Any]:
        """To the scenario's parameters."""
        return with_own_years(given(self, Conditions))


class Future(Conditions):
    """One possible year of operation."""

    year: CalendarYear | None = parameter(
        None, "The calendar year of the input files. Default: the future's name, if that is a year."
    )
    weight: float = parameter(1.0, "Its chance. The weights are scaled to a sum of 1.", gt=0)
    scale: Factors | None = parameter(None, "Laid over `scale`: scale.price=2.")
    buyer_scale: Factors | None = parameter(None, "Laid over `buyer_scale`.")


def _years_in_order(futures: Any) -> Any:
    if isinstance(futures, int) or (isinstance(futures, str) and futures.isdigit()):
        return (futures,)
    if not isinstance(futures, list | tuple | dict):
        return futures
    if not futures:
        raise ValueError("Name at least one future, or leave this parameter out.")
    if isinstance(futures, dict):
        return {name: {} if future is None else future for name, future in futures.items()}
    if len(set(map(str, futures))) < len(futures):
        raise ValueError("A year is listed twice. To make it likelier, give the futures weights.")
    return tuple(sorted(futures, key=str))


Futures = Annotated[
    tuple[CalendarYear, ...] | Literal["all"] | dict[str, Future], BeforeValidator(_years_in_order)
]


class Replay(Conditions):
    """The conditions that differ from those for which the portfolio was chosen."""

    futures: Futures | None = parameter(None, "Other futures, such as years it was not sized for.")


class Stage(OwnTerms):
    """The years of a plan from one key up to the next. What it leaves out is the scenario's."""

    price: Price | None = parameter(None, "See `price`.", "money/MWh")
    import_fee: Fee | None = parameter(None, "See `import_fee`.", "money/MWh")
    grid_cfe: GridCfe | None = parameter(None, "See `grid_cfe`.")
    grid_emissions: float | Path | None = parameter(None, "See `grid_emissions`.", "t/MWh")
    buyer_scale: Factors | None = parameter(None, "Laid over `buyer_scale`.")
    buyer_replace: Values | None = parameter(None, "Laid over `buyer_replace`.")
    buyers: dict[str, OwnTerms] | None = parameter(None, "The terms of single buyers, by name.")

    def changes(self) -> dict[str, Any]:
        """To the scenario's parameters."""
        return with_own_years(given(self, Stage))


class Explore(Parameters):
    technology: str = parameter(..., "The technology or carrier whose capacity is pushed.")
    direction: Literal["least", "most"] = parameter("least", "Which way to push it.")
    slack: float = parameter(0.05, "How far the buyer's cost may exceed its least.", gt=0, le=1)


def given(own: Parameters, kind: type[Parameters]) -> dict[str, Any]:
    """Those fields of `kind` that are set."""
    values = {name: getattr(own, name) for name in kind.model_fields}
    changes = {name: value for name, value in values.items() if value is not None}
    return ({"load": None} if "load_share" in changes else {}) | with_units_of_numbers(changes)


def with_own_years(changes: dict[str, Any]) -> dict[str, Any]:
    """Another file has its own years, and to name one with prices is to ask for them."""
    years = {f"{key}_year" for key in ("profiles", *MARKET_SERIES) if key in changes}
    unset: dict[str, Any] = dict.fromkeys(years & Site.model_fields.keys())
    return (
        changes | unset | ({"price_year": "any"} if isinstance(changes.get("price"), Path) else {})
    )
