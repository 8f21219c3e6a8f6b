"""Refuses a column that is not read, if it looks like an optional one that its table lacks.

Dropping it would drop a limit or a cost in silence. Any other column is the user's own business.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.spellings.headers import name_key, words
from wattsweep.models.inputs.tables import Field, Table

_LEAST_LIKENESS = 0.8
_UNIT_WORDS = {"per", "in", "of", "t", "mt", "kw", "mw", "gw", "kwh", "mwh", "year", "years"}
_SAME_MEANING = {
    **dict.fromkeys(("co2", "carbon", "emissions", "ghg"), "emission"),
    **dict.fromkeys(("cap", "max", "maximum", "budget", "potential"), "limit"),
    **dict.fromkeys(("tax", "cost", "costs"), "price"),
    **dict.fromkeys(("capex", "investment"), "capital"),
    **dict.fromkeys(("opex", "fom", "vom"), "om"),
    "wacc": "discount",
    "life": "lifetime",
    "construction": "build",
    "cf": "factor",
}


def refuse_lookalikes(table: Table, fields: Sequence[Field], problems: Problems) -> None:
    absent = [field for field in fields if field.name not in table.given]
    for header, cells in table.others.items():
        filled = cells[cells != ""]
        has_numbers = filled.str.fullmatch(r"\W*\d[\d\s.,'eE+-]*\w?\W*").any()
        fitting = [field.name for field in absent if has_numbers or field.kind != "number"]
        likeness = {name: _likeness(str(header), name) for name in fitting}
        if len(filled) and max(likeness.values(), default=0) >= _LEAST_LIKENESS:
            name = max(likeness, key=likeness.__getitem__)
            problems.add(
                f"{table.origin}: the column {header} is not known. If it is {name}, name it so, "
                f"in that unit. If it is something else, add an empty column {name}."
            )


def _likeness(header: str, name: str) -> float:
    """By spelling, or by meaning where all words of one are in the other, units apart."""
    own, wanted = _meaning(header), _meaning(name)
    if own and (own <= wanted or wanted <= own):
        return 1 + len(own & wanted) / len(own | wanted)
    stems = ("".join(w for w in words(each) if w not in _UNIT_WORDS) for each in (header, name))
    pairs = (name_key(header), name_key(name)), tuple(stems)
    return max(SequenceMatcher(None, one, other).ratio() for one, other in pairs)


def _meaning(header: str) -> set[str]:
    return {_SAME_MEANING.get(word, word) for word in words(header)} - _UNIT_WORDS
