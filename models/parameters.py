"""The base of every model's parameters."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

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


def parameter(default: Any, description: str, unit: str = "", **bounds: Any) -> Any:
    """Declare a parameter. `bounds` are pydantic's (`ge`, `le`); `...` makes it required."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **bounds)
