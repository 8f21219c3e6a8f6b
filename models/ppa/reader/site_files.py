"""Reads the load, the farms and the market, and lines them up on one timeline."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.names import spellings
from wattsweep.models.inputs.options import SeriesOptions, TableOptions
from wattsweep.models.inputs.resampling import resample
from wattsweep.models.inputs.series import Pick, Series, read_series, require_one_clock
from wattsweep.models.notes import warn
from wattsweep.models.ppa.parameters import Reading
from wattsweep.models.ppa.reader.generators import read_generators, with_output
from wattsweep.models.ppa.reader.site import Conditions, History, Site
from wattsweep.models.ppa.reader.timeline import Floats, Timeline

_MARKET_COLUMNS = (
    Pick("price", aliases=("rrp", "spot_price")),
    Pick("emissions_intensity", aliases=("aei",), optional=True),
)
_MINUTE = pd.Timedelta(minutes=1)


def read_site(files: Mapping[str, Path], options: Reading) -> Site:
    problems, listed = Problems(), {}
    if "generators" in files:
        with problems.gathered():
            listed = read_generators(files["generators"], options.subset(TableOptions))
    series = _read_each(("load", "generation", "market"), files, options, problems)
    step = pd.Timedelta(options.interval)
    first, end = _period(series.values(), options.period, step)
    frames = {name: _cut(each, first, end, step) for name, each in series.items()}

    timeline = Timeline.of(frames["market"].index, step // _MINUTE)
    output_mw = _output_mw(frames["generation"], series["generation"].origin)
    market = _columns(frames["market"])
    columns = spellings(listed, output_mw, distinct=True)
    listed = {columns[name]: generator for name, generator in listed.items()}
    for name in sorted(listed.keys() - output_mw.keys()):
        warn(
            f"{files['generators'].name} lists {name}, which is left out because "
            f"{series['generation'].origin} has no such column. {suggest(name, output_mw)}"
        )
    return Site(
        timeline,
        loads=_energy(_columns(frames["load"]), step),
        conditions=Conditions(_energy(output_mw, step), market["price"]),
        emissions_intensity=market.get("emissions_intensity"),
        generators=with_output(listed, output_mw),
        metered_minutes=series["load"].step_hours * 60,
        origins={name: path.name for name, path in files.items()},
    )


def read_history(files: Mapping[str, Path], options: Reading) -> History:
    series = _read_each(files, files, options, Problems())
    step = pd.Timedelta(options.interval)
    first, end = _overlap(_span(each, step) for each in series.values())
    if first >= end:
        raise InputError(f"The history has no time in common: {_spans(series.values(), step)}.")
    frames = {name: _cut(each, first, end, step) for name, each in series.items()}
    output, price = None, None
    if "generation" in frames:
        output = _energy(_output_mw(frames["generation"], series["generation"].origin), step)
    if "market" in frames:
        price = _columns(frames["market"])["price"]
    origin = " and ".join(f"{path.parent.name}/{path.name}" for path in files.values())
    return History(first.to_datetime64(), end.to_datetime64(), output, price, origin)


def _read_each(
    names: Iterable[str], files: Mapping[str, Path], options: Reading, problems: Problems
) -> dict[str, Series]:
    series = {}
    for name in names:
        with problems.gathered():
            series[name] = _read_one(name, files[name], options)
    problems.raise_any()
    require_one_clock(*series.values())
    return series


def _read_one(name: str, path: Path, options: Reading) -> Series:
    if name == "load":
        own = options.subset(
            SeriesOptions,
            stamps=options.load_stamps or options.stamps,
            timezone=options.load_timezone or options.timezone,
        )
        return read_series(path, own, "energy", unit=options.load_unit)
    if name == "generation":
        return read_series(path, options.subset(SeriesOptions), "energy")
    return read_series(path, options.subset(SeriesOptions), columns=_MARKET_COLUMNS)


def _span(series: Series, step: pd.Timedelta) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The whole intervals of length `step` that a series covers."""
    end = series.frame.index[-1] + pd.Timedelta(seconds=round(series.step_hours * 3600))
    return series.frame.index[0].ceil(step), end.floor(step)


def _overlap(spans: Iterable[tuple[pd.Timestamp, ...]]) -> tuple[pd.Timestamp, pd.Timestamp]:
    firsts, ends = zip(*spans, strict=True)
    return max(firsts), min(ends)


def _spans(series: Iterable[Series], step: pd.Timedelta) -> str:
    return "; ".join(
        "{} runs from {:%Y-%m-%d %H:%M} to {:%Y-%m-%d %H:%M}".format(s.origin, *_span(s, step))
        for s in series
    )


def _period(
    series: Iterable[Series], period: str | None, step: pd.Timedelta
) -> tuple[pd.Timestamp, pd.Timestamp]:
    series = list(series)
    spans = {_span(each, step) for each in series}
    first, end = _overlap(spans)
    if period is None:
        if len(spans) == 1 and first < end:
            return first, end
        problem = "The series do not cover the same period"
    else:
        wanted = _bounds(period)
        if first <= wanted[0] and wanted[1] <= end:
            return wanted
        problem = f"The series do not all cover model.period={period}"
    raise InputError(f"{problem}: {_spans(series, step)}. {_remedy(spans)}")


def _remedy(spans: set[tuple[pd.Timestamp, pd.Timestamp]]) -> str:
    first, end = _overlap(spans)
    overhang = max(max(first - own_first, own_end - end) for own_first, own_end in spans)
    if len(spans) > 1 and overhang <= pd.Timedelta(hours=1):
        return (
            "If a file is stamped at the ends of its intervals, set model.stamps=end, or "
            "model.load_stamps=end for the load alone. Otherwise set model.period."
        )
    first_day, last_day = first.ceil("D"), end.floor("D") - pd.Timedelta(days=1)
    if first_day > last_day:
        return "Give files for the same dates."
    common = f"{first_day:%Y-%m-%d}/{last_day:%Y-%m-%d}"
    if common == f"{first_day.year}-01-01/{first_day.year}-12-31":
        common = str(first_day.year)
    return f"To use the days that they share, set model.period={common}."


def _bounds(period: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    try:
        # pandas would take 2020-13-01 for the 13th of January.
        parts = [
            pd.Period(date.fromisoformat(part), "D") if part.count("-") == 2 else pd.Period(part)
            for part in period.split("/")
        ]
        first, end = parts[0].start_time, (parts[-1] + 1).start_time
    except ValueError:
        raise InputError(f"model.period: {period} is not a date. Write year-month-day.") from None
    if first >= end:
        raise InputError(f"model.period: {period} ends before it starts. Write first/last.")
    return first, end


def _cut(
    series: Series, first: pd.Timestamp, end: pd.Timestamp, step: pd.Timedelta
) -> pd.DataFrame:
    """Finer data is averaged, and coarser data repeated."""
    own, wanted = round(series.step_hours * 3600), round(step.total_seconds())
    return resample(series.frame, own, wanted, series.origin).loc[first : end - step]


def _columns(frame: pd.DataFrame) -> dict[str, Floats]:
    return {str(name): np.ascontiguousarray(frame[name].to_numpy()) for name in frame}


def _energy(power_mw: Mapping[str, Floats], step: pd.Timedelta) -> dict[str, Floats]:
    return {name: power * (step / pd.Timedelta(hours=1)) for name, power in power_mw.items()}


def _output_mw(frame: pd.DataFrame, origin: str) -> dict[str, Floats]:
    """Sorted by name, so that the order of the columns cannot change a result."""
    for name, count in (frame < 0).sum().items():
        if count:
            warn(f"{origin}, column {name}: {count} negative values are taken as no output.")
    return dict(sorted(_columns(frame.clip(lower=0)).items()))
