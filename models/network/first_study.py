"""The first study on a user's own network, and the account of what the network offers."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wattsweep.models.network.prepare.survey import Region, regions_for_buyers
from wattsweep.models.errors import Doubt, InputError, hold_doubts, lines_to_paste
from wattsweep.models.network.carrier_names import sounds_fossil
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.checks import check_network
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.prepare.unknown_carriers import refuse_unknown_renewables
from wattsweep.models.network.solve_estimate import forecast
from wattsweep.models.network.sources import network_source
from wattsweep.models.notes import collect_notes

_TARGETS = (0.8, 0.9, 0.98)
_LISTED = 20
_LARGE_SECONDS = 15
"""The forecast from which a first study solves the grid once, and not again for each buyer."""


@dataclass(frozen=True)
class NetworkStudy:
    text: str
    account: str
    is_large: bool


def study_on(path: Path, written_as: str, name: str, model: str) -> NetworkStudy:
    """`written_as` is the network's path as the study file is to give it."""
    params = NetworkParameters(network=path)
    with collect_notes() as of_files, hold_doubts() as of_reading:
        network = network_source(path, params).load()
    with collect_notes() as notes, hold_doubts() as doubts:
        check_network(network, params, counts="clean" if model == "cfe" else "renewable")
        grid = prepared(network, params)
        if model == "res_share":
            refuse_unknown_renewables(grid)
        regions = regions_for_buyers(grid)
    doubts = list(dict.fromkeys(map(_as_the_file_has_it, [*of_reading, *doubts])))
    is_large = forecast(network, params).seconds > _LARGE_SECONDS
    if model == "cfe":
        question, settings, advice = _cfe_study(path, regions, is_large)
    else:
        question, settings, advice = _res_share_study(regions, grid.knows_emissions)
    head = [f"name: {_quoted(name)}", f"description: {_quoted(question)}", "model:"]
    head += [f"  name: {model}", f"  network: {_quoted(written_as)}", *lines_to_paste(doubts)]
    account = [
        *dict.fromkeys(notes.readings),
        *(f"Warning: {each}" for each in dict.fromkeys([*of_files.warnings, *notes.warnings])),
        *(f"Check in the study: {each}" for each in doubts),
        "",
        *_listing(regions),
        *advice,
    ]
    return NetworkStudy("\n".join([*head, *settings, ""]), "\n".join(account), is_large)


def _as_the_file_has_it(doubt: Doubt) -> Doubt:
    """PyPSA-Eur counts no emissions for waste. The study says so, where its user can see it."""
    if doubt.setting[:2] != ("replace", "co2_emissions") or sounds_fossil(doubt.setting[2]):
        return doubt
    return Doubt(doubt.cause, doubt.setting, [0], f"as the network's limit counts it; {doubt.hint}")


def _cfe_study(
    path: Path, regions: Sequence[Region], is_large: bool
) -> tuple[str, list[str], list[str]]:
    """The question, the study's lines after the network's, and what the user should know."""
    if not regions:
        raise InputError(
            f"{path} has no electricity bus with a load for a buyer to share. Give model.load "
            "in a study of your own, or sweep the network as it is with model=pypsa."
        )
    # A bus keeps the grid's bottlenecks in view, so a group is chosen only if it offers more.
    region = min(regions, key=lambda each: (-min(each.reachable_score, 0.99), each.is_group))
    lines = [
        f"  region: {_quoted(region.name)}",
        "  load_share: 0.05  # the buyer's share of that region's load",
        "  palette: clean_firm  # all that is clean and extendable there, or a list of carriers",
        "  score: load",
    ]
    if is_large:
        lines.append("  market: price_taker  # coupled solves the whole grid again for each target")
    reach = math.floor(95 * region.reachable_score) / 100 if region.reachable_score < 0.999 else 1
    if reach < 0.1:
        advice = (
            "\nNo clean plant is extendable here, so the study only scores the grid's own supply. "
            "To let a buyer build, list what it may buy in model.technologies."
        )
        names = ", ".join(_quoted(each.name) for each in regions[:3])
        sweep = ["  matching: none", "sweep:", f"  model.region: [{names}]"]
        return "How clean is the grid's supply, hour by hour?", [*lines[1:], *sweep], [advice]
    targets = _TARGETS if reach == 1 else [round(reach * part, 2) for part in (0.6, 0.8, 1)]
    lines += ["sweep:", f"  model.target: {list(targets)}"]
    return f"What does hourly clean power cost in {region.name}?", lines, []


def _res_share_study(
    regions: Sequence[Region], knows_emissions: bool
) -> tuple[str, list[str], list[str]]:
    if any(region.generators for region in regions):
        scope = "  scope: system  # one target for all buses together; or bus, or country"
        lines = [scope, "sweep:", "  model.share: [0, 0.5, 0.7, 0.9]"]
        return "What does each share of renewables cost?", lines, []
    if not knows_emissions:
        lines = ["  share: 0", "sweep:", "  model.scale.demand: [0.9, 0.95, 1]"]
        advice = "\nNo clean plant is extendable here, so the study varies the demand instead."
        return "What does less demand do to cost and renewables?", lines, [advice]
    lines = ["  share: 0", "sweep:", "  model.carbon_price: [0, 50, 100, 200]"]
    advice = "\nNo clean plant is extendable here, so the study varies the carbon price instead."
    return "What does a carbon price do to cost and renewables?", lines, [advice]


def _listing(regions: Sequence[Region]) -> list[str]:
    shown = regions[:_LISTED]
    width = max(len(name) for name in ("Region", *(region.name for region in shown)))
    lines = [f"{'Region':<{width}}  Mean load  May be built"]
    for region in shown:
        offer = ", ".join((*region.generators, *region.storage)) or "nothing"
        lines.append(f"{region.name:<{width}}  {region.mean_load_mw:>6,.0f} MW  {offer}")
    if rest := regions[_LISTED:]:
        offered = sorted({name for each in rest for name in (*each.generators, *each.storage)})
        lines.append(f"{len(rest)} smaller regions offer {', '.join(offered) or 'nothing'}.")
    return lines


def _quoted(text: str) -> str:
    """As YAML text, in which a region called NO is no flag, and `${` starts no interpolation."""
    return json.dumps(text.replace("${", "\\${"), ensure_ascii=False)
