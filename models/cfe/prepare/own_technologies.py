"""A company's technologies as a network of one bus, so that they are scaled and cut like any."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.prepare.own_series import OwnData
from wattsweep.models.cfe.reader import is_storage
from wattsweep.models.errors import Problems, suggest
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Download, Recording
from wattsweep.models.inputs.roles import picking
from wattsweep.models.inputs.tables import Table
from wattsweep.models.network.attributes import FIELDS
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import Network, Units
from wattsweep.models.network.reader.tables import by_name
from wattsweep.models.notes import note_reading


def own_catalogue(own: OwnData, buyer: str) -> Network:
    table, count = own.input("technologies", buyer), len(own.clock)
    frame, tables = once(table, "units", lambda: _as_components(table))
    available = _profiles(own, buyer, replace(table, frame=frame[~is_storage(frame)]))
    return Network(
        own.clock,
        pd.Index([""], name="bus"),
        tables["carriers"],
        Units(tables["generators"], count, {"p_max_pu": available}),
        Units(tables["storage_units"], count),
        Units(tables["links"], count),
        Units(tables["loads"], count),
    )


def _as_components(table: Table) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    frame = table.frame.assign(bus="", p_nom_extendable=True)
    frame["carrier"] = frame["carrier"].where(frame["carrier"] != "", frame["name"])

    def units(component: str, rows: pd.DataFrame) -> pd.DataFrame:
        defaults = {field.name: field.default for field in FIELDS[component]}
        rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
        rows = rows.fillna({"p_max_pu": 1.0, "max_hours": 1.0})
        return by_name(component, replace(table, frame=rows))

    stores, carriers = is_storage(frame), by_name("carriers", None)
    strikes = frame.set_index("name")["strike"]
    return frame, {
        "generators": units("generators", frame[~stores]).join(strikes).copy(),
        "storage_units": units("storage_units", frame[stores])
        .assign(cyclic_state_of_charge=True)
        .copy(),
        "carriers": carriers.reindex(frame["carrier"].unique()).assign(co2_emissions=0.0),
        **{name: by_name(name, None) for name in ("links", "loads")},
    }


def _profiles(own: OwnData, buyer: str, generators: Table) -> pd.DataFrame:
    """The availability of each generator that follows the weather."""
    site, frame = own.sites[buyer], generators.frame
    download: Download | None = own.input("profiles", buyer) if site.profiles else None
    recordings = download.recordings if download else []
    choice, available, problems = Choice.of(site, "profiles"), {}, Problems()
    wanted = frame["profile"].where(frame["profile"] != "", frame["name"])
    found = {line: picking.named(recordings, name) for line, name in wanted.items()}
    lacking = [n for n in frame.index if not found[n] and np.isnan(frame["p_max_pu"][n])]
    if download and len(lacking) == 1 and not frame["profile"][lacking[0]]:
        found[lacking[0]] = _unclaimed_output(
            download, found.values(), choice, frame.loc[lacking[0]]
        )
    elif (
        download and choice.column and not lacking and not any(each[1:] for each in found.values())
    ):
        picking.chosen(download, choice)
        if not any(picking.named(each, choice.column) for each in found.values()):
            problems.add(
                f"{choice.option('column')} would change nothing, since each technology has its "
                f"column. Name another under profile in {generators.origin}."
            )
    for line, row in frame.iterrows():
        if found[line] and download:
            with problems.gathered():
                values = own.profile(_one_of(download, found[line], choice), row, site)
                available[row["name"]] = values * np.nan_to_num(row["p_max_pu"], nan=1.0)
        elif row["profile"] or np.isnan(row["p_max_pu"]):
            problems.add(
                f"{generators.place(line)}: model.profiles has no column {wanted[line]}. "
                f"{suggest(wanted[line], (each.name for each in recordings))} Name it under "
                "profile in that table, or with model.profiles_column. For firm plant give "
                "p_max_pu, and for storage max_hours."
            )
    problems.raise_any()
    return pd.DataFrame(available, index=pd.RangeIndex(len(own.clock)))


def _unclaimed_output(
    download: Download, claimed: Iterable[list[Recording]], choice: Choice, technology: pd.Series
) -> list[Recording]:
    """For the one technology that has no column of its name."""
    if choice.column:
        return picking.chosen(download, choice)
    names = {each.name for found in claimed for each in found}
    output = picking.only_output([each for each in download.recordings if each.name not in names])
    kind = f"{technology['name']} {technology['carrier']}"
    if output is None or picking.is_of_other_plant(output, kind):
        return []
    note_reading(
        f"{output.title} was taken as the output of {technology['name']}. "
        f"{choice.option('column')} names another column."
    )
    return [output]


def _one_of(download: Download, found: list[Recording], choice: Choice) -> Recording:
    """A technology may be named after a file, which has the weather beside its output."""
    if found[1:] and choice.column:
        found = picking.named(found, choice.column) or found
    if recording := picking.only_output(found) if found[1:] else found[0]:
        return recording
    raise picking.undecided(download, found, choice)
