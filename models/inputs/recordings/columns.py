"""Turns the columns of a table whose rows are laid out in time into recordings."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.clock.even_steps import Steps
from wattsweep.models.inputs.layout.surroundings import (
    capacity_mw,
    number_stated,
    other_unit_in_rows,
    said_of,
    unit_in_block,
    unit_in_rows,
    unit_of_column,
)
from wattsweep.models.inputs.options import FileOptions, SeriesOptions
from wattsweep.models.inputs.recordings.recording import FileClock, Recording
from wattsweep.models.inputs.recordings.series_columns import (
    Channel,
    channel_of,
    is_text,
    unit_in_a_column,
    without_unit,
)
from wattsweep.models.inputs.spellings.headers import Unit
from wattsweep.models.inputs.spellings.numbers import (
    MISSING,
    marks_no_data,
    read_numbers,
    why_not_a_number,
)
from wattsweep.models.inputs.spellings.unit_names import measures_something_else, whole_unit

_FAULTS_KEPT = 5000
_MULTIPLIER = r"(?i)multiplier|wandlerfaktor|ct ratio|meter constant"
_OBIS_CODE = r"^(\d-\d+:)?\d\d?\.\d\d?\.\d([ *].*)?$"


def recordings_of(
    cells: Cells,
    columns: list[Column],
    steps: Steps,
    clock: FileClock,
    group: tuple[str, ...],
    options: FileOptions,
) -> list[Recording]:
    columns = list(map(_in_one_unit, _told_apart(columns)))
    texts = list(filter(holds_labels, columns))
    numeric = [column for column in columns if not any(column is text for text in texts)]
    if any(column.header for column in numeric):
        if not numeric[-1].header:
            raise InputError(
                f"{cells.origin} has more numbers in a row than headers, as when a decimal comma "
                "splits a value. Put quotes around such values, or remove the last column."
            )
        numeric = [column for column in numeric if column.header]
    numeric = [c if c.header else replace(c, header="value") for c in numeric]
    named_unit = unit_in_a_column(cells, texts)
    row_unit = named_unit or unit_in_rows(cells, texts)
    in_other_unit = other_unit_in_rows(texts)
    channels = [_channel(cells, column, row_unit) for column in numeric]
    counts = Counter(channel.name for channel in channels)
    file_unit = unit_in_block(cells)

    present = steps.rows >= 0
    lines = np.where(present, cells.lines[steps.rows], 0)
    hours = steps.hours_of_row[steps.rows]
    row_hours = hours if np.ptp(hours) else float(hours[0])
    numbers = _numbers_of_all(cells, channels, options)
    filled = sum(not np.isnan(values).all() for values, _ in numbers)
    recordings, layout, doubts = [], options.layout, _doubts_of_multiplier(cells, options)
    for channel, (values, faults) in zip(channels, numbers, strict=True):
        column, unit = channel.column, channel.unit
        marked = marks_no_data(values, layout.no_data)
        at = np.flatnonzero(present & marked[steps.rows])
        no_data = dict(zip(at.tolist(), values[steps.rows[at]].tolist(), strict=True))
        values = np.where(marked, np.nan, values) * (layout.multiplier or 1)
        if options.duplicates == "mean" and steps.timeline:
            repeats = pd.Series(values).groupby(steps.timeline.interval_of_row)
            values = repeats.transform("mean").to_numpy()
        faulty = np.flatnonzero(present & np.isin(steps.rows, list(faults))) if faults else ()
        name = column.header if counts[channel.name] > 1 else channel.name
        recordings.append(
            Recording(
                cells.origin,
                " ".join([*group, name] if filled > 1 or not group else group),
                column.header,
                int(steps.bounds[0]),
                steps.step,
                np.where(present, values[steps.rows], np.nan),
                row_hours,
                lines,
                clock,
                unit,
                file_unit,
                capacity_mw(cells, unit or file_unit),
                group,
                unit is None and (in_other_unit or _is_for_other_use(cells, column)),
                {int(step): faults[steps.rows[step]] for step in faulty},
                cells.files,
                no_data=no_data,
                are_readings=layout.readings,
                doubts=doubts,
            )
        )
    return recordings


def _doubts_of_multiplier(cells: Cells, options: FileOptions) -> tuple[Doubt, ...]:
    factor = number_stated(cells, _MULTIPLIER)
    if not factor or factor == 1 or options.layout.multiplier is not None:
        return ()
    cause = f"{cells.origin} states a meter's multiplier of {factor:g}."
    hint = "1 if the values include it; compare the totals of wattsweep inspect with a bill"
    return (
        Doubt(
            cause,
            options.setting("layout.multiplier"),
            (1, int(factor) if factor % 1 == 0 else factor),
            hint,
        ),
    )


def _told_apart(columns: list[Column]) -> list[Column]:
    """Values under one header are called after the cell above, or the text to their left."""
    counts = Counter(column.header for column in columns)
    renamed = list(columns)
    for i, column in enumerate(columns):
        if column.header and counts[column.header] > 1 and not holds_labels(column):
            left = columns[i - 1] if i else column
            is_named = is_text(left) and len(left.text.unique()) == 1
            names = [cell for cell in column.over if not whole_unit(cell)]
            name = " ".join(names[::-1]).strip() or (left[0].strip("'") if is_named else "")
            renamed[i] = replace(column, header=f"{name} {column.header}".strip())
    return renamed


def _in_one_unit(column: Column) -> Column:
    """Dashboards give each value the prefix that suits it: `950 W`, then `1.2 kW`."""
    first = re.fullmatch(r"-?[\d.]+ ?([kM]?)(Wh?)", column[0])
    if first is None or column.matches(rf"^$|\d ?{first[1]}{first[2]}$").all():
        return column
    text = column.text
    for prefix, power in (("", -3), ("k", 0), ("M", 3)):
        pattern = rf"^(-?\d+(?:\.\d+)?) ?{prefix}{first[2]}$"
        text = pc.replace_substring_regex(text, pattern, rf"\1e{power}")
    if not pc.all(pc.match_substring_regex(text, r"^$|e-?\d$")).as_py():
        return column
    return replace(column, header=f"{column.header} (k{first[2]})", text=text)


def holds_labels(column: Column) -> bool:
    """Text, or a few codes that begin with digits, such as `10309#E1`."""
    if is_text(column):
        return True
    code = rf"^\d+([#_a-z:-]+\d*[a-z#][\w#-]*|-[\d-]+)$|{_OBIS_CODE}"
    if not re.match(code, column[0], re.IGNORECASE) or _unit_in_cells(column):
        return False
    return len(column.text.unique()) <= len(column.text) // 10 and bool(column.matches(code).all())


def _channel(cells: Cells, column: Column, row_unit: Unit | None) -> Channel:
    channel = channel_of(column, "power", None)
    if channel.name != column.header:
        return replace(channel, name=channel.name.removesuffix("|").strip() or column.header)
    unit = unit_of_column(cells, column) or channel.unit or _unit_in_cells(column)
    return replace(channel, unit=unit or row_unit)


def _unit_in_cells(column: Column) -> Unit | None:
    """As in `12.5 kWh`."""
    match = re.fullmatch(r"[\d.,' ]+([a-zA-Z]{1,3}|[^\d\s]{1,4}/[kM]Wh)", column[0])
    return whole_unit(match[1]) if match else None


def _is_for_other_use(cells: Cells, column: Column) -> bool:
    over = "".join(f"({cell})" for cell in column.over[:1])
    return measures_something_else(column.header + over + said_of(cells, column))


def _numbers_of_all(
    cells: Cells, channels: list[Channel], options: SeriesOptions
) -> list[tuple[np.ndarray, dict[int, str]]]:
    """The values share a decimal mark, of which a meter's number such as 7000001.0 says nothing."""
    is_label = [bool(re.fullmatch(r"\d{7,}[.,]0", each.column[0])) for each in channels]
    values = [each for each, label in zip(channels, is_label, strict=True) if not label]
    together = iter(_numbers(cells, values, options))
    found = []
    for channel, label in zip(channels, is_label, strict=True):
        numbers = None if label else next(together)
        if numbers is None or (numbers[1] and channels[1:]):
            alone = _numbers(cells, [channel], options)[0]
            numbers = alone if numbers is None or not alone[1] else numbers
        found.append(numbers)
    return found


def _numbers(
    cells: Cells, channels: list[Channel], options: SeriesOptions
) -> list[tuple[np.ndarray, dict[int, str]]]:
    """Each column's numbers, and by row why a filled cell is none."""
    columns = list(map(without_unit, channels))
    try:
        numbers = read_numbers(cells, columns, options)
    except InputError as doubt:
        if channels[1:]:  # the doubt may be of a column that nobody uses
            return [each for one in channels for each in _numbers(cells, [one], options)]
        why = str(doubt).partition(f"{columns[0].header}: ")[2] or str(doubt)
        return [(np.full(len(cells.lines), np.nan), dict.fromkeys(range(len(cells.lines)), why))]
    found = []
    for channel, values in zip(channels, numbers, strict=True):
        column, faults = channel.column, {}
        if channel.unit and channel.unit.of == "share" and channel.unit.factor == 0.01:
            values = np.where(column.matches("%$"), 100 * values, values)
        if (faulty := ~np.isfinite(values)).any():
            rows = np.flatnonzero(faulty & ~column.matches(MISSING))[:_FAULTS_KEPT]
            faults = {int(row): why_not_a_number(column[row]) for row in rows}
            values = np.where(faulty, np.nan, values)
        found.append((values, faults))
    return found
