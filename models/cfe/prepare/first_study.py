"""The study that `wattsweep init` writes for a user's own network."""

import math
from pathlib import Path

from wattsweep.models.errors import InputError, as_yaml
from wattsweep.models.interface import FirstStudy
from wattsweep.models.network.first_study import survey_of

_TARGETS = (0.8, 0.9, 0.98)


def first_study(path: Path) -> FirstStudy:
    survey = survey_of(path, "clean")
    regions = survey.regions
    if not regions:
        raise InputError(
            f"{path} has no electricity bus with a load for a buyer to share. Give model.load "
            "in a study of your own, or sweep the network as it is with model=pypsa."
        )
    # A bus keeps the grid's bottlenecks in view, so a group is chosen only if it offers more.
    region = min(regions, key=lambda each: (-min(each.reachable_score, 0.99), each.is_group))
    lines = [
        f"  region: {as_yaml(region.name)}",
        "  load_share: 0.05  # the buyer's share of that region's load",
        "  palette: clean_firm  # all that is clean and extendable there, or a list of carriers",
    ]
    if survey.is_large:
        lines.append("  market: price_taker  # coupled solves the whole grid again for each target")
    reach = math.floor(95 * region.reachable_score) / 100 if region.reachable_score < 0.999 else 1
    if reach < 0.1:
        advice = (
            "No clean plant is extendable here, so the study only scores the grid's own supply. "
            "To let a buyer build, list what it may buy in model.technologies."
        )
        names = ", ".join(as_yaml(each.name) for each in regions[:3])
        sweep = ["  matching: none", "sweep:", f"  model.region: [{names}]"]
        question = "How clean is the grid's supply, hour by hour?"
        return survey.study(question, [*lines[1:], *sweep], advice)
    targets = _TARGETS if reach == 1 else [round(reach * part, 2) for part in (0.6, 0.8, 1)]
    lines += ["sweep:", f"  model.target: {list(targets)}"]
    return survey.study(f"What does hourly clean power cost in {region.name}?", lines)
