"""From tables as they were read to a network whose parts fit each other."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.network.attributes import USE_PYPSA, further_ports
from wattsweep.models.network.file_names import SERIES
from wattsweep.models.network.network import PLANT, Network, Units
from wattsweep.models.network.reader.bus_kinds import with_bus_kinds
from wattsweep.models.network.reader.carriers import with_judged_carriers
from wattsweep.models.network.reader.global_constraints import checked_global_constraints
from wattsweep.models.network.reader.impedances import with_impedances
from wattsweep.models.network.reader.tables import Tables


def assembled(tables: Tables) -> Network:
    """Units are sorted by name, so that the order of a file's rows changes nothing."""
    frames, problems = dict(tables.frames), Problems()
    _check_units(frames, problems)
    with problems.gathered():
        limits = checked_global_constraints(frames)
    problems.raise_any()
    frames |= with_impedances(frames)
    # PyPSA gives these their bus's carrier. For a link that matters only to a global constraint.
    for component in ("stores", "lines", *(["links"] if len(limits) else [])):
        frame = frames[component]
        of_bus = frame["bus" if component == "stores" else "bus0"].map(frames["buses"]["carrier"])
        carrier = frame["carrier"].where(frame["carrier"] != "", of_bus)
        frames[component] = frame.assign(carrier=carrier.astype(object))

    units = {}
    for component in SERIES:
        listed = Units(frames[component].sort_index(), len(tables.clock), tables.series[component])
        units[component] = listed.keep(listed["active"])
    units["links"] = _with_processes(units["links"], units.pop("processes"))
    buses = frames["buses"].sort_index()
    network = Network(
        tables.clock,
        buses.index.rename("bus"),
        frames["carriers"].sort_index(),
        global_constraints=limits.sort_index(),
        bus_table=buses,
        from_pypsa=tables.from_pypsa,
        **units,  # type: ignore[arg-type]
    )
    network = network.with_each(lambda _, each: _finite_if_extendable(each), PLANT)
    network = with_bus_kinds(network)
    return with_judged_carriers(network, tables.marks_renewables)


def _check_units(frames: Mapping[str, pd.DataFrame], problems: Problems) -> None:
    buses = frames["buses"].index
    for component in SERIES:
        frame = frames[component][frames[component]["active"]]
        for column in frame.filter(regex=r"^bus\d*$"):
            unknown = ~frame[column].isin(buses)
            if column not in ("bus", "bus0", "bus1"):
                unknown &= frame[column] != ""
            for place, bus in frame.loc[unknown, ["place", column]].to_numpy():
                problems.add(f"{place}, column {column}: no bus {bus}. {suggest(bus, buses)}")
        if "sign" in frame and component != "loads":
            wrong = frame["sign"] == 0 if component == "generators" else frame["sign"] <= 0
            for place, sign in frame.loc[wrong, ["place", "sign"]].to_numpy():
                problems.add(f"{place}, column sign: this model cannot take {sign:g}. {USE_PYPSA}")
    for name in frames["processes"].index.intersection(frames["links"].index):
        problems.add(f"{frames['processes']['place'][name]}: a link has that name. Rename one.")


def _with_processes(links: Units, processes: Units) -> Units:
    """A process is a link with a factor at its first end too."""
    if not len(processes):
        return links
    ports = further_ports(processes.table.columns)
    names = {"rate1": "efficiency"} | {f"rate{port}": f"efficiency{port}" for port in ports}
    as_links = Units(
        processes.table.rename(columns=names).assign(may_retire=False, is_process=True),
        processes.snapshots,
        {names.get(attribute, attribute): each for attribute, each in processes.series.items()},
    )
    joined = Units.joined([links, as_links] if len(links) else [as_links])
    blanks: dict[str, str | float] = {}
    for port in further_ports(joined.table.columns):
        blanks |= {f"bus{port}": "", f"efficiency{port}": 1.0}
    return replace(joined, table=joined.table.fillna(blanks).sort_index())


def _finite_if_extendable(units: Units) -> Units:
    """An unlimited capacity that is also to be chosen counts as none that stands already."""
    existing = units[units.nominal]
    if not (unlimited := units.extendable & np.isinf(existing)).any():
        return units
    return units.assign(**{units.nominal: np.where(unlimited, 0.0, existing)})
