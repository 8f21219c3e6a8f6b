"""Judges which units are known to be clean or renewable. None is so by default."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.network.carrier_names import (
    sounds_clean,
    sounds_fossil,
    sounds_like_pumped_hydro,
    sounds_like_shedding,
    sounds_renewable,
)
from wattsweep.models.network.network import Mask, Network, Units, labels_of

_SOURCES = ("generators", "storage_units", "stores")


def with_judged_carriers(network: Network, marks_renewables: bool) -> Network:
    """Sets `doubtful`, `renewable` and `sheds_load`, and lists the carriers that were not.

    The carriers gain `states_emissions` and `states_renewable`.
    """
    used = pd.Index(np.concatenate([getattr(network, name)["carrier"] for name in _SOURCES]))
    given = network.carriers
    if network.from_pypsa:  # 0 is also what PyPSA writes where nobody gave a figure
        given = given.assign(co2_emissions=given["co2_emissions"].replace(0.0, np.nan))
    names = given.index.union(used[used != ""].unique()).astype(object).rename("name")
    carriers = given.reindex(names).assign(
        states_emissions=lambda frame: frame["co2_emissions"].notna() & (names != ""),
        states_renewable=marks_renewables & names.isin(given.index),
        renewable=names.isin(given.index[given["renewable"]]),
    )
    carriers = carriers.fillna(dict.fromkeys(carriers.select_dtypes(float), 0.0))

    def judged(component: str, units: Units) -> Units:
        def of_carrier(column: str) -> np.ndarray:
            values = carriers[column]
            return values.reindex(units["carrier"], fill_value=values.dtype.type(0)).to_numpy()

        def sounds(test: Callable[[str], bool]) -> Mask:
            return np.array([test(label) for label in labels_of(units)], bool)

        renewable = of_carrier("renewable") if marks_renewables else sounds(sounds_renewable)
        known = sounds(sounds_clean) | renewable
        if component == "storage_units":
            known |= ~sounds(sounds_fossil)  # only its inflow is judged; the rest is traced
            if not marks_renewables:
                renewable = renewable | sounds(sounds_like_pumped_hydro)
            takes_in = units.hourly("p_min_pu") * units.hourly("efficiency_store")
            renewable = renewable & (units.hourly("inflow").any(axis=0) | ~takes_in.any(axis=0))
        elif component == "generators":
            known |= of_carrier("states_emissions") & ~sounds(sounds_fossil)
            by_name = np.array([sounds_like_shedding(name) for name in units.names], bool)
            sheds = sounds(sounds_like_shedding) | (by_name & ~sounds(sounds_clean))
            sheds &= ~(of_carrier("co2_emissions") > 0) & ~renewable
            units, known = units.assign(sheds_load=sheds), known & ~sheds
        doubtful = ~known & ~(of_carrier("co2_emissions").astype(float) != 0)
        return units.assign(renewable=renewable.astype(bool), doubtful=doubtful)

    return replace(network.with_each(judged, _SOURCES), carriers=carriers)
