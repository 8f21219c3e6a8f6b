"""Turns the columns of a table whose rows are laid out in time into recordings."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.clock.even_steps import Steps
from wattsweep.models.inputs.layout import surroundings
from wattsweep.models.inputs.layout.stamp_columns import is_text
from wattsweep.models.inputs.options import FileOptions, SeriesOptions
from wattsweep.models.inputs.recordings.recording import FileClock, Recording, on_own_step
from wattsweep.models.inputs.spellings import numbers, unit_names
from wattsweep.models.inputs.spellings.numbers import read_numbers, why_not_a_number
from wattsweep.models.inputs.spellings.unit_names import Unit, whole_unit, without_unit

_FAULTS_KEPT = 5000
_MULTIPLIER = r"(?i)multiplier|wandlerfaktor|ct ratio|meter constant"
_OBIS_CODE = r"^(\d-\d+:)?\d\d?\.\d\d?\.\d([ *].*)?$"
_NOTHING_DRAWN = r"^(no (consumption|usage)|geen verbruik|pas de consommation|kein verbrauch)$"


def recordings_of(
    cells: Cells, columns: list[Column], steps: Steps, clock: FileClock, options: FileOptions
) -> list[Recording]:
    columns = _told_apart(columns)
    texts = list(filter(holds_labels, columns))
    numeric = _with_headers(cells, [_in_one_unit(c) for c in columns if c not in texts])
    row_units = {c.position: unit for c in texts if (unit := surroundings.unit_in_rows(cells, c))}
    units = [None if c.is_named else _unit_of(cells, c, row_units) for c in numeric]
    read = _numbers(cells, list(map(_bare, numeric, units)), options)
    names = [c.header if c.is_named else without_unit(c.header) for c in numeric]
    counts, group, layout = Counter(names), cells.group, options.layout
    filled = [each for each, _ in read if group and not np.isnan(each).all()]
    nothing_drawn = np.logical_or.reduce([c.matches(_NOTHING_DRAWN) for c in texts], initial=False)
    present, in_other_unit = steps.rows >= 0, surroundings.other_unit_in_rows(texts)
    lines, file_unit = cells.lines[steps.rows] * present, surroundings.unit_in_block(cells)
    factor = surroundings.number_stated(cells, _MULTIPLIER) if layout.multiplier is None else None
    recordings = []
    for column, name, unit, (values, faults) in zip(numeric, names, units, read, strict=True):
        name = column.header if counts[name] > 1 else name
        is_alone = len(filled) == 1 and filled[0] is values
        marked = numbers.marks_no_data(values, layout.no_data)
        if steps.snapshots is not None and layout.no_data is None:
            marked &= values < 0  # in a network, a cost of 9999 is a way to forbid something
        no_data = dict(zip(cells.lines[marked].tolist(), values[marked], strict=True))
        if no_data or nothing_drawn.any():
            values = np.where(nothing_drawn & column.blank, 0, np.where(marked, np.nan, values))
        if unit and unit.of == "share" and unit.factor == 0.01:  # 90% is not divided twice
            values = np.where(column.matches("%$"), 100 * values, values)
        if options.duplicates == "mean" and steps.interval_of_row is not None:
            values = pd.Series(values).groupby(steps.interval_of_row).transform("mean").to_numpy()
        is_open = not unit and not column.is_named
        recording = Recording(
            cells.origin,
            " ".join(group if is_alone else [*group, name]),
            column.header,
            steps.start,
            steps.step,
            np.where(present, values[steps.rows], np.nan) * (layout.multiplier or 1),
            steps.hours,
            lines,
            clock,
            unit,
            file_unit,
            surroundings.capacity_mw(cells, unit or file_unit),
            group,
            is_for_other_use=is_open and (in_other_unit or _is_for_other_use(cells, column)),
            faults=faults,
            files=cells.files,
            no_data=no_data,
            are_readings=layout.readings,
            multiplier=factor or 1,
            is_named=column.is_named,
            snapshots=steps.snapshots,
        )
        recordings.append(on_own_step(recording))
    return recordings


def _with_headers(cells: Cells, numeric: list[Column]) -> list[Column]:
    if not any(column.header for column in numeric):
        return [replace(column, header="value") for column in numeric]
    if not numeric[-1].header:
        raise InputError(
            f"{cells.origin} has more numbers in a row than headers, as when a decimal comma "
            "splits a value. Put quotes around such values, or remove the last column."
        )
    return [column for column in numeric if column.header]


def _told_apart(columns: list[Column]) -> list[Column]:
    """Values under one header are called after the cell above, or the text to their left."""
    counts, renamed = Counter(column.header for column in columns), list(columns)
    for i, column in enumerate(columns):
        if column.header and counts[column.header] > 1 and not holds_labels(column):
            left = columns[i - 1] if i else column
            is_named = is_text(left) and len(left.distinct) == 1
            names = [cell for cell in column.over if not whole_unit(cell)]
            name = " ".join(names[::-1]).strip() or (left[0].strip("'") if is_named else "")
            renamed[i] = replace(column, header=f"{name} {column.header}".strip())
    return renamed


def _in_one_unit(column: Column) -> Column:
    """Dashboards give each value the prefix that suits it: `950 W`, then `1.2 kW`."""
    first = re.fullmatch(r"-?[\d.]+ ?([kM]?)(Wh?)", column[0])
    if first is None or column.is_named or column.matches(rf"^$|\d ?{first[1]}{first[2]}$").all():
        return column
    plain = column
    for prefix, power in (("", -3), ("k", 0), ("M", 3)):
        plain = plain.rewritten(rf"^(-?\d+(?:\.\d+)?) ?{prefix}{first[2]}$", rf"\1e{power}")
    is_plain = plain.matches(r"^$|e-?\d$").all()
    return replace(plain, header=f"{column.header} (k{first[2]})") if is_plain else column


def holds_labels(column: Column) -> bool:
    """Text, or a few codes that begin with digits, such as `10309#E1`."""
    if column.is_named or is_text(column):
        return not column.is_named
    code = rf"^\d+([#_a-z:-]+\d*[a-z#][\w#-]*|-[\d-]+)$|{_OBIS_CODE}"
    if not re.match(code, column[0], re.IGNORECASE) or _unit_in_cells(column):
        return False
    return len(column.distinct) <= len(column.text) // 10 and bool(column.matches(code).all())


def _unit_of(cells: Cells, column: Column, row_units: dict[int, Unit]) -> Unit | None:
    """Of several columns of units, the next one to the right holds."""
    following = [unit for at, unit in row_units.items() if at > column.position]
    in_rows = next(iter(following or row_units.values()), None)
    return surroundings.unit_of_column(cells, column) or _unit_in_cells(column) or in_rows


def _bare(column: Column, unit: Unit | None) -> Column:
    """For `12 kWh` in a column of kWh."""
    if unit and unit.of not in ("share", "money") and column[0].lower().endswith(unit.text.lower()):
        return column.rewritten(rf"(?i)(\d) ?{re.escape(unit.text)}$", r"\1")
    return column


def _unit_in_cells(column: Column) -> Unit | None:
    """As in `12.5 kWh`."""
    match = re.fullmatch(r"[\d.,' ]+([a-zA-Z]{1,3}|[^\d\s]{1,4}/[kM]Wh)", column[0])
    return whole_unit(match[1]) if match else None


def _is_for_other_use(cells: Cells, column: Column) -> bool:
    over = "".join(f"({cell})" for cell in column.over[:1])
    said = surroundings.said_of(cells, column)
    return unit_names.measures_something_else(column.header + over + said)


Numbers = tuple[np.ndarray, dict[int, str]]
"""A column's numbers, and by line why a filled cell is none."""


def _numbers(cells: Cells, columns: list[Column], options: SeriesOptions) -> list[Numbers]:
    """They share a decimal mark, but for a column that does better with one of its own."""
    found: list[Numbers] = []
    try:
        for column, values in zip(columns, read_numbers(cells, columns, options), strict=True):
            empty = ~np.isfinite(values)
            rows = np.flatnonzero(empty.any() and empty & ~column.matches(numbers.MISSING))
            faults = {cells.lines[i]: why_not_a_number(column[i]) for i in rows[:_FAULTS_KEPT]}
            found.append((np.where(empty, np.nan, values) if faults else values, faults))
    except InputError as error:  # the doubt may be of a column that nobody uses
        faults = dict.fromkeys(cells.lines.tolist(), error.problems[0])
        found = [(np.full(len(cells.lines), np.nan), faults)] * len(columns)
    for i, column in enumerate(columns):
        if found[i][1] and columns[1:]:
            alone = _numbers(cells, [column], options)[0]
            found[i] = min(found[i], alone, key=lambda each: len(each[1]))
    return found
