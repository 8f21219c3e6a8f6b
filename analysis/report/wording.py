"""Names and numbers as a reader would write them."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from wattsweep.analysis.store.format import Field

_ABBREVIATIONS = "MWh MW kWh kW CO2 CFE PPA CfD LGC LCOE CVaR NPV P50 P90 PV CCS EV CCGT OCGT"
_CAPITALS = {word.lower(): word for word in _ABBREVIATIONS.split()} | {"om": "O&M"}
_UNIT_ENDING = re.compile(r"(?<!_per)(_avg)?_(mwh|mw|t)(?=$|\.)")
_SHARE = re.compile(r"(^|[_.])(share|score|match|target|rate|efficiency)(_|$)")
_MONEY = re.compile(r"^(money|currency)(?=/|$)")
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
NBSP = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Quantity:
    """A parameter, a metric or a column of a table."""

    name: str
    field: Field
    _: KW_ONLY
    own_label: str | None = None

    @property
    def label(self) -> str:
        if self.own_label:
            return self.own_label
        name = _UNIT_ENDING.sub("", self.name) if self.field.unit else self.name
        is_capacity = self.name.endswith("_mw") and "capacity" in self.field.description.lower()
        name += "_capacity" * (is_capacity and "capacity" not in name)
        whole, _, entry = name.rpartition(".")
        change, _, column = whole.partition(".")
        if column and (change == "replace" or change.endswith("scale")):
            return f"{words(entry)} {words(column)}" + " factor" * (change != "replace")
        if whole and whole.endswith(("factors", "scale")):
            return f"{words(entry)} {words(whole.removesuffix('s'))}"
        return re.sub(r"\bper t$", "per tonne", words(name.replace(".", " ")))

    @property
    def is_share(self) -> bool:
        unit = self.field.unit
        by_name = unit in ("", "1/year") and bool(_SHARE.search(self.name))
        return self.field.type == "float" and (unit == "fraction" or by_name)

    @property
    def unit(self) -> str:
        return "%" if self.is_share else self.field.unit

    @property
    def title(self) -> str:
        """For an axis."""
        unit = "" if self.is_share else self.unit
        unit = "" if _MONEY.match(unit) and " per " in self.label else unit
        return sentence(self.label) + (f" ({unit})" if unit else "")

    def bare(self, value: Any, digits: int = 3) -> str:
        if value is None or isinstance(value, bool | str):
            return value if isinstance(value, str) else str(value).lower()
        if self.is_share:
            return percent(value, digits)
        is_year = self.field.type == "integer" and abs(value) < 10_000
        return str(value) if is_year and isinstance(value, int) else number(value, digits)

    def amount(self, value: Any, digits: int = 3) -> str:
        """With its unit. Where the study names no currency, money has none."""
        unit = _MONEY.sub("", "" if self.is_share else self.unit)
        unit = unit.replace("/", " per ").strip() if unit.startswith("/") else unit
        return self.bare(value, digits) + (f"{NBSP}{unit}" if unit else "")

    def span(self, values: Sequence[float]) -> str:
        """From the least to the most of them."""
        low, high = min(values), max(values)
        if self.bare(low) == self.bare(high):
            return self.amount(high)
        return f"{self.amount(low) if self.is_share else self.bare(low)} to {self.amount(high)}"

    def digits_for(self, values: Sequence[float]) -> int:
        """Enough to tell these values apart, unless they differ by a solver's noise."""
        for digits in (3, 4, 5):
            if len({self.bare(value, digits) for value in values}) == len(set(values)):
                return digits
        return 3


def words(name: str) -> str:
    spaced = " ".join(_CAPITALS.get(word, word) for word in name.replace("_", " ").split(" "))
    return spaced.replace("no PPA", "no-PPA").replace("break even", "break-even")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value) or not 1e-4 <= abs(value) < 1e15:
        return f"{value:z.{digits}g}"
    for scale, word in _SCALES:
        if abs(value) >= scale:
            return f"{number(value / scale, digits)}{NBSP}{word}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float, digits: int = 2) -> str:
    return f"{number(round(100 * share, digits), digits)}{NBSP}%"


def percent_span(shares: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(percent(pick(shares)) for pick in (min, max)))


def by(span: str) -> str:
    """A change by 2 to 5 would read as one by 2, that ends at 5."""
    return f"by between {span.replace(' to ', ' and ', 1)}" if " to " in span else f"by {span}"


def subset_in_words(subset: str) -> str:
    return words(re.sub(r" (?=[\w.]+=)", ", ", subset).replace("=", " "))


def listed(items: Sequence[str], last: str = " and ") -> str:
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
