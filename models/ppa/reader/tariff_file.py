"""Reads a network tariff in the JSON format of UNSW CEEM's tariff database.

A charge that is not understood is refused, since leaving it out would understate the bill.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.formats.decoding import decode, read_bytes
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.notes import note_reading
from wattsweep.models.ppa.reader.tariff import BlockCharge, DemandCharge, EnergyCharge, Tariff
from wattsweep.models.ppa.reader.windows import Window

_MOST_MB = 5
_BLOCKS = {
    "BlockDaily": "day",
    "BlockMonthly": "month",
    "BlockQuarterly": "quarter",
    "BlockAnnual": "year",
}
_KINDS = ("Daily", "FlatRate", "TOU", "Demand", *_BLOCKS)
_RATE_KEYS = ("Value", "Unit")
_WINDOW_KEYS = ("Month", "TimeIntervals", "Weekday", "Weekend")
_PER_DAY = {"day": 1.0}
_PER_MWH = {"kWh": 1000.0, "MWh": 1.0}
_PER_MW = {"kW/day": 1000.0, "kW/month": 1000.0, "MW/day": 1.0, "MW/month": 1.0}
_PLAIN_DEMAND = {
    "Number of Peaks": 1,
    "Demand Window Length": 1,
    "Based on Network Peak": False,
    "Day Average": False,
    "Min Demand Charge ($)": 0,
}
"""Options of the format, with the one value that is supported."""


@dataclass(frozen=True)
class _Entry:
    """An object in the file, and the way to it."""

    content: Any
    place: str

    def __post_init__(self) -> None:
        if not isinstance(self.content, dict):
            raise InputError(f"{self.place}: this must be an object, in braces.")

    def child(self, key: str) -> "_Entry":
        return _Entry(self.content[key], f"{self.place} > {key}")

    def children(self) -> Iterator["_Entry"]:
        return map(self.child, self.content)

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.place} > {key}: {problem}")

    def allow(self, *keys: str) -> None:
        for key in self.content:
            if key not in keys:
                raise self.error(key, f"not known. {suggest(key, keys)}")

    def number(self, key: str, default: float | None = None) -> float:
        value: Any = self.content.get(key)
        value = default if value is None else value
        try:
            if not isinstance(value, bool) and (math.isfinite(float(value)) or key == "HighBound"):
                return float(value)
        except (TypeError, ValueError):
            pass
        raise self.error(key, f"{'missing' if value is None else value}. Give a number.")

    def rate(self, units: Mapping[str, float]) -> tuple[float, str]:
        """The value in money per MWh, MW or day, and its unit. `c` or `p` is a hundredth."""
        unit = str(self.content.get("Unit", "missing"))
        money, _, per = unit.replace(" ", "").partition("/")
        for known, factor in units.items():
            if per.casefold() == known.casefold():
                cents = money.casefold() in ("c", "¢", "ct", "cent", "cents", "p")
                return self.number("Value") * factor / (100 if cents else 1), known
        choices = ", ".join(f"$/{known}" for known in units)
        raise self.error("Unit", f"{unit}. Restate the rate in one of {choices}.")

    def window(self) -> Window:
        months = self.content.get("Month", list(range(1, 13)))
        if not isinstance(months, list) or any(month not in range(1, 13) for month in months):
            raise self.error("Month", f"{months}. List months from 1 to 12, such as [1, 2, 12].")
        flags = tuple(self.content.get(key, True) for key in ("Weekday", "Weekend"))
        kinds = {(True, True): "all", (True, False): "weekday", (False, True): "weekend"}
        if not all(isinstance(flag, bool) for flag in flags) or flags not in kinds:
            raise self.error("Weekday, Weekend", "each is true or false, and one must be true.")
        minutes = [(0, 0)]
        if "TimeIntervals" in self.content:
            times = self.child("TimeIntervals")
            minutes = [times.clock_times(key) for key in times.content]
            if not minutes:
                raise self.error("TimeIntervals", "empty. Leave it out to mean all day.")
        return Window(tuple(minutes), kinds[flags], tuple(map(int, months)))

    def clock_times(self, key: str) -> tuple[int, int]:
        pair = self.content[key]
        minutes = []
        for text in pair if isinstance(pair, list) else ():
            found = re.fullmatch(r"(\d\d?):([0-5]\d)(:[0-5]\d)?", str(text).strip())
            minutes.append(60 * int(found[1]) + int(found[2]) if found else -1)
        if len(minutes) != 2 or not all(0 <= each <= 1440 for each in minutes):
            raise self.error(key, f'{pair}. Write from and to, such as ["07:00", "21:30"].')
        return minutes[0], 1440 if minutes[1] == 1439 else minutes[1]


def read_tariff(path: Path, encoding: str | None = None) -> Tariff:
    document = _Entry(_parse(path, encoding), path.name)
    charges: list[Any] = []
    problems = Problems()
    for component in _components(document):
        with problems.gathered():
            component.allow(*_KINDS)
        for kind in (kind for kind in _KINDS if kind in component.content):
            with problems.gathered():
                charges += _charges(kind, component.child(kind))
    problems.raise_any()
    if not charges:
        raise InputError(f"{path.name} has no charges. Add any of {', '.join(_KINDS)}.")
    name = str(document.content.get("Name", "unnamed"))
    note_reading(f"{path.name}: the network tariff {name}, with {len(charges)} charges.")
    return Tariff(
        name,
        per_day=sum(each for each in charges if isinstance(each, float)),
        energy=tuple(each for each in charges if isinstance(each, EnergyCharge)),
        blocks=tuple(each for each in charges if isinstance(each, BlockCharge)),
        demand=tuple(each for each in charges if isinstance(each, DemandCharge)),
    )


def _parse(path: Path, encoding: str | None) -> Any:
    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [key for key, count in Counter(k for k, _ in pairs).items() if count > 1]:
            raise InputError(f"{path.name}: {repeated[0]} is there twice. Rename or remove one.")
        return dict(pairs)

    data = read_bytes(path)
    if len(data) > _MOST_MB * 1_000_000:
        raise InputError(f"{path.name} is over {_MOST_MB} MB. Keep one tariff's charges in it.")
    text = decode(data, encoding, path.name)
    try:
        document = json.loads(text, object_pairs_hook=refuse_repeats, parse_int=_whole)
    except RecursionError:
        raise InputError(f"{path.name} is nested too deeply to be a tariff.") from None
    except json.JSONDecodeError as error:
        place = f"{path.name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON. {error.msg}.") from None
    return document[0] if isinstance(document, list) and len(document) == 1 else document


def _whole(text: str) -> float:
    """Python refuses to convert an integer of thousands of digits."""
    return int(text) if len(text) < 18 else float(text)


def _components(document: _Entry) -> list[_Entry]:
    """NUOS is the whole network charge, of which DUOS and TUOS are the parts."""
    if "Parameters" not in document.content:
        raise InputError(f"{document.place} has no Parameters. Put one tariff's charges under it.")
    parameters = document.child("Parameters")
    if (whole := spellings(["NUOS"], parameters.content)["NUOS"]) in parameters.content:
        return [parameters.child(whole)]
    if parameters.content.keys() & set(_KINDS):
        return [parameters]
    return list(parameters.children())


def _charges(kind: str, entry: _Entry) -> list[Any]:
    if kind == "Daily":
        entry.allow(*_RATE_KEYS)
        return [entry.rate(_PER_DAY)[0]]
    if kind in _BLOCKS:
        return _blocks(entry, _BLOCKS[kind])
    parts = [entry] if kind == "FlatRate" or "Value" in entry.content else entry.children()
    return [_demand(part) if kind == "Demand" else _energy(part) for part in parts]


def _energy(entry: _Entry) -> EnergyCharge:
    entry.allow(*_RATE_KEYS, *_WINDOW_KEYS)
    return EnergyCharge(entry.rate(_PER_MWH)[0], entry.window())


def _demand(entry: _Entry) -> DemandCharge:
    entry.allow(*_RATE_KEYS, *_WINDOW_KEYS, "Min Demand (kW)", *_PLAIN_DEMAND)
    for key, plain in _PLAIN_DEMAND.items():
        if entry.content.get(key, plain) != plain:
            raise entry.error(key, f"only {json.dumps(plain)} is supported.")
    rate, unit = entry.rate(_PER_MW)
    least_mw = entry.number("Min Demand (kW)", 0) / 1000
    return DemandCharge(rate, unit.partition("/")[2], entry.window(), least_mw)


def _blocks(entry: _Entry, span: str) -> list[BlockCharge]:
    blocks, lower = [], 0.0
    for block in sorted(entry.children(), key=lambda each: each.number("HighBound", math.inf)):
        block.allow(*_RATE_KEYS, "HighBound")
        upper = block.number("HighBound", math.inf) / 1000
        if not upper > lower:
            raise block.error("HighBound", "each block needs a bound of its own, in kWh above 0.")
        blocks.append(BlockCharge(block.rate(_PER_MWH)[0], span, lower, upper))
        lower = upper
    if lower < math.inf:
        raise InputError(
            f"{entry.place}: energy above {lower * 1000:g} kWh has no rate. "
            "Leave HighBound out of the last block."
        )
    return blocks
