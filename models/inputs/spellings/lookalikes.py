"""Knows a name that is nearly, but not quite, that of a column or table which is absent.

To pass over it would drop a limit or a cost in silence. Any other name is the user's own business.
"""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches

from wattsweep.models.inputs.spellings.headers import name_key, words

_ALIKE = 0.8
_NUMBER = re.compile(r"(?<![cC][oO])\d+")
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


def nearest(name: str, candidates: Iterable[str], least: float = _ALIKE) -> str | None:
    """The one of which `name` may be a misspelling. Another number is none."""
    numbers = _NUMBER.findall(name)
    by_key = {name_key(each): each for each in candidates if _NUMBER.findall(each) == numbers}
    return next((by_key[key] for key in get_close_matches(name_key(name), by_key, 1, least)), None)


def nearest_in_meaning(name: str, candidates: Iterable[str]) -> str | None:
    """The same, or one whose words are all in `name` or the other way round, units apart."""
    likeness = {each: _likeness(name, each) for each in candidates}
    best = max(likeness, key=likeness.__getitem__, default=None)
    return best if best and likeness[best] >= _ALIKE else None


def misspelt(origin: str, what: str, right: str) -> str:
    return (
        f"{origin}: {what} is not known. If it is {right}, name it so. If it is something else, "
        "remove it or give it a name that is less alike."
    )


def _likeness(header: str, name: str) -> float:
    stems = [[word for word in words(each) if word not in _UNIT_WORDS] for each in (header, name)]
    own, wanted = ({_SAME_MEANING.get(word, word) for word in each} for each in stems)
    if own and (own <= wanted or wanted <= own):
        return 1 + len(own & wanted) / len(own | wanted)
    pairs = (name_key(header), name_key(name)), map("".join, stems)
    return max(SequenceMatcher(None, one, other).ratio() for one, other in pairs)
