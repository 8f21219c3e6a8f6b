"""Co-fired and CCS plant, which a network lists as a clean and a fossil unit."""

import re

import numpy as np

from wattsweep.models.errors import Problems
from wattsweep.models.network.network import Units
from wattsweep.models.notes import warn

_PART = re.compile(r"-(clean|fossil|leaked|sequestered)$")


def paired(generators: Units) -> Units:
    """Add `blend`, the name of a plant's first unit or blank, and `blend_share` of its output."""
    table = generators.table
    parts = table[table["is_blend_or_ccs"]]
    blend = dict.fromkeys(table.index, "")
    share = dict.fromkeys(table.index, 1.0)
    problems = Problems()
    kinds = parts["type"].map(lambda kind: _PART.sub("", kind))
    for _, plant in parts.groupby(["bus", "p_nom_extendable", kinds]):
        shares, names = plant["generation_blend_share"], " and ".join(plant.index)
        if len(plant) != 2 or (shares <= 0).any():
            problems.add(
                f"{plant['place'].iloc[0]}: a blend is two units with the same bus, type and "
                f"extendability, each with a generation_blend_share above 0, but here are {names}. "
                "Mend them, or set model.blends=false to leave blends out."
            )
            continue
        if not np.isclose(shares.sum(), 1):
            warn(
                f"The blend shares of {names} add up to {shares.sum():g}, not 1. "
                "They run in that proportion all the same."
            )
        blend |= dict.fromkeys(plant.index, plant.index[0])
        share |= (shares / shares.sum()).to_dict()
    problems.raise_any()
    return generators.assign(
        blend=np.array(list(blend.values()), object), blend_share=list(share.values())
    )
