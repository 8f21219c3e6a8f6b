"""What a column's header says: its name, however it is spelled, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

_BRACKETED = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]", re.DOTALL)
_SUFFIXED = re.compile(r"(|.*?)(?:^|[\s_,/-]+)(?:in[ _])?([km]wh?|gwh)", re.IGNORECASE | re.DOTALL)
PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
MONEY = (
    r"[a-z]{0,2}\$|€|£|¥|₹|aud|brl|cad|chf|cny|czk|dkk|euro?|gbp|idr|inr|jpy|krw|mxn|myr|nok|nzd"
    r"|php|pln|sek|sgd|thb|twd|usd|vnd|zar"
)
_NUMERATORS = {MONEY: 1.0, "c|ct|cents?|p|¢": 0.01, "t": 1.0, "kg": 1e-3, "g": 1e-6}


@dataclass(frozen=True)
class Unit:
    text: str
    kind: Literal["power", "energy", "level"]
    factor: float
    """To MW, MWh, a fraction, or money or tonnes per MWh."""
    of: str = field(default="", compare=False)
    """What a level measures: a price, emissions, a share, or money."""


def name_key(text: str) -> str:
    """Equal for `p_nom`, `P Nom` and `pNom`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())


def find_name(name: str, names: Sequence[str]) -> int | None:
    """The position of the name as spelled, or else of the only one that is spelled much like it."""
    if name in names:
        return names.index(name)
    for spelling in (str.casefold, name_key):
        found = [i for i, each in enumerate(names) if spelling(each) == spelling(name) != ""]
        if len(found) == 1:
            return found[0]
    return None


def split_brackets(header: str) -> tuple[str, str]:
    """`Load (kW)` gives `Load` and `kW`."""
    match = _BRACKETED.fullmatch(header)
    return (match[1], match[2].strip()) if match else (header, "")


def split_suffix(header: str) -> tuple[str, str]:
    """`load_kw` gives `load` and `kw`. `Roof 500 kW` and `cost_per_kwh` have no such unit."""
    match = _SUFFIXED.fullmatch(header)
    if match is None or re.search(r"(^|[\s_-])([\d.]+|per)$", match[1], re.IGNORECASE):
        return header, ""
    return match[1], match[2]


def units_named(text: str) -> list[str]:
    """The units in `kWh consumed` or `Load (avg kW)`, but not in `Roof 500 kW` or `$/MWh`."""
    spaced = re.sub(r"(?<=[a-z])(?=kW|[MG]W)|_", " ", text)
    found = re.findall(r"(?i)(?<![\d/] )(?<!\d-)(?<!/)(?<!per )\b(?:[km]wh?|gwh)\b(?! ?/)", spaced)
    return list({unit.lower(): unit for unit in found}.values())


def parse_unit(text: str) -> Unit | None:
    plain = re.sub(r"\s+|co[2₂][\s-]*(eq?)?", "", re.sub(r"\bper\b", "/", text.casefold()))
    if plain in ("%", "percent"):
        return Unit(text, "level", 0.01, "share")
    if plain in ("-", "pu", "p.u.", "/unit") or re.fullmatch(r"[$€£]|aud|eur|gbp|usd", plain):
        return Unit(text, "level", 1.0, "share" if plain[0] in "-p/" else "money")
    if match := re.fullmatch(r"([kmg]?)w(h?)(?:_?(?:el?|th|ac))?(/h|/interval)?", plain):
        kind: Literal["power", "energy"] = "energy" if match[2] and match[3] != "/h" else "power"
        return Unit(text, kind, PREFIXES[match[1]])
    if match := re.fullmatch(r"(.+)/([kmg])wh", plain):
        for pattern, factor in _NUMERATORS.items():
            if re.fullmatch(pattern, match[1]):
                of = "emissions" if pattern in ("t", "kg", "g") else "price"
                return Unit(text, "level", factor / PREFIXES[match[2]], of)
    return None


def is_plain_unit(text: str) -> bool:
    """Whether it is made of the units that the models work in, with no multiple such as k or M."""
    parts = re.split(r"[\s/*·-]+", text.casefold())
    known = rf"|{MONEY}|mwh?(_?(el?|th))?|t(co2e?)?|co2e?|h|hours?|days?|a|yr?|years?|per|p\.?u\.?"
    return all(re.fullmatch(known, part) for part in parts)
