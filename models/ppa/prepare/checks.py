"""What is refused before anything is solved."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from math import isnan

from wattsweep.models.errors import Problems, doubt, suggest
from wattsweep.models.interface import Inputs
from wattsweep.models.notes import repeat_notes, warn
from wattsweep.models.ppa.parameters import PpaParameters, Sizing
from wattsweep.models.ppa.prepare.contracts import own_strike
from wattsweep.models.ppa.prepare.purchase import candidates, lcoe
from wattsweep.models.ppa.prepare.risk_samples import year_offsets
from wattsweep.models.ppa.reader.site import History, Remarks, Site
from wattsweep.models.ppa.reader.tariff import Tariff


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


def check_terms(params: PpaParameters, inputs: Inputs) -> None:
    """Of the bill alone."""
    site: Site = inputs["site"]
    tariff: Tariff | None = inputs.get("tariff")
    has_hours = (tariff and tariff.has_hours) or (
        params.firming == "retail" and params.retail_windows
    )
    if site.clock.is_bare_utc and (has_hours or _is_cut_by_utc_days(params, site)):
        doubt(
            f"{site.origins['load']} is stamped in UTC, but the bill follows the site's own hours, "
            "months and years.",
            "timezone",
            hint="the site's zone, such as Europe/Helsinki, or UTC",
        )
    problems = Problems()
    _check_strike(params, site, problems)
    _check_term(params, site, problems)
    needs_hours = has_hours or (tariff and tariff.demand)
    if needs_hours and site.metered_minutes > 60 and params.tariff_interval is None:
        doubt(
            f"{site.origins['load']} has a reading only every {site.metered_minutes / 60:g} hours, "
            "which hides the peaks and the times of use that are billed.",
            "tariff_interval",
            params.interval,
            hint="takes the load as even; or give finer readings",
        )
    problems.raise_any()


def _check_strike(params: PpaParameters, site: Site, problems: Problems) -> None:
    farms = [site.generators[name] for name in candidates(params, site) if name in site.generators]
    is_set = params.strike != PpaParameters.model_fields["strike"].default
    if is_set and farms and not any(isnan(farm.strike) for farm in farms):
        problems.add(
            f"model.strike has no effect, since {site.origins['generators']} gives each farm its "
            "own. Leave it out, and change a farm's with model.strikes.NAME."
        )


def _check_term(params: PpaParameters, site: Site, problems: Problems) -> None:
    timeline, term = site.timeline, params.term_years
    if term is None:
        return
    length = timeline.whole_years()
    if not length:
        problems.add(
            f"model.term_years repeats whole years, but the period has "
            f"{len(timeline) / timeline.per_day:,.0f} days. Pick whole years with model.period."
        )
    elif term < length or (term % length and len(timeline.periods["year"].firsts) > length):
        problems.add(
            f"model.term_years={term} cannot be filled with the period's {length} years. Make it "
            f"a multiple of {length}, or pick one year with model.period."
        )


def _is_cut_by_utc_days(params: PpaParameters, site: Site) -> bool:
    """A meter that starts at another hour than midnight starts at the site's own midnight."""
    per_period = (params.indexation, params.lgc_buy, params.lgc_sell, params.shortfall_penalty)
    flexible = params.load_shifting or params.battery_ceiling
    shaped = params.contract in ("baseload", "shaped")
    uses_calendar = any(per_period) or flexible or shaped or params.network_tariff
    return bool(uses_calendar and site.timeline.slot[0])


def _pass_on(remarks: Mapping[str, Remarks], names: Iterable[str], problems: Problems) -> None:
    for name in names:
        if name in remarks:
            repeat_notes(remarks[name].notes)
            problems.add(*remarks[name].problems)


def _check_generators(params: Sizing, site: Site, problems: Problems) -> None:
    for key in ("shares", "generators", "lcoe", "strikes"):
        for name in site.by_generator(dict.fromkeys(getattr(params, key) or ())):
            if name not in site.generators:
                problems.add(
                    f"model.{key}: {site.origins['generation']} has no generator {name}. "
                    + suggest(name, site.generators)
                )
    _check_listing(params, site, problems)
    if params.shares is not None:
        return
    on_offer = [name for name in candidates(params, site) if name in site.generators]
    unquoted = [name for name in on_offer if isnan(own_strike(params, site, name))]
    for name in unquoted:
        if len(unquoted) < len(on_offer):
            doubt(
                f"The optimiser compares strikes, since some farms have one, but {name} has none.",
                ("strikes", name),
                hint="per MWh; or leave it out of model.generators",
            )
        elif isnan(lcoe(params, site, name)):
            problems.add(
                f"The optimiser needs an LCOE for {name}. Give it lcoe_per_mwh, or capital_per_mw "
                f"and lifetime_years, in {site.origins.get('generators', 'generators.csv')}; "
                "or set model.lcoe or model.strikes; or leave it out of model.generators."
            )


def _check_listing(params: Sizing, site: Site, problems: Problems) -> None:
    """A row with no output is a misspelling, or a farm that the optimiser cannot choose."""
    unlisted = [name for name in candidates(params, site) if name in site.unlisted_generators]
    for name in site.idle_generators:
        listing, output = site.origins["generators"], site.origins["generation"]
        lack = f"{listing} lists {name}, of which {output} has no column"
        if near := get_close_matches(name, unlisted, 1, 0.8):
            problems.add(f"{lack}. If it is {near[0]}, spell them alike. If not, list that too.")
        elif not (params.shares is not None or params.generators or params.generation_column):
            warn(f"{lack}, so it is not on offer.")


def _check_history(params: Sizing, site: Site, history: History, problems: Problems) -> None:
    if not year_offsets(site.timeline, history):
        first, last = (site.timeline.local_starts[each].item() for each in (0, -1))
        problems.add(
            f"model.risk=years: no other year of {history.origin} covers the dates of "
            f"{first:%Y-%m-%d} to {last:%Y-%m-%d}. Set model.history to a folder with other years, "
            "or model.period to one year of several, or use model.risk=weeks."
        )
    if len({site.clock.utc_offset, history.utc_offset} - {None}) > 1:
        doubt(
            f"{history.origin} is on another clock than the load.",
            "timezone",
            hint="the site's zone, such as Europe/Berlin",
        )
    _pass_on(site.by_generator(history.remarks), candidates(params, site), problems)
    farms = site.by_generator(history.output or {})
    for name in candidates(params, site):
        if history.output is not None and name in site.generators and name not in farms:
            problems.add(
                f"model.history: there is no output of {name} in {history.origin}. "
                "Add it, or leave that generator out."
            )
