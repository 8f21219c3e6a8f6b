"""Shows a file as a model would read it, so that it can be checked against a bill."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from wattsweep.models import errors
from wattsweep.models.errors import Doubt, InputError, Problems, hold_doubts, suggest
from wattsweep.models.inputs.cells import Rows
from wattsweep.models.inputs.choices import Choice, checked_options
from wattsweep.models.inputs.files import paths_of
from wattsweep.models.inputs.options import FileOptions, Layout, duration_text
from wattsweep.models.inputs.recordings.reading import open_files, read_download
from wattsweep.models.inputs.recordings.recording import Download, Recording
from wattsweep.models.inputs.roles import picking, plausibility, quantities
from wattsweep.models.inputs.roles.alignment import on_clock
from wattsweep.models.inputs.roles.picking import Rank
from wattsweep.models.inputs.roles.quantities import Role
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, stamp_text, to_index
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.numbers import is_number
from wattsweep.models.inputs.spellings.unit_names import given_unit
from wattsweep.models.inputs.spellings.usual_names import PRICE, REGISTER
from wattsweep.models.notes import collect_notes

_UNITS = {"load": "MW", "generation": "MW", "price": "per MWh", "emissions": "t/MWh"}
_SERIES_OF_ROLE = {
    "load": {"cfe": "load", "ppa": "load"},
    "generation": {"ppa": "generation"},
    "profile": {"cfe": "profiles"},
    "price": {"cfe": "price", "ppa": "market"},
    "emissions": {"cfe": "grid_emissions", "ppa": "emissions"},
    "share": {"cfe": "grid_cfe"},
}
_OF_ONE_SERIES = ("column", "unit", "stamps", "capacity_mw")
_ROWS_SHOWN = 12
_COLUMNS_SHOWN = 12
_WIDTH = 120
_GAPS_SHOWN = 5
_PLOT_ROWS = 6
_BLOCKS = " ▁▂▃▄▅▆▇█"


@dataclass(frozen=True)
class Inspection:
    """What a file holds. Printed, it is the page that `wattsweep inspect` shows."""

    origin: str
    role: str
    column: str
    """The one that a scenario would use; empty if the file leaves that open."""
    reading: str
    utc_offset_hours: float | None
    step_hours: float
    columns: pd.DataFrame
    """Each column of numbers: its role and unit, period, missing values, range and total."""
    series: pd.Series
    """The used column, or else the first, by interval start. It is in MW, per MWh or a share."""
    gaps: pd.DataFrame
    monthly: pd.Series
    """MWh for a load or generation, and means for the rest."""
    mean_day: pd.Series
    warnings: tuple[str, ...]
    problems: tuple[str, ...]
    """What a scenario would refuse the file for."""
    decisions: Mapping[str, str]
    """What each phase of the reading settled, and whether by an option."""
    notes: tuple[str, ...]
    study_lines: tuple[str, ...]
    """The YAML that gives this file to each model that takes it."""

    def __str__(self) -> str:
        return "\n".join(_page(self))

    __repr__ = __str__


def inspect(
    path: str | Path,
    role: Role | None = None,
    *,
    column: str | None = None,
    unit: str | None = None,
    capacity_mw: float | None = None,
    **options: Any,
) -> Inspection:
    """Read a file, a folder or a pattern of files as a model would, and say what it holds.

    `role` is guessed if left out. `options` are a model's, such as `timezone` and `stamps`, and
    those of a series' layout, such as `header_row`.
    """
    if role is not None and role not in get_args(Role):
        raise InputError(f"{role} is no role of a file. {suggest(role, get_args(Role))}")
    said = {key: value for key, value in options.items() if value is not None}
    layout = {key: said.pop(key) for key in Layout.model_fields if key in said}
    fixed = {"name": "file", "layout": layout, "has_own_timezone": "timezone" in said}
    reading, paths = checked_options(fixed | said, unit), paths_of(path)
    said |= {"column": column, "unit": unit, "capacity_mw": capacity_mw}
    problems, used = Problems(), None
    with collect_notes() as notes, hold_doubts() as doubts:
        try:
            download = read_download(paths, reading)
        except InputError as error:
            raise InputError(*error.problems, *_first_rows(paths, reading)) from None
        is_sum = column and "+" in column and not picking.named(download.recordings, column)
        among = picking.chosen(download, Choice("load", None if is_sum else column))
        kind = role or ("load" if is_sum else _likeliest_role(download, among, unit))
        choice = Choice(next(iter(_SERIES_OF_ROLE[kind].values())), column, unit)
        with problems.gathered():
            used = quantities.for_role(download, kind, choice, (), capacity_mw)
        shown = on_clock(used or _converted(among[0], _role_of(among[0]) or kind), None)
        if used:
            problems.add(*filter(None, [shown.clock.doubt_of_marks]))
            with problems.gathered():
                shown.refuse_faults()
                plausibility.question(shown, kind, choice)
    problems.add(*([] if used else _first_rows(paths, reading)))
    rows = [_row(shown, kind)] if used else []
    with collect_notes(), hold_doubts():
        roles = {r: _role_of(r) for r in download.recordings if not used or r.name != used.name}
        rows += [_row(_converted(each, own), own) for each, own in roles.items()]
    series = pd.Series(shown.values, to_index(shown.times), name=shown.name)
    edges = to_index(shown.start + shown.step * shown.gaps().ravel())
    months = series.groupby(pd.DatetimeIndex(series.index).strftime("%Y-%m"))
    is_energy, offset = kind in ("load", "generation"), shown.clock.utc_offset
    return Inspection(
        download.origin,
        kind,
        used.name if used else "",
        f"{shown.clock.description}; {shown.period_text()}",
        None if offset is None else offset / HOUR,
        shown.step / HOUR,
        pd.DataFrame(rows).set_index("column"),
        series,
        pd.DataFrame({"start": edges[::2], "end": edges[1::2]}),
        months.sum() * shown.step / HOUR if is_energy else months.mean(),
        pd.Series(shown.mean_day()).rename_axis("hour"),
        tuple(notes.warnings),
        tuple(dict.fromkeys([*doubts, *problems])),
        shown.clock.decisions,
        tuple(notes.readings),
        _study_lines(path, kind, said, layout),
    )


def _first_rows(paths: list[Path], options: FileOptions) -> list[str]:
    """As they are split into cells, by line. Of a long head, also where the table starts."""
    with suppress(InputError), collect_notes():
        opened = open_files(paths[:1], options)[0]
        if isinstance(opened, Rows):
            rows = list(zip(opened.lines.tolist(), opened.top, strict=False))
        else:
            shown = range(min(len(opened.lines), _ROWS_SHOWN))
            rows = [(1, [column.header for column in opened.columns])]
            rows += [(i + 2, [column[i] for column in opened.columns]) for i in shown]
        is_data = [len(row) == len(rows[-1][1]) and any(map(is_number, row)) for _, row in rows]
        data = int(np.argmax(is_data))
        rows = rows[:_ROWS_SHOWN] + rows[max(_ROWS_SHOWN, data - 3) : data + 3]
        lines = (f"{line:>5}  {' | '.join(cells)}"[:_WIDTH] for line, cells in rows)
        printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
        return ["\n".join([f"The first rows of {opened.origin}:", *printable])]
    return []


def _study_lines(
    path: str | Path, role: str, said: dict[str, Any], layout: dict[str, Any]
) -> tuple[str, ...]:
    lines = []
    for model, name in _SERIES_OF_ROLE[role].items():
        settings = {name if model == "cfe" else f"{name}_file": Path(path).as_posix()}
        settings |= {f"{name}_{k}" if k in _OF_ONE_SERIES else k: v for k, v in said.items()}
        settings |= {f"{name}_layout.{key}": value for key, value in layout.items()}
        known = [Doubt("", key, [value]) for key, value in settings.items() if value is not None]
        lines += [f"model:  # for {model}", *errors.lines_to_paste(known)]
    return tuple(lines)


def _role_of(recording: Recording) -> str:
    """Empty for what no model reads."""
    if picking.is_label(recording) or recording.is_for_other_use:
        return ""
    for role in ("emissions", "price", "share", "marginal_emissions"):
        if picking.levels([recording], role):
            return role.removeprefix("marginal_")
    rank, values = picking.load_rank(recording), recording.known
    if rank == Rank.OTHER:
        is_output = recording.unit and recording.unit.of == "share"
        return "profile" if is_output and picking.only_output([recording]) else ""
    is_bare = not (recording.unit or recording.file_unit)
    is_share = is_bare and values.any() and 0 <= values.min() <= values.max() <= 1
    if rank and (recording.capacity_mw or (is_share and recording.step >= HOUR)):
        return "profile"
    is_dark_at_night = values.any() and (abs(recording.mean_day()) < 1e-3 * values.max()).sum() >= 8
    is_register = recording.is_called(REGISTER)
    is_plant = picking.is_plant(recording) or (is_dark_at_night and not is_register)
    return "generation" if rank == Rank.OUTFLOW or (rank and is_plant) else "load"


def _likeliest_role(download: Download, among: Sequence[Recording], unit: str | None) -> str:
    has_load = any(picking.load_rank(each) == Rank.LOAD for each in among)
    is_bare = not has_load and not any(each.unit for each in among)  # as a market's regions are
    stated = given_unit(unit) if unit else among[0].file_unit if is_bare else None
    if stated and (stated.of in ("price", "emissions") or (has_load and not stated.of)):
        return stated.of or "load"
    is_titled_prices = re.search(PRICE[-1], name_key(download.origin + download.title))
    if is_bare and is_titled_prices and not among[0].file_unit:
        return "price"
    roles = {each: _role_of(each) for each in among}
    # A market's file has the demand too, and a meter's the price; but only a meter's has kWh.
    units = (each.unit or each.file_unit for each in among if roles[each] == "load")
    is_metered = any(each and each.factor < 1 for each in units)
    order = ["load"] * is_metered + ["price", "emissions", "share", "profile", "load", "generation"]
    return next((role for role in order if role in roles.values()), "load")


def _converted(recording: Recording, role: str) -> Recording:
    with suppress(InputError):
        if role in ("load", "generation"):
            return quantities.power_of(recording, Choice(role), "MWh")
        if role == "profile":
            return quantities.profile_of(recording, Choice(role), None)
        if role:
            return quantities.level_of(recording, role, Choice(role))
    return recording


def _row(recording: Recording, role: str) -> dict[str, Any]:
    values, (first, end) = recording.known, recording.span()
    least, mean, most = (f(values) if values.size else np.nan for f in (np.min, np.mean, np.max))
    is_energy = role in ("load", "generation")
    return {
        "column": recording.name,
        "role": role,
        "stated_unit": recording.unit.text if recording.unit else "",
        "unit": _UNITS.get(role, "share" if role else ""),
        "start": pd.Timestamp(first, unit="s"),
        "end": pd.Timestamp(end, unit="s"),
        "missing": len(recording.values) - len(values),
        "min": least,
        "mean": mean,
        "max": most,
        "total_mwh": values.sum() * recording.step / HOUR if is_energy else np.nan,
    }


def _page(found: Inspection) -> list[str]:
    how, period = found.reading.split("; ")
    used = f"{found.column}, as {found.role}" if found.column else f"none settled, as {found.role}"
    facts = {"File": found.origin, "Read": how, **found.decisions, "Period": period, "Column": used}
    lines = [f"{label:<8}{text}" for label, text in facts.items()]
    lines += [*_gap_lines(found.gaps), "", *_column_lines(found.columns)]
    unit = _UNITS.get(found.role, "share")
    is_energy = unit == "MW"
    lines += ["", f"{found.series.name} by month ({'MWh' if is_energy else 'mean, ' + unit})"]
    cells = [f"{month} {_figure(x, is_energy):>13}" for month, x in found.monthly.items()]
    lines += ["  " + "    ".join(cells[i : i + 3]) for i in range(0, len(cells), 3)]
    if found.step_hours * HOUR < DAY and found.mean_day.notna().any():
        lines += ["", f"Mean day ({unit})", *_plot(found.mean_day.to_numpy())]
    remarks = [f"Note: {text}" for text in found.notes]
    remarks += [f"Warning: {text}" for text in found.warnings]
    remarks += [t if t.startswith("The first rows") else f"Refused: {t}" for t in found.problems]
    to_paste = [] if found.problems else ["", "To use it in a study:", *found.study_lines]
    return lines + [""] * bool(remarks) + remarks + to_paste


def _gap_lines(gaps: pd.DataFrame) -> list[str]:
    if gaps.empty:
        return ["Gaps    none"]
    seconds = (gaps["end"] - gaps["start"]).dt.total_seconds()
    lines = [f"Gaps    {len(gaps):,}, of {duration_text(seconds.sum())} in all"]
    for start, length in zip(gaps["start"][:_GAPS_SHOWN], seconds, strict=False):
        lines.append(f"        {duration_text(length)} from {stamp_text(start.timestamp())}")
    return lines + [f"        and {len(gaps) - _GAPS_SHOWN:,} more"] * (len(gaps) > _GAPS_SHOWN)


def _column_lines(columns: pd.DataFrame) -> list[str]:
    lines = []
    for name, row in columns.head(_COLUMNS_SHOWN).iterrows():
        stated = f"in {row['stated_unit']}" if row["stated_unit"] else "no unit stated"
        lines.append(f"{name}: {row['role']}, {stated}" if row["role"] else f"{name}: not used")
        if row["role"] and not np.isnan(row["mean"]):
            least, mean, most = (_figure(row[each]) for each in ("min", "mean", "max"))
            parts = [f"{least} to {most} {row['unit']}, mean {mean}"]
            parts += [f"total {row['total_mwh']:,.3f} MWh"] * (not np.isnan(row["total_mwh"]))
            parts += [f"{row['missing']:,} missing"] * bool(row["missing"])
            lines.append("  " + "; ".join(parts))
    more = len(columns) - _COLUMNS_SHOWN
    return lines + [f"and {more:,} more columns"] * (more > 0)


def _figure(value: float, is_total: bool = False) -> str:
    return f"{value:,.3f}" if is_total else f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"


def _plot(day: np.ndarray) -> list[str]:
    """Bars from 0, or from the least value if that is negative."""
    low, high = min(np.nanmin(day), 0), max(np.nanmax(day), 0)
    eighths = np.nan_to_num((day - low) / (high - low or 1) * _PLOT_ROWS * 8).round().astype(int)
    labels = {_PLOT_ROWS - 1: _figure(high), 0: _figure(low)}
    lines = []
    for row in reversed(range(_PLOT_ROWS)):
        bars = "".join(2 * _BLOCKS[np.clip(each - 8 * row, 0, 8)] for each in eighths)
        lines.append(f"{labels.get(row, ''):>9} {bars}".rstrip())
    return [*lines, " " * 10 + "".join(f"{hour:02}:00 " for hour in range(0, 24, 3)).rstrip()]
