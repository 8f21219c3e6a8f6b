"""What is refused before anything is solved."""

from collections.abc import Iterable, Mapping
from math import isnan

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.interface import Inputs
from wattsweep.models.notes import repeat_notes, warn
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.prepare.purchase import candidates, lcoe
from wattsweep.models.ppa.prepare.risk_samples import year_offsets
from wattsweep.models.ppa.reader.site import History, Remarks, Site


def check_parameters(params: Sizing, inputs: Inputs) -> None:
    site: Site = inputs["site"]
    problems = Problems()
    _pass_on(site.remarks, candidates(params, site), problems)
    _check_generators(params, site, problems)
    if params.risk == "years":
        _check_history(params, site, inputs["history"], problems)
    if params.risk == "weeks" and len(site.timeline) < 14 * site.timeline.per_day:
        problems.add("model.risk=weeks needs at least two weeks of data. Give longer series.")
    problems.raise_any()


def _pass_on(remarks: Mapping[str, Remarks], names: Iterable[str], problems: Problems) -> None:
    for name in names:
        if name in remarks:
            repeat_notes(remarks[name].notes)
            problems.add(*remarks[name].problems)


def _check_generators(params: Sizing, site: Site, problems: Problems) -> None:
    for key in ("shares", "generators", "lcoe"):
        for name in site.by_generator(dict.fromkeys(getattr(params, key) or ())):
            if name not in site.generators:
                problems.add(
                    f"model.{key}: {site.origins['generation']} has no generator {name}. "
                    + suggest(name, site.generators)
                )
    if params.shares is not None:
        return
    for name in candidates(params, site):
        if name in site.generators and isnan(lcoe(params, site, name)):
            problems.add(
                f"The optimiser needs an LCOE for {name}. Give it lcoe_per_mwh, or capital_per_mw "
                f"and lifetime_years, in {site.origins.get('generators', 'generators.csv')}; "
                "or set model.lcoe; or leave it out of model.generators."
            )


def _check_history(params: Sizing, site: Site, history: History, problems: Problems) -> None:
    if not year_offsets(site.timeline, history):
        first, last = (site.timeline.starts[each].item() for each in (0, -1))
        problems.add(
            f"model.risk=years: no other year of {history.origin} covers the dates of "
            f"{first:%Y-%m-%d} to {last:%Y-%m-%d}. Set model.history to a folder with other years, "
            "or model.period to one year of several, or use model.risk=weeks."
        )
    if len({site.utc_offset, history.utc_offset} - {None}) > 1:
        warn(f"{history.origin} is on another clock than the load. Set model.timezone.")
    _pass_on(site.by_generator(history.remarks), candidates(params, site), problems)
    farms = site.by_generator(history.output or {})
    for name in candidates(params, site):
        if history.output is not None and name in site.generators and name not in farms:
            problems.add(
                f"model.history: there is no output of {name} in {history.origin}. "
                "Add it, or leave that generator out."
            )
