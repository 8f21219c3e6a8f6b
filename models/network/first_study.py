"""What a user's own network offers, for the first study on it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from wattsweep.models.errors import Doubt, hold_doubts, lines_to_paste
from wattsweep.models.interface import FirstStudy
from wattsweep.models.network.carrier_names import sounds_fossil
from wattsweep.models.network.network import Network
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.checks import check_network
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.prepare.survey import Region, regions_for_buyers
from wattsweep.models.network.prepare.unknown_carriers import refuse_unknown_renewables
from wattsweep.models.network.solve_estimate import forecast
from wattsweep.models.network.sources import network_source
from wattsweep.models.notes import collect_notes

_LISTED = 20
_LARGE_SECONDS = 15


@dataclass(frozen=True)
class Survey:
    grid: Network
    regions: list[Region]
    is_large: bool
    doubts: list[Doubt]
    account: list[str]

    def study(self, question: str, lines: list[str], advice: str = "") -> FirstStudy:
        quicker = (
            "The network is large. For a first look, add model.hours=168 or model.step_hours=6."
        )
        remarks = filter(None, [advice, quicker * self.is_large])
        account = [*self.account, *(f"\n{remark}" for remark in remarks)]
        return FirstStudy(question, [*lines_to_paste(self.doubts), *lines], "\n".join(account))


def survey_of(path: Path, counts: Literal["clean", "renewable"]) -> Survey:
    params = NetworkParameters(network=path)
    with collect_notes() as of_files, hold_doubts() as of_reading:
        network = network_source(path, params).load()
    with collect_notes() as notes, hold_doubts() as found:
        check_network(network, params, counts=counts)
        grid = prepared(network, params)
        if counts == "renewable":
            refuse_unknown_renewables(grid)
    regions = regions_for_buyers(grid)
    doubts = list(dict.fromkeys(map(_as_the_file_has_it, [*of_reading, *found])))
    account = [
        *notes.readings,
        *(f"Warning: {each}" for each in dict.fromkeys([*of_files.warnings, *notes.warnings])),
        *(f"Check in the study: {each}" for each in doubts),
        "",
        *_listing(regions),
    ]
    return Survey(
        grid, regions, forecast(network, params).seconds > _LARGE_SECONDS, doubts, account
    )


def _as_the_file_has_it(doubt: Doubt) -> Doubt:
    """PyPSA-Eur counts no emissions for waste. The study says so, where its user can see it."""
    if doubt.setting[:2] != ("replace", "co2_emissions") or sounds_fossil(doubt.setting[2]):
        return doubt
    return Doubt(doubt.cause, doubt.setting, [0], f"as the network's limit counts it; {doubt.hint}")


def _listing(regions: list[Region]) -> list[str]:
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
