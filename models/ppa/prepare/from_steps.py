"""A signed portfolio and its schedules, put together from the results of the shared steps."""

from wattsweep.models.interface import Context
from wattsweep.models.ppa.parameters import Sizing, Storage
from wattsweep.models.ppa.prepare import risk_samples
from wattsweep.models.ppa.prepare.battery import BatterySize
from wattsweep.models.ppa.prepare.contracts import Exposure, expose
from wattsweep.models.ppa.reader.timeline import Floats


def signed_shares(params: Sizing, context: Context) -> dict[str, float]:
    if params.shares is not None:
        return context.inputs["site"].by_generator(params.shares)
    chosen = context.upstream["portfolio"].tables["chosen"]
    return dict(zip(chosen["generator"], chosen["share"], strict=True))


def battery_size(params: Storage, context: Context) -> BatterySize:
    if params.size_battery:
        chosen = context.upstream["battery"].metrics
        return BatterySize(*(float(chosen[name] or 0) for name in ("power_mw", "energy_mwh")))
    given = params.battery_mw, params.battery_capacity_mwh
    return BatterySize(*given) if params.has_battery else BatterySize(0, 0)


def scheduled(context: Context, step: str, year: int, column: str) -> Floats:
    schedule = context.upstream[step].tables["schedule"]
    rows = schedule[schedule["year"] == year].sort_values("interval")
    return rows[column].to_numpy()


def exposures(params: Sizing, context: Context) -> dict[int, Exposure]:
    """By year, the period's own first, with the load after the steps that are upstream."""
    site, shares = context.inputs["site"], signed_shares(params, context)
    found = {}
    for year, conditions in risk_samples.years(params, context.inputs).items():
        exposure = expose(params, site, shares, conditions)
        if "shifting" in context.upstream:
            shift = scheduled(context, "shifting", year, "added_mwh")
            exposure = exposure.with_load(exposure.load + shift)
        if "battery" in context.upstream:
            exposure = exposure.with_battery(scheduled(context, "battery", year, "added_mwh"))
        found[year] = exposure
    return found
