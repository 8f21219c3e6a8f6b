"""A company's own series and technologies, laid on the scenario's clock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.reader import read_technologies  # noqa: F401
from wattsweep.models.cfe.sources import MARKET_SERIES
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.names import spelling
from wattsweep.models.inputs.series import Series
from wattsweep.models.inputs.tables import Table
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.network import HOURS_A_YEAR, Array, Clock, Network, Units
from wattsweep.models.network.reader import by_name
from wattsweep.models.notes import warn

_HOUR = pd.Timedelta("1h")


def clock_of(series: Series) -> Clock:
    """Hours, weighted so that costs and energy are those of a mean year."""
    stamps = series.hourly().index
    end = stamps[-1] + _HOUR
    years = len(stamps) / HOURS_A_YEAR
    if abs(stamps[0] + pd.DateOffset(years=round(years)) - end) <= 24 * _HOUR and round(years):
        years = round(years)
    else:
        warn(f"{series.origin} covers {len(stamps)} hours, which are scaled to stand for a year.")
    ones = np.ones(len(stamps))
    return Clock(stamps, ones, ones / years, ones / years)


def column_of(series: Series, *names: str | None, remedy: str) -> str:
    """The first of `names` that the file has, in any letter case, or else its only column."""
    columns = list(series.frame.columns)
    for name in filter(None, names):
        if (column := spelling(name, columns)) in columns:
            return column
    # A file of prices alone must not be taken for emissions too.
    is_for_another = spelling(columns[0], MARKET_SERIES) in MARKET_SERIES
    if len(columns) == 1 and not is_for_another:
        return columns[0]
    listed = f"the columns {', '.join(columns)}" if columns[1:] else f"only the column {columns[0]}"
    raise InputError(f"{series.origin} has {listed}. {remedy}")


def on_clock(series: Series, column: str, clock: Clock) -> Array:
    """The series' mean over each snapshot."""
    values, stamps = series.frame[column].to_numpy(), series.frame.index
    start_h, span_h = clock.start_h, len(values) * series.step_hours
    covered = False
    if isinstance(clock.stamps, pd.DatetimeIndex):
        offset_h = ((clock.stamps - stamps[0]) / _HOUR).to_numpy()
        covered = offset_h.min() >= 0 and (offset_h + clock.duration_h).max() <= span_h + 1e-6
        same_start = f"{stamps[0]:%m-%d %H:%M}" == f"{clock.stamps[0]:%m-%d %H:%M}"
    else:
        same_start = True
    if covered:
        start_h = offset_h
    elif same_start and 0 <= span_h - clock.duration_h.sum() <= 24:
        warn(
            f"{series.origin} starts at {stamps[0]}, and is laid hour by hour on the period from "
            f"{clock.stamps[0]}. Their weekdays and weather need not agree."
        )
    else:
        raise InputError(
            f"{series.origin} covers {stamps[0]} to {stamps[-1]}, but the scenario runs from "
            f"{clock.stamps[0]} to {clock.stamps[-1]}. Give every file for the same period."
        )
    edges_h = np.arange(len(values) + 1) * series.step_hours
    running = np.concatenate([[0], np.cumsum(values)]) * series.step_hours
    ends, starts = (np.interp(h, edges_h, running) for h in (start_h + clock.duration_h, start_h))
    return ((ends - starts) / clock.duration_h).round(9)


def market_of(table: Table, profiles: Series | None, clock: Clock) -> Network:
    """The technologies as a network of one bus, so that they are scaled and cut like any other."""
    frame = table.frame.assign(bus="", p_nom_extendable=True)
    frame["carrier"] = frame["carrier"].where(frame["carrier"] != "", frame["name"])
    stores = frame["max_hours"].notna() | frame["energy_capital_cost"].notna()
    available = _profiles(replace(table, frame=frame[~stores]), profiles, clock)

    def units(component: str, rows: pd.DataFrame) -> Units:
        defaults = {field.name: field.default for field in FIELDS[component]}
        rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
        rows = rows.fillna({"p_max_pu": 1.0, "max_hours": 1.0})
        return Units(by_name(component, replace(table, frame=rows)), len(clock))

    generators = replace(units("generators", frame[~stores]), series={"p_max_pu": available})
    carriers = by_name("carriers", None).reindex(frame["carrier"].unique())
    return Network(
        clock,
        pd.Index([""], name="bus"),
        carriers.assign(co2_emissions=0.0),
        generators,
        units("storage_units", frame[stores]).assign(cyclic_state_of_charge=True),
        Units(by_name("links", None), len(clock)),
        Units(by_name("loads", None), len(clock)),
    )


def _profiles(generators: Table, profiles: Series | None, clock: Clock) -> pd.DataFrame:
    columns = [] if profiles is None else list(profiles.frame.columns)
    available = {}
    problems = Problems()
    for line, row in generators.frame.iterrows():
        wanted = spelling(row["profile"] or row["name"], columns)
        if profiles is not None and wanted in columns:
            values = on_clock(profiles, wanted, clock)
            if values.min() < 0 or values.max() > 1:
                problems.add(
                    f"{profiles.origin}, column {wanted}: runs from {values.min():g} to "
                    f"{values.max():g}. Give output per MW of capacity, from 0 to 1."
                )
            available[row["name"]] = values * np.nan_to_num(row["p_max_pu"], nan=1.0)
        elif row["profile"] or np.isnan(row["p_max_pu"]):
            problems.add(
                f"{generators.place(line)}: model.profiles has no column {wanted}. "
                f"{suggest(wanted, columns)} For firm plant give p_max_pu, and for "
                "storage max_hours."
            )
    problems.raise_any()
    return pd.DataFrame(available, index=pd.RangeIndex(len(clock)))
