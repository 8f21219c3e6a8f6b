"""What is refused in a prepared case, and what is said of it."""

import numpy as np

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import (
    PARTS,
    available_mwh,
    called,
    labels_of,
)
from wattsweep.models.cfe.prepare.case import DAY_H, Case
from wattsweep.models.cfe.prepare.periods import check_periods
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.lp.arrays import times
from wattsweep.models.network.prepare.unknown_carriers import refuse_unknown_emissions
from wattsweep.models.notes import note_reading, warn


def check_case(case: Case, params: CfeParameters) -> None:
    for name, demand in zip(case.buyers, case.demand_mw.T, strict=True):
        if demand.min() < 0 or not demand.any():
            raise InputError(
                f"The load of {name} is 0 throughout or negative. Choose another region or load."
            )
    parts = {part: getattr(case.candidates, part) for part in PARTS}
    for name, terms in case.buyers.items():
        if terms.matching != "none" and not any((u["bus"] == name).any() for u in parts.values()):
            where = f"at {terms.region} " if not params.has_own_technologies else ""
            warn(
                f"The palette offers {name} nothing to build {where}that is extendable and clean. "
                "Choose another model.region or model.palette, or list model.technologies."
            )
    if params.explore and not any(
        called(u, params.explore.technology).any() for u in parts.values()
    ):
        raise InputError(
            f"model.explore.technology: the palette offers no {params.explore.technology}. "
            + suggest(params.explore.technology, labels_of(parts))
        )
    for kind in filter(None, dict.fromkeys(params.of_buyers("target_period"))):
        check_periods(case.calendar, kind)
    if params.has_own_technologies:
        _refuse_strikes_as_running_costs(case)
    if params.needs_traced_emissions and case.grid is not None:
        refuse_unknown_emissions(case.grid, "model.matching=emissions")
    weighted_by = zip(case.each("matching"), params.of_buyers("marginal_emissions"), strict=True)
    if ("emissions", None) in weighted_by:
        note_reading(
            "No model.marginal_emissions is given, so matching=emissions weights the hours by the "
            "grid's mean emissions."
        )
    if case.step_h >= DAY_H and "hourly" in params.of_buyers("matching"):
        warn(
            f"The steps are {case.step_h:g} hours long, so cfe_score is a score of daily matching. "
            "Hour by hour the same portfolio scores less."
        )


def _refuse_strikes_as_running_costs(case: Case) -> None:
    """Plant that is free to hold would be bought in any amount, and curtailed unpaid."""
    plant = case.candidates.generators
    usable_mw = case.demand_mw.max(axis=0) * (1 + case.each("excess_limit"))
    mean_pu = available_mwh(case.candidates) / case.clock.cost_weight_h.sum()
    is_free = (plant["annual_cost"] == 0) & np.isnan(plant["strike"])
    is_free &= plant["p_nom_max"] > plant["p_nom_min"]
    is_free &= times(mean_pu, plant["p_nom_max"]) > usable_mw[case.names.get_indexer(plant["bus"])]
    wrong = is_free & (plant["marginal_cost"] > 0)
    problems = Problems()
    for place, name in zip(plant["place"][wrong], plant["technology"][wrong], strict=True):
        problems.add(
            f"{place}: {name} has a marginal_cost and is free to hold, so any amount could be "
            "bought and curtailed unpaid. If that is the price of an offer, put it in a column "
            "strike. If only what is used is paid for, give a strike of 0."
        )
    problems.raise_any()
