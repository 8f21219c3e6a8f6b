"""The options that go with each series parameter: `<name>_column`, `<name>_unit` and the like."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import FileOptions, SeriesOptions, known_zone
from wattsweep.models.inputs.spellings.unit_names import given_unit
from wattsweep.models.parameters import Parameters, parameter


def _known_unit(text: str) -> str:
    given_unit(text)
    return text


UnitName = Annotated[str, AfterValidator(_known_unit)]
Zone = Annotated[str, AfterValidator(known_zone)]
Marks = Literal["start", "end"]
Year = Annotated[int, Field(ge=1900, le=2200)] | Literal["any"]


def column_option(name: str) -> Any:
    return parameter(None, f"The column of `{name}` to read, if its name is not a usual one.")


def unit_option(name: str, examples: str) -> Any:
    return parameter(None, f"The unit of `{name}`, if the file states none: {examples}.")


def timezone_option(name: str) -> Any:
    return parameter(None, f"Like `timezone`, for `{name}` alone.")


def stamps_option(name: str) -> Any:
    return parameter(None, f"Like `stamps`, for `{name}` alone.")


def year_option(name: str) -> Any:
    return parameter(None, f"Lay this year of `{name}` under the load by date; any is the nearest.")


def layout_option(name: str) -> Any:
    return parameter(None, f"How the file of `{name}` is laid out, if that cannot be found out.")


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
        return f"{self.name}_{what}" if self.name else what


def file_options(params: SeriesOptions, name: str, own: Parameters | None = None) -> FileOptions:
    """The model's options, with those for this file alone put first. `own` may hold the latter."""
    keys = ("timezone", "stamps", "layout")
    said = {key: value for key in keys if (value := getattr(own or params, f"{name}_{key}", None))}
    return params.subset(FileOptions, name=name, has_own_timezone="timezone" in said, **said)


def checked_options(options: dict[str, Any], unit: str | None) -> FileOptions:
    """For a call from Python, whose arguments no study has checked."""
    try:
        given_unit(unit or "MW")
        return FileOptions(**options)
    except ValidationError as error:
        faults = ((".".join(map(str, e["loc"])), e["msg"]) for e in error.errors())
        raise InputError(
            *(f"{key}: {why.removeprefix('Value error, ')}" for key, why in faults)
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None
