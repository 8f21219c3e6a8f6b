"""The options that go with each series parameter: `<name>_column`, `<name>_unit` and the like."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import options
from wattsweep.models.inputs.options import FileOptions, SeriesOptions, setting_of
from wattsweep.models.inputs.spellings.unit_names import Unit, given_unit
from wattsweep.models.parameters import Parameters, Subset, parameter, with_parameters


def _known_unit(text: str) -> str:
    given_unit(text)
    return text


UnitName = Annotated[str, AfterValidator(_known_unit)]
Year = Annotated[int, Field(ge=1900, le=2200)] | Literal["any"]
_OPTIONS: dict[str, tuple[Any, str]] = {
    "column": (str, "The column of `{}` to read, if its name is not a usual one."),
    "unit": (UnitName, "The unit of `{}`, if the file states none: {}."),
    "timezone": (options.Zone, "Like `timezone`, for `{}` alone."),
    "stamps": (options.Marks, "Like `stamps`, for `{}` alone."),
    "year": (Year, "Lay this year of `{}` under the load by date; any is the nearest."),
    "layout": (options.Layout, "How the file of `{}` is laid out, if that cannot be found out."),
}
PRICE_UNITS = "EUR/MWh, ct/kWh"
EMISSION_UNITS = "g/kWh, kg/MWh, lb/MWh"


def with_series_options(
    *, without: Collection[str] = (), **units: str
) -> Callable[[type[Subset]], type[Subset]]:
    """Gives a class the options of each series that is named, with examples of its unit.

    Those of `market_file` start with `market`.
    """
    fields = {}
    for (series, examples), (option, (kind, text)) in product(units.items(), _OPTIONS.items()):
        if (key := f"{series.removesuffix('_file')}_{option}") not in without:
            fields[key] = kind | None, parameter(None, text.format(series, examples))
    return with_parameters(fields)


def layout_option(name: str) -> Any:
    return parameter(None, _OPTIONS["layout"][1].format(name))


@dataclass(frozen=True)
class Choice:
    """What the user has said of one series. `name` is the start of its options' names."""

    name: str
    column: str | None = None
    unit: str | None = None
    year: int | str | None = None

    @classmethod
    def of(cls, params: Parameters, name: str) -> "Choice":
        said = (getattr(params, f"{name}_{each}", None) for each in ("column", "unit", "year"))
        return cls(name, *said)

    def option(self, what: str) -> str:
        return f"model.{self.setting(what)}"

    def setting(self, what: str) -> str:
        return setting_of(self.name, what)

    @property
    def asked_unit(self) -> Unit | None:
        return given_unit(self.unit) if self.unit else None


def file_options(params: SeriesOptions, name: str, own: Parameters | None = None) -> FileOptions:
    """The model's options, with those for this file alone put first. `own` may hold the latter."""
    keys = ("timezone", "stamps", "layout")
    said = {key: value for key in keys if (value := getattr(own or params, f"{name}_{key}", None))}
    return params.subset(FileOptions, name=name, has_own_timezone="timezone" in said, **said)


def checked_options(said: dict[str, Any], unit: str | None) -> FileOptions:
    """For a call from Python, whose arguments no study has checked."""
    try:
        given_unit(unit or "MW")
        return FileOptions(**said)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InputError(*(fault.replace("Value error, ", "") for fault in faults)) from None
    except ValueError as error:
        raise InputError(str(error)) from None
