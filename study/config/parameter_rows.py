"""A model's parameters in words, for its reference page and for the service's form."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wattsweep import models
from wattsweep.study.config.schema import Shape, plain, shape_of

_WORDS = {float: "number", int: "integer", bool: "true or false", str: "text", Path: "path"}
_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def parameter_rows(parameters: type[BaseModel]) -> list[dict[str, Any]]:
    """The model's own come first, then those that it inherits, such as how to read files."""
    owners = [vars(kind).get("__annotations__", {}) for kind in parameters.__mro__]

    def generation(name: str) -> int:
        inherited = [
            index
            for index, kind in enumerate(parameters.__mro__)
            if name.partition(".")[0] in owners[index] and ".inputs." in kind.__module__
        ]
        return max(inherited, default=0)

    leaves = sorted(shape_of(parameters).leaves(), key=lambda leaf: generation(leaf[0]))
    return [
        {
            "name": name,
            "type": _type(shape),
            "unit": shape.unit,
            "default": _default(parameters, name),
            "description": shape.description,
        }
        for name, shape in leaves
    ]


def _type(shape: Shape) -> str:
    words = [_WORDS[member] for member in shape.members if member in list(_WORDS)]
    words += sorted(map(str, shape.choices))  # Python may reorder a Literal, by what it has cached
    if shape.item:
        words.append(f"list of {_type(shape.item)}")
    if shape.entry:
        words.append(f"{_type(shape.entry)}, by name")
    if shape.fields:
        words.append(f"({', '.join(shape.fields)})")
    bounds = [
        f"{sign} {getattr(rule, name):g}"
        for rule in (shape.info.metadata if shape.info else ())
        for name, sign in _BOUNDS.items()
        if isinstance(getattr(rule, name, None), int | float)
    ]
    return " ".join([" or ".join(words) or "text", " and ".join(bounds)]).strip()


def _default(parameters: type[BaseModel], name: str) -> str:
    first, *rest = name.split(".")
    info = parameters.model_fields[first]
    if info.is_required():
        return "required"
    value = info.get_default(call_default_factory=True)
    for part in rest:
        value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
    text = "" if value is None else plain(value)
    text = text if isinstance(text, str) else json.dumps(text, ensure_ascii=False).replace('"', "")
    # A bundled example's place depends on the installation.
    return text.replace(str(Path(models.__path__[0])), "models")
