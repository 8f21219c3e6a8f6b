"""Picks a series file's columns of values, with their names and units, and reads them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.layout.surroundings import unit_in_rows, unit_of_column
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.spellings.headers import (
    Unit,
    find_name,
    name_key,
    parse_unit,
    split_brackets,
    split_suffix,
    units_named,
)
from wattsweep.models.inputs.spellings.numbers import (
    MISSING,
    is_number,
    marks_no_data,
    read_numbers,
    why_not_a_number,
)
from wattsweep.models.notes import note_reading, warn

Quantity = Literal["power", "energy", "level"]
"""What a column holds unless its header states a unit (kW, kWh, MW, MWh).

`power` is MW and `energy` is MWh per interval; both come back as mean MW. A `level`, such as a
price or a capacity factor, comes back as it stands.
"""


@dataclass(frozen=True)
class Pick:
    """A column to read that may go by other names, or be absent."""

    name: str
    aliases: tuple[str, ...] = ()
    optional: bool = False


Wanted = Sequence[str | int | Pick] | None

_RATE = re.compile(r"(?i)^(.*?)[ _]([^ _]+(?:/|[ _]per[ _])[kmg]wh)$")
_LABELS = re.compile(
    r"nmi|mpan|(meter|site|account|serial)(id|no|number|serial)|id|year|month|week|weekday"
)
_FOREIGN_UNIT = re.compile(r"(?i)[km]?va(r?h?)|[kmg]j|mmbtu|therms?|cents?|pence|\D*[kmgt]wh?\b.*")


@dataclass(frozen=True)
class Channel:
    name: str
    column: Column
    unit: Unit | None
    """The unit that the file states."""


def split_rows(cells: Cells, by: str) -> Iterator[tuple[str, Cells]]:
    """The rows for each value of a column, without that column."""
    column = cells.columns[locate(by, [each.header for each in cells.columns], cells.origin)]
    if column.blank.any():
        raise InputError(f"{cells.place(int(column.blank.argmax()), column)}: empty. Fill it in.")
    rest = replace(cells, columns=[each for each in cells.columns if each is not column])
    encoded = column.text.dictionary_encode()
    limits.check_shape(cells.origin, columns=len(encoded.dictionary))
    for code, name in enumerate(encoded.dictionary.to_pylist()):
        yield name, rest.take(np.flatnonzero(encoded.indices.to_numpy() == code))


def locate(name: str, names: Sequence[str], origin: str) -> int:
    """A column's position, by its name in any letter case and with or without its unit."""
    if (position := position_of(name, names)) is None:
        raise InputError(f"{origin} has no column {name}. {suggest(name, names)}")
    return position


def locate_all(
    wanted: Wanted, names: Sequence[str], numeric: Sequence[int], origin: str
) -> list[tuple[str, int]]:
    """Each wanted column's name in the result, and its position. Integers count among `numeric`."""
    found, problems = [], Problems()
    for each in range(len(numeric)) if wanted is None else wanted:
        if isinstance(each, int):
            if each >= len(numeric):
                raise InputError(f"{origin} needs at least {each + 1} column(s) of numbers.")
            found.append((names[numeric[each]], numeric[each]))
            continue
        pick = Pick(each) if isinstance(each, str) else each
        present = [
            name for name in (pick.name, *pick.aliases) if position_of(name, names) is not None
        ]
        if present or not pick.optional:
            with problems.gathered():
                found.append((pick.name, locate([*present, pick.name][0], names, origin)))
    problems.raise_any()
    return found


def position_of(name: str, names: Sequence[str]) -> int | None:
    stem, unit = split_brackets(name)
    stems = [split_suffix(_RATE.sub(r"\1", each))[0] for each in names]
    tries = ((name, names), (stem if parse_unit(unit) else "", names), (name, stems))
    positions = (find_name(wanted, among) for wanted, among in tries if wanted)
    return next((position for position in positions if position is not None), None)


def pick_channels(
    cells: Cells,
    columns: list[Column],
    quantity: Quantity,
    wanted: Wanted,
    named: Sequence[Column] = (),
) -> list[Channel]:
    """The headers of `named` are only names."""
    plain = set(map(id, named))
    texts = [column for column in columns if id(column) not in plain and is_text(column)]
    shared = unit_in_a_column(cells, texts) if quantity != "level" else None
    channels = [channel_of(column, quantity, shared) for column in columns if column.header]
    channels = [
        Channel(c.column.header, c.column, shared)
        if id(c.column) in plain
        else _with_stated_unit(cells, c, quantity, texts)
        for c in channels
    ]
    # Load (kW) beside Load (kWh): only the full headers tell them apart.
    counts = Counter(channel.name for channel in channels)
    channels = [replace(c, name=c.column.header) if counts[c.name] > 1 else c for c in channels]
    numeric = [i for i, c in enumerate(channels) if not any(c.column is text for text in texts)]
    if quantity != "level":  # a meter's export may also list its number, and costs
        loads = [i for i in numeric if id(channels[i].column) in plain or may_be_power(channels[i])]
        if loads and wanted is None and (rest := sorted(set(numeric) - set(loads))):
            headers = ", ".join(channels[i].column.header for i in rest)
            warn(f"{cells.origin}: left out, as neither power nor energy: {headers}.")
        numeric = loads or numeric
    positions = locate_all(wanted, [channel.name for channel in channels], numeric, cells.origin)
    picked = [replace(channels[position], name=name) for name, position in positions]
    problems = Problems()
    if wanted is None:
        if names := [column.header for column in texts if column.header]:
            warn(f"{cells.origin}: left out, as text and not numbers: {', '.join(names)}.")
        if any(not column.header and not is_text(column) for column in columns):
            problems.add(f"{cells.origin} has a column of numbers with no header. Name it.")
    counts = Counter(channel.column.header for channel in channels)
    for channel in picked:
        if counts[header := channel.column.header] > 1:
            problems.add(f"{cells.origin} has {counts[header]} columns {header}. Keep one.")
        if channel.unit and channel.unit.kind == "level" != quantity:
            problems.add(f"{cells.origin}, column {header}: give kW, kWh, MW or MWh instead.")
        unit = "" if id(channel.column) in plain else split_brackets(header)[1]
        if channel.unit is None and _FOREIGN_UNIT.fullmatch(unit):
            warn(f"{cells.origin}, column {header}: values in {unit} were not converted.")
    problems.raise_any()
    return picked


def with_units(
    cells: Cells, channels: list[Channel], quantity: Quantity, asked: str | None
) -> list[Channel]:
    """Where the file's columns state none: the unit asked for, or the title's, or MW or MWh."""
    if quantity == "level":
        return channels
    text = asked
    titled = units_named(cells.title)
    if not asked and len(titled) == 1 and not all(channel.unit for channel in channels):
        (text,) = titled
        note_reading(f"{cells.origin} was read in {text}, as the text above its header says.")
    unit = parse_unit(text or ("MW" if quantity == "power" else "MWh"))
    if unit is None or unit.kind == "level":
        raise InputError(f"{text} is not a unit of power or energy. Use kW, kWh, MW or MWh.")
    for channel in channels:
        if asked and channel.unit and replace(channel.unit, text=asked) != unit:
            raise InputError(
                f"{cells.origin}, column {channel.column.header}: the file says "
                f"{channel.unit.text}, but the unit is set to {asked}. Correct one of the two."
            )
    return [replace(channel, unit=channel.unit or unit) for channel in channels]


def read_channels(
    cells: Cells,
    channels: list[Channel],
    options: TableOptions,
    bounds: tuple[float | None, float | None],
    problems: Problems,
) -> list[np.ndarray]:
    """Values in MW, MWh or as levels, with NaN for empty cells."""
    result = []
    numbers = read_numbers(cells, list(map(without_unit, channels)), options)
    for channel, values in zip(channels, numbers, strict=True):
        column, factor = channel.column, channel.unit.factor if channel.unit else 1.0
        values = np.where(no_data := marks_no_data(values) & (values < 0), np.nan, values)
        if factor == 0.01:  # 90% under a header in % is not divided twice
            values = np.where(column.matches("%$"), values, values / 100)
        elif factor != 1:
            values = values * factor
        faulty = ~np.isfinite(values) & ~no_data
        if faulty.any() and (faulty := faulty & ~column.matches(MISSING)).any():
            why = why_not_a_number(column[int(faulty.argmax())])
            problems.add(_fault(cells, column, faulty, why))
            values = np.where(faulty, 0.0, values)  # so that they are not reported as empty too
        for bound, sign, word in zip(
            bounds, (-1, 1), ("below the least", "above the most"), strict=True
        ):
            if bound is not None and (beyond := (sign * values > sign * bound) & ~faulty).any():
                fault = f"{column[beyond.argmax()]} is {word} allowed, {bound:g}."
                problems.add(_fault(cells, column, beyond, fault))
        result.append(values)
    return result


def without_unit(channel: Channel) -> Column:
    """For `12 kWh` in a column of kWh."""
    column, unit = channel.column, channel.unit
    if (
        unit is None
        or unit.of in ("share", "money")
        or not column[0].lower().endswith(unit.text.lower())
    ):
        return column
    pattern = rf"(?i)(\d) ?{re.escape(unit.text)}$"
    return replace(column, text=pc.replace_substring_regex(column.text, pattern, r"\1"))


def _fault(cells: Cells, column: Column, faulty: np.ndarray, fault: str) -> str:
    tally = f" This column has {faulty.sum():,} such cells." if faulty.sum() > 1 else ""
    return f"{cells.place(int(faulty.argmax()), column)}: {fault}{tally}"


def channel_of(column: Column, quantity: Quantity, shared: Unit | None) -> Channel:
    stem, text = split_brackets(column.header)
    if unit := parse_unit(text):
        return Channel(stem or column.header, column, unit)
    if quantity == "level":
        rate = _RATE.fullmatch(column.header)
        unit = parse_unit(rate[2].replace("_", " ")) if rate else None
        return Channel(column.header, column, unit)
    named = units_named(column.header)
    if named == ["KW"] and column.header != "KW":
        warn(f"The column {column.header} was read in kW. Add (MW) if KW is a name.")
    return Channel(column.header, column, parse_unit(named[0]) if len(named) == 1 else shared)


def _with_stated_unit(
    cells: Cells, channel: Channel, quantity: Quantity, texts: list[Column]
) -> Channel:
    """From where else a file may state it: mid-header, a row above, a legend, a column of text."""
    if channel.unit is not None:
        return channel
    unit = unit_of_column(cells, channel.column) or unit_in_rows(cells, texts)
    fitting = ("price", "emissions") if quantity == "level" else ("",)
    if unit is None or unit.of not in fitting:
        return channel
    return replace(channel, unit=unit)


def may_be_power(channel: Channel) -> bool:
    if channel.unit:
        return channel.unit.kind != "level"
    # ID is also Indonesia, so the values must look like labels too.
    key, column = name_key(channel.name), channel.column
    is_label = _LABELS.fullmatch(key) and len(column.text.unique()) <= (1 if key == "id" else 53)
    return not (is_label and column.matches(r"^\d+$").all())


def is_text(column: Column) -> bool:
    """Remarks and quality flags. A column of faulty or missing numbers is not text."""
    sample = column.sample(3)
    if not sample or any(map(is_number, sample)):
        return False
    return (
        not column.matches(r"^\W{0,3}(\d|inf$)|^[#=]").any() and not column.matches(MISSING).all()
    )


def unit_in_a_column(cells: Cells, texts: list[Column]) -> Unit | None:
    for column in texts:
        if re.fullmatch(r"(?i)units?( ?_?of ?_?measure(ment)?)?|uom|einheit", column.header):
            stated = [text for text in pc.utf8_lower(column.text).unique().to_pylist() if text]
            if len(stated) > 1:
                raise InputError(
                    f"{cells.origin}, column {column.header}: the rows are in different units "
                    f"({', '.join(stated[:5])}). Give all in one."
                )
            return parse_unit(column.sample(1)[0])
    return None


def holds_no_number(columns: list[Column]) -> np.ndarray:
    """By row."""
    return np.logical_and.reduce([~column.matches(r"^\W?\d") for column in columns])
