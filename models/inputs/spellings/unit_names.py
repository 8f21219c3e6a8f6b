"""Finds a unit anywhere in a text, in the spellings that exporters use."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.spellings.headers import find_name, split_brackets, split_suffix

PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
MONEY = (
    r"[a-z]{0,2}\$|€|£|¥|₹|aud|brl|cad|chf|cny|czk|dkk|euro?|gbp|idr|inr|jpy|krw|mxn|myr|nok|nzd"
    r"|php|pln|sek|sgd|thb|twd|usd|vnd|zar"
)
POUND_T = 0.45359237e-3
_OTHER_MONEY = (
    r"euros?|dollars?|rs|kr|zł|kč|ft|huf|ron|bgn|try|tl|yen|円|won|원|₩|yuan|rmb|元|₺|₽|rub"
    r"|\u0440\u0443\u0431|грн|uah|lei|ils|cop|clp|ars|pen|hkd"
)
_PER_ENERGY = {
    f"{MONEY}|{_OTHER_MONEY}": ("price", 1.0),
    r"c€|€c|ceur|cts?|c|(?:euro)?cents?|paise|p|pence|¢|öre|øre|ore|rp|snt": ("price", 0.01),
    r"short[ _]tons?": ("emissions", 2000 * POUND_T),
    r"t|mt|(?:metric[ _])?ton(?:ne)?s?": ("emissions", 1.0),
    r"kgs?|kilograms?": ("emissions", 1e-3),
    r"g|gr|gram(?:me|m)?s?": ("emissions", 1e-6),
    r"lbs?|pounds?": ("emissions", POUND_T),
}
_RATE = re.compile(
    rf"(?<![a-z])({'|'.join(_PER_ENERGY)})[\s_.)]*(?:of\s+)?(/|per|pro|par|[\s_])[\s_]*"
    r"([kmg]) ?wh(?:r|el?)?(?![a-z])"
)
_GAS = r"(?:[eé]q\.? ?)?(?:co2|ghg)(?:[ _-]?(?:[eé]q(?:uiv\w*)?|äq\w*|e)(?![a-z]))?\.?"
_CO2 = re.compile(rf"\({_GAS}\)|-?{_GAS}")
_NAMES_RATE = re.compile(r"(?i)co2|price|preis|prijs|pris|prix|tarif")
_RESPELLINGS = {
    r"(?i)(?<=kilo|mega)watts?[ _-]?(?:hours?|stunden?|heures?|uur)": "watth",
    r"(?i)kilowatts?": "kW",
    r"(?i)megawatts?": "MW",
    r"(?<=[a-z])(?=K[Ww]|M[Ww]|(?<![kmgw])Wh)|(?<=[KkM][Ww][Hh])(?=[A-Z][A-Za-z]{2})": " ",
    r"(?i)(?<![a-z])k (?=wh?\b)": "k",
    r"(?i)(?<=[km]wh)(rs?|s)\b": "",
    r"(?i)(?<![a-z])(k?g|t)(?=[km]wh\b)": r"\1/",
    r"(?i)(?<=wh) ?/ ?(hh|half.?hour|\d+ ?min\w*|interval|period)": "",
    r"(?i)(?<![a-z])((?:power|leistung|load|output|max)[ _])w$": r"\1(W)",
    r"(?i)(?<![a-z])([km]w)[.*-](?:hr?s?|hours?)(?![a-z])": r"\1h",
    r"(?i)^((?:\w+ )?(?:consumption|usage|energy|power|load|verbrauch|leistung)) ?/ ?([km]?wh?)$": (
        r"\1 (\2)"
    ),
    r"(?i)(?<![a-z\d])(?<!\d )watts?[ _-]?(?:hours?|stunden?)\b": "Wh",
    r"(?i)(?<= in )watts?$": "W",
}
_SHARES = {"%": 0.01, "percent": 0.01, "pu": 1.0, "p.u.": 1.0, "/unit": 1.0, "fraction": 1.0}
_NAME_AND_RATE = re.compile(r"(?i)^(.*?)[ _]([^ _]+(?:/|[ _]per[ _])[kmg]wh)$")
_JOULES = re.compile(r"\([kMG]J\)|\[[kMG]?J\]")  # a bare J or GJ is as likely a region
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORDS = {"watt": "w", "kilo": "k", "mega": "m", "giga": "g", "hours": "h", "hour": "h"}
_OTHER_SCRIPTS = {
    r"(?i)квт": "kW",
    r"(?i)мвт": "MW",
    r"(?<=W)[ .·⋅*-]?(?:ч|год)|(?<=W)[·⋅]h": "h",
    r"千瓦[时時]": "kWh",
    r"兆瓦[时時]": "MWh",
    r"(?<=\()度(?=\))": "kWh",
    "千克|公斤": "kg",
    "千瓦": "kW",
    "兆瓦": "MW",
}
_MULTIPLES = {"万": 1e4, "萬": 1e4, "만": 1e4, "百万": 1e6}
_MULTIPLE = re.compile(
    r"(?i)(?P<times>百万|[万萬만千천]|(?<=[(\[])(?:[x\u00d7] ?1,?000|'000|000s|thousand"
    r"|tys\.|tsd\.)) ?(?P<unit>[km]wh?)(?! ?/)|(?<=[(\[])(?P<first>[km]wh?) ?[x\u00d7*] ?1,?000"
)
_LOOKS_LIKE_A_UNIT = re.compile(r"(?i)tj|mmbtu|therms?|\D*([kmgt]w|twh)(?![a-gi-z]).*")
# Another script, read in a European code page.
_GARBLED = re.compile(r"[\xa1-\u02dd\u2013-\u2122]{3,}|[\xa1-\u02dd\u2013-\u2122]{2}(?=[kM]W)")
CHECK_ENCODING = "If a name looks garbled, set model.encoding."
# What is numbered, so that `T1 kWh` does not look like the size in `Roof 500 kW`.
_NUMBERED = re.compile(
    r"(?i)(?<![a-z\d])([a-z]{1,2}|(channel|ch|meter|register|tariff?|rate|phase|site)[ _]?)"
    r"\d\d?(?![\d.,])|(?<![\d.,])\d+(?= [km]wh)"
)
_OTHER = re.compile(
    r"(?i)[km]?va(r?h?)|k?wh? ?/ ?m.*|m/s|km/h|°.*|deg.*|h?pa|mbar|hz|mm|m3|therms?"
    r"|min(utes?|s)?|sec(onds?)?"
)


@dataclass(frozen=True)
class Unit:
    text: str
    kind: Literal["power", "energy", "level"]
    factor: float
    """To MW, MWh, a fraction, or money or tonnes per MWh."""
    of: str = field(default="", compare=False)
    """What a level measures: a price, emissions, a share, or money."""


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """A price or emission rate, a unit of power or energy, or an output per capacity."""
    if (unit := whole_unit(split_brackets(text)[1])) and unit.of != "money":
        return unit
    text = _in_latin(text)
    for spelling, usual in _RESPELLINGS.items():
        text = re.sub(spelling, usual, text)
    if multiple := _MULTIPLE.search(text):
        return _multiple(multiple)
    spaced = re.sub(r"(?<=[a-zA-Z])([Pp]er)(?=[kKMG]W)", r" \1 ", text)
    plain = _CO2.sub(" ", unicodedata.normalize("NFKC", spaced).casefold())
    for rate in _RATE.finditer(plain):
        is_letter = not rate[2].strip(" _") and rate[1] in ("c", "p", "t", "ct")
        if not is_letter or _NAMES_RATE.search(text):  # `phase_c_kwh` is no price in cents
            return _rate(rate, f"{rate[1]}/{rate[3].upper().replace('K', 'k')}Wh")
    if re.search(r"(?<![a-z])(g ?/ ?mj|kg ?/ ?gj|t ?/ ?tj)\b", plain):
        return Unit("kg/GJ", "level", 3.6e-3, "emissions")
    if match := re.search(r"\b([km]?)wh? ?/ ?([km]?)w(p|dc|ac)?\b", plain):
        return Unit(match[0], "level", PREFIXES[match[1]] / PREFIXES[match[2]], "share")
    if unit := next(filter(None, map(whole_unit, (text, *_BRACKETS.findall(text)))), None):
        return unit
    if joules := _JOULES.search(text):
        return Unit(joules[0][1:-1], "energy", PREFIXES[joules[0][1:-2].lower()] / 3600)
    if len(named := units_named(text) or units_named(_NUMBERED.sub("", text))) == 1:
        return whole_unit(named[0])
    match = re.search(r"(?:^|[\s_])(?:in|en)?[\s_]?(Wh|(?<=[ne] )W|(?<=_)wh)(?:$|[\s_])", text)
    return whole_unit(match[1]) if match and "/" not in text else None


def units_named(text: str) -> list[str]:
    """The units in `kWh consumed` or `Load (avg kW)`, but not in `Roof 500 kW` or `$/MWh`."""
    spaced = re.sub(r"(?<=[a-z])(?=kW|[MG]W)|_", " ", text)
    found = re.findall(
        r"(?i)(?<![\d/] )(?<!\d-)(?<![/\xa1-\u036f])(?<!per )\b(?:[km]wh?|gwh)(?![a-z\d]| ?/)",
        spaced,
    )
    return list({unit.lower(): unit for unit in found}.values())


def _in_latin(text: str) -> str:
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    for spelling, latin in _OTHER_SCRIPTS.items():
        text = re.sub(spelling, latin, text)
    return text


@lru_cache(maxsize=4096)
def whole_unit(text: str) -> Unit | None:
    """The unit that the text is, with nothing else in it: `KWH`, `kilowatt-hours`, `[W]`."""
    bare = _in_latin(text).strip()
    bare = bare[1:-1].strip() if bare[:1] + bare[-1:] in ("()", "[]") else bare
    if (multiple := _MULTIPLE.search(f"({bare})")) and multiple[0] == bare:
        return _multiple(multiple)
    plain = re.sub("|".join(_WORDS), lambda match: _WORDS[match[0]], bare.casefold())
    plain = re.sub(r"\s" if plain == bare.casefold() else r"[ _-]|s$", "", plain)
    if plain in _SHARES:
        return Unit(bare, "level", _SHARES[plain], "share")
    if re.fullmatch(r"[$€£]|aud|eur|gbp|usd", plain):
        return Unit(bare, "level", 1.0, "money")
    if match := re.fullmatch(r"([kmg]?)w(h?)(?:_?(?:el?|th|ac))?(/h|/interval)?", plain):
        is_energy = match[2] and match[3] != "/h"
        return Unit(bare, "energy" if is_energy else "power", PREFIXES[match[1]])
    rate = _RATE.fullmatch(_CO2.sub(" ", unicodedata.normalize("NFKC", bare).casefold()).strip())
    return _rate(rate, bare) if rate else None


def _multiple(match: re.Match[str]) -> Unit | None:
    unit, times = whole_unit(match["unit"] or match["first"]), _MULTIPLES.get(match["times"], 1e3)
    return unit and replace(unit, text=match[0].strip("()[] "), factor=unit.factor * times)


def _rate(match: re.Match[str], text: str) -> Unit:
    of, factor = next(v for k, v in _PER_ENERGY.items() if re.fullmatch(k, match[1]))
    return Unit(text, "level", factor / PREFIXES[match[3]], of)


def without_unit(header: str) -> str:
    """`Load (kW)` is called Load."""
    stem, unit = split_brackets(header)
    is_unit = unit == "-" or whole_unit(unit)
    return (is_unit and stem.removesuffix("|").strip()) or header


def given_unit(text: str) -> Unit:
    """The unit that an option names."""
    if unit := whole_unit("fraction" if text == "share" else text) or find_unit(text):
        return unit
    raise ValueError(
        f"{text} is not a unit. Write it like kWh, MW, EUR/MWh, ct/kWh, g/kWh, lb/MWh, percent or "
        "fraction."
    )


def unknown_unit(header: str) -> str:
    """Of a header with no known unit: what looks like one in brackets, or is garbled."""
    parts = (part.strip() for part in _BRACKETS.findall(_in_latin(header)))
    return next(filter(_LOOKS_LIKE_A_UNIT.fullmatch, parts), "".join(_GARBLED.findall(header)))


def is_other_unit(text: str) -> bool:
    """Whether the text is a unit that no model reads."""
    return bool(_OTHER.fullmatch(text.strip()))


def measures_something_else(text: str) -> bool:
    """Whether the text has a unit in brackets that no model reads: kVA, W/m2, m/s, minutes."""
    if re.search(r"(?i)temp.*[(\[][cfk][)\]]|(volt|current).*[(\[]k?[va][)\]]", text):
        return True
    return any(map(is_other_unit, _BRACKETS.findall(text)))


def is_plain_unit(text: str) -> bool:
    """Whether it is made of the units that the models work in, with no multiple such as k or M."""
    parts = re.split(r"[\s/*·-]+", text.casefold())
    known = rf"|{MONEY}|mwh?(_?(el?|th))?|t(co2e?)?|co2e?|h|hours?|days?|a|yr?|years?|per|p\.?u\.?"
    return all(re.fullmatch(known, part) for part in parts)


def position_of(name: str, names: Sequence[str]) -> int | None:
    """Of a column, by its name in any letter case and with or without its unit."""
    if name in names:  # at once, as a network's file may have thousands
        return names.index(name)
    stem, unit = split_brackets(name)
    stems = [split_suffix(_NAME_AND_RATE.sub(r"\1", without_unit(each)))[0] for each in names]
    tries = ((name, names), (stem if whole_unit(unit) else "", names), (name, stems))
    positions = (find_name(wanted, among) for wanted, among in tries if wanted)
    return next((position for position in positions if position is not None), None)


def locate(name: str, names: Sequence[str], origin: str) -> int:
    if (position := position_of(name, names)) is None:
        hint = suggest(name, names) + f" {CHECK_ENCODING}" * (not "".join(names).isascii())
        raise InputError(f"{origin} has no column {name}. {hint}")
    return position
