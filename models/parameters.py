"""The base of every model's parameters."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, create_model

Subset = TypeVar("Subset", bound="Parameters")


class Parameters(BaseModel):
    """Frozen, with unknown keys refused. A value of type `Path` is an input file or folder."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,  # a region may be called 123
        validate_default=True,  # so that a default left out equals one spelled out
    )

    def subset(self, kind: type[Subset], **changes: Any) -> Subset:
        """These parameters cut down to the fields of `kind`, such as those of a shared step."""
        own = type(self).model_fields
        values = {name: getattr(self, name) for name in kind.model_fields if name in own}
        return kind(**values | changes)


def parameter(
    default: Any, description: str, unit: str = "", *, new: bool = False, **bounds: Any
) -> Any:
    """Declare a parameter. `bounds` are pydantic's (`ge`, `le`); `...` makes it required.

    `new` marks one that was added after results were stored. It is no part of a scenario's id while
    it has its default, so those results stay valid.
    """
    extra: dict[str, Any] = {"unit": unit, "new": True} if new else {"unit": unit}
    return Field(default, description=description, json_schema_extra=extra, **bounds)


def with_parameters(fields: Mapping[str, Any]) -> Callable[[type[Subset]], type[Subset]]:
    """Gives a class these, each a type and a `parameter`, unless it has one of that name."""

    def extended(kind: type[Subset]) -> type[Subset]:
        new = {name: field for name, field in fields.items() if name not in kind.model_fields}
        new |= {"__base__": kind, "__module__": kind.__module__, "__doc__": kind.__doc__}
        return create_model(kind.__name__, **new)

    return extended


@cache
def defaults_outside_id(kind: type[BaseModel]) -> dict[str, Any]:
    """The defaults of the parameters that are declared `new`."""
    return {
        name: field.default
        for name, field in kind.model_fields.items()
        if isinstance(field.json_schema_extra, dict) and field.json_schema_extra.get("new")
    }
