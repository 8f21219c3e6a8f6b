"""What PyPSA would solve without a word, and get wrong."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray

from wattsweep.models.errors import doubt
from wattsweep.models.network.adjustment_keys import adjustments, selectors
from wattsweep.models.network.attributes import SCRIPTED_LIMITS, may_be_blank
from wattsweep.models.network.carrier_names import (
    sounds_electric,
    sounds_emission_free,
    sounds_emitting,
    sounds_like_shedding,
)
from wattsweep.models.network.prepare import unknown_carriers
from wattsweep.models.network.prepare.global_limits import (
    ENERGY_LIMITS,
    doubt_unknown_limits,
    emission_limits,
)
from wattsweep.models.network.reader.from_pypsa import emitting_carriers
from wattsweep.models.network.reader.series_gaps import without_gaps
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare.components import looked_up, names_of

_NOT_OPTIMISED = ("q_set", "v_mag_pu_set")


def fill_gaps(n: pypsa.Network, params: PypsaParameters) -> None:
    for c in n.components:
        inputs = c.defaults.index[c.defaults["status"].str.startswith("Input")]
        for attribute in inputs.intersection(list(c.dynamic)).difference(_NOT_OPTIMISED):
            series = c.dynamic[attribute]
            if may_be_blank(c.list_name, attribute) or not series.isna().any(axis=None):
                continue
            units = pd.DataFrame(c.static)
            if c.name == "Generator":
                units = units.assign(emits=units["carrier"].isin(emitting_carriers(n)))
            origin = f"{params.network.name}, {c.list_name}-{attribute}"
            series = series.loc[:, series.columns.isin(units.index)]
            c.dynamic[attribute] = without_gaps(
                series, attribute, units, origin, params.empty_cells
            )


def stated_carriers(params: PypsaParameters) -> Collection[str | None]:
    return unknown_carriers.stated_carriers(adjustments({}, params.replace))


def list_stated_carriers(n: pypsa.Network, params: PypsaParameters) -> None:
    """So that `replace` finds them. A generator with no carrier goes by its name."""
    stated, generators = [name for name in stated_carriers(params) if name], n.c.generators.static
    bare = (generators["carrier"] == "") & names_of(generators).isin(stated)
    generators.loc[bare, "carrier"] = names_of(generators)[bare]
    unlisted = set(stated) & set(generators["carrier"]) - set(names_of(n.c.carriers.static))
    if unlisted:
        n.add("Carrier", sorted(unlisted))


def lacks_emissions(n: pypsa.Network, stated: Collection[str | None] = ()) -> NDArray[np.bool_]:
    """The generators whose emissions are 0 only because that is PyPSA's default."""
    static, factors = n.c.generators.static, n.c.carriers.static["co2_emissions"]
    labels, names = _labels(static), names_of(static)
    lacks = np.nan_to_num(looked_up(factors, static, static["carrier"]).astype(float)) == 0
    lacks &= np.array(
        [
            label not in stated
            and None not in stated
            and not (sounds_emission_free(label) or sounds_like_shedding(label))
            and (sounds_emitting(label) or not sounds_like_shedding(name))
            for label, name in zip(labels, names, strict=True)
        ],
        bool,
    )
    most = np.where(static["p_nom_extendable"], static["p_nom_max"], static["p_nom"])
    varies = static.index.isin(n.c.generators.dynamic["p_max_pu"].columns)
    feeds = (static["sign"] > 0) & ((static["p_max_pu"] > 0) | varies)
    lacks &= (most > 0) & (static["active"] & feeds).to_numpy()
    if (factors < 0).any():  # an atmosphere: fuels emit where links burn them
        of_bus = looked_up(n.c.buses.static["carrier"], static, static["bus"])
        lacks &= np.array([sounds_electric(str(carrier)) for carrier in of_bus], bool)
    return lacks


def settle_limits(n: pypsa.Network, params: PypsaParameters, snapshots: pd.Index | None) -> None:
    """Refuses a global constraint that would not hold as it is meant."""
    limits = n.c.global_constraints.static
    if params.extra is None:  # which may be the script that adds them
        limits["type"] = limits["type"].replace(SCRIPTED_LIMITS)
        doubt_unknown_limits(limits)
    for name in emission_limits(limits).get_level_values(-1).unique():
        lacking = _labels(n.c.generators.static)[lacks_emissions(n, stated_carriers(params))]
        unknown_carriers.doubt_emissions(sorted(set(lacking)), f"the global constraint {name}")
    if snapshots is None or len(snapshots) == len(n.snapshots) or n.has_periods:
        return
    given = selectors(adjustments(params.scale, params.replace), "constant")
    hours = n.snapshot_weightings["generators"]
    yearly = limits["type"].isin(ENERGY_LIMITS) & np.isfinite(limits["constant"])
    for name in names_of(limits[yearly & (limits["constant"] != 0)]).unique():
        if not given & {None, name}:
            doubt(
                f"The global constraint {name} is for all snapshots, and model.optimize.snapshots "
                "keeps only some. Say how much of it falls to those.",
                ("scale", "constant", name),
                hint=f"a factor; they have {hours[snapshots].sum() / hours.sum():.3g} of the hours",
            )


def _labels(generators: pd.DataFrame) -> NDArray[np.object_]:
    return np.where(generators["carrier"] != "", generators["carrier"], names_of(generators))
