"""What each buyer may build, as a network in which every buyer is a bus."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters.buyers import NamedPalette, Terms
from wattsweep.models.cfe.prepare.connections import Connections
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.network.network import (
    Array,
    Mask,
    Network,
    Units,
    as_new_build,
    buildable,
    has_own_charger,
    least_capacity,
)
from wattsweep.models.notes import warn

PARTS = ("generators", "storage_units")
_WIND_OR_SOLAR = re.compile(r"wind|solar|photovolt|(?<![a-z])pv", re.IGNORECASE)
_BATTERY = re.compile(r"batter|lithium|li-?ion|bess", re.IGNORECASE)


def candidates_of(
    buyers: Mapping[str, Terms],
    catalogues: Mapping[str, Network],
    connections: Connections | None,
    keep_all: bool = False,
) -> Network:
    """The catalogue's costs, profiles and utilisation limits, with no minimum output or ramp limit.

    A buyer may build what is extendable in its region. With no `connections` its catalogue is a
    company's own table, in which `p_nom` is signed already and `p_nom_max` always holds. Buyers
    with one and the same catalogue share its potentials. `keep_all` keeps, at 0 MW, what a buyer
    may not have.
    """
    own_table = connections is None
    offered: dict[str, list[Units]] = {part: [] for part in PARTS}
    problems = Problems()
    for number, (name, terms) in enumerate(buyers.items()):
        catalogue = catalogues[name]
        market = next(other for other in buyers if catalogues[other] is catalogue)
        with problems.gathered():
            here = {}
            for part in PARTS:
                units = getattr(catalogue, part)
                wanted = buildable(units)
                if connections is not None:
                    wanted = wanted & np.isin(units["bus"], connections.buses_of(number))
                units = units.keep(wanted)
                units = units.assign(grid_least_mw=least_capacity(units), market=market)
                here[part] = as_new_build(units)
            if terms.matching != "none":
                _check_palette(terms, catalogue, here)
            signed = _signed_by_unit(terms, here)
            for part, units in here.items():
                units = _for_buyer(name, terms, units, signed, own_table)
                offered[part].append(units if keep_all else units.keep(units["is_offered"]))
    problems.raise_any()
    generators, storage = (Units.joined(offered[part]) for part in PARTS)
    carriers = pd.concat([each.carriers for each in catalogues.values()])
    return replace(
        catalogue.without_grid(),
        buses=pd.Index(list(buyers), name="buyer"),
        carriers=carriers[~carriers.index.duplicated()],
        generators=generators.assign(
            strike=generators.table.get("strike", np.nan),
            p_min_pu=0.0,
            ramp_limit_up=np.nan,
            ramp_limit_down=np.nan,
            e_sum_min=-np.inf,
            e_sum_max=np.inf,
        ),
        storage_units=storage.assign(inflow=0.0, state_of_charge_initial=0.0),
    )


def available_mwh(candidates: Network) -> Array:
    """What a MW of each generator could produce in a year, on all of which a strike is paid."""
    generators, weight_h = candidates.generators, candidates.clock.cost_weight_h
    most = np.nan_to_num(generators["max_utilisation_rate"], nan=1.0) * weight_h.sum()
    return np.minimum(weight_h @ generators.hourly("p_max_pu"), most)


def called(units: Units, label: str) -> Mask:
    """A user may name a technology or its carrier."""
    names = units["technology"] if "technology" in units.table else units.names.to_numpy()
    return (names == label) | (units["carrier"] == label)


def labels_of(parts: Mapping[str, Units]) -> list[str]:
    tables = [units.table.reset_index() for units in parts.values()]
    names = [table.get("technology", table["name"]) for table in tables]
    return [*pd.concat([table["carrier"] for table in tables] + names).unique()]


def _for_buyer(
    name: str, terms: Terms, units: Units, signed: Mapping[str, float], own_table: bool
) -> Units:
    least = np.array([signed.get(unit, 0.0) for unit in units.names])
    least = least + units["p_nom"] * own_table
    may_build = _in_palette(units, terms.palette) & terms.build
    most = np.where(may_build, units["p_nom_max"] if own_table else np.inf, 0.0)
    wanted = _whole_blends(units, may_build | (least > 0)) & (terms.matching != "none")
    least, most = np.where(wanted, [least, most], 0.0)
    if "blend" in units.table:
        units = units.assign(blend=np.where(units["blend"] != "", f"{name}/" + units["blend"], ""))
    else:
        units = units.assign(charge_nom_min=least * has_own_charger(units))
    units = units.assign(
        technology=units.names.to_numpy(),
        bus=name,
        grid_potential_mw=units["p_nom_max"],
        potential_mw=units["p_nom_max"] if own_table else np.inf,
        shares_with_grid=False,
        is_offered=wanted,
        p_nom=0.0,
        p_nom_min=least,
        p_nom_max=np.maximum(most, least),
    )
    return units.renamed(f"{name}/")


def _in_palette(units: Units, palette: str | tuple[str, ...]) -> Mask:
    def carrier_like(pattern: re.Pattern[str]) -> Mask:
        labels = zip(units["carrier"], units.names, strict=True)
        return np.array([bool(pattern.search(carrier or name)) for carrier, name in labels], bool)

    is_storage = "blend" not in units.table
    if not isinstance(palette, str):
        chosen = np.isin(units["carrier"], palette) | units.names.isin(palette)
    elif palette == "clean_firm" or (palette == "long_duration" and is_storage):
        chosen = np.ones(len(units), bool)
    else:
        chosen = carrier_like(_BATTERY if is_storage else _WIND_OR_SOLAR)
    return _whole_blends(units, chosen & (is_storage | units["clean"]))


def _whole_blends(units: Units, chosen: Mask) -> Mask:
    """A blend's fossil unit comes with its clean one."""
    if "blend" not in units.table:
        return chosen
    return chosen | ((units["blend"] != "") & np.isin(units["blend"], units["blend"][chosen]))


def _check_palette(terms: Terms, catalogue: Network, here: Mapping[str, Units]) -> None:
    if isinstance(terms.palette, str):
        return
    problems = Problems()
    everywhere = {part: getattr(catalogue, part) for part in PARTS}
    known = {*catalogue.carriers.index, *labels_of(everywhere)}
    generators = catalogue.generators
    fossil = ~generators["clean"] & ~_in_palette(generators, terms.palette)
    blended = ~generators["clean"] & ~fossil
    for label in terms.palette:
        if label not in known:
            clean = [u["carrier"][u["clean"]] for u in here.values()]
            choices = [*np.concatenate(clean), *get_args(NamedPalette)]
            problems.add(f"model.palette: no carrier {label}. {suggest(label, choices)}")
        elif (
            called(generators, label)[fossil].any() and not called(generators, label)[blended].any()
        ):
            problems.add(
                f"model.palette: {label} emits CO2 or is not taken as clean, so it cannot be "
                "procured. Remove it, or list it in model.clean_carriers; "
                "for a blend, name the carrier of its clean unit."
            )
        elif label not in labels_of(here):
            warn(f"model.palette: {terms.region} has no extendable unit of {label} to offer.")
    problems.raise_any()


def _signed_by_unit(terms: Terms, here: Mapping[str, Units]) -> dict[str, float]:
    signed = {}
    for label, capacity_mw in terms.signed_mw.items():
        found = [
            (units, at) for units in here.values() for at in np.flatnonzero(called(units, label))
        ]
        if len(found) != 1:
            names = [units.names[at] for units, at in found]
            hint = f"It fits {' and '.join(names)}; name one." if found else "No such technology. "
            hint += "" if found else suggest(label, labels_of(here))
            raise InputError(f"model.signed_mw.{label}: {hint}")
        units, at = found[0]
        signed[units.names[at]] = capacity_mw
        if "blend" not in units.table:
            continue
        if units["blend"][at]:
            plant = units.table["blend_share"][units["blend"] == units["blend"][at]]
            signed = (plant * capacity_mw / units["blend_share"][at]).to_dict() | signed
        elif not units["clean"][at]:
            raise InputError(f"model.signed_mw.{label}: it emits CO2, so it is no clean contract.")
    return signed
