"""Picks a column for a purpose, and converts it to the unit that the models work in."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError, doubt
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Download, Recording, combined
from wattsweep.models.inputs.roles import meter_readings, picking
from wattsweep.models.inputs.roles.dark_nights import with_dark_nights
from wattsweep.models.inputs.roles.level_picking import pick_level
from wattsweep.models.inputs.roles.meter_readings import by_interval, is_meter_reading
from wattsweep.models.inputs.roles.picking import Rank
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import HOUR
from wattsweep.models.inputs.spellings.unit_names import (
    CHECK_ENCODING,
    Unit,
    given_unit,
    unknown_unit,
)
from wattsweep.models.notes import collect_notes, note_reading

_PLAIN = {"price": "money/MWh", "emissions": "t/MWh", "share": "fraction"}
_TOTALS_LISTED = 4
_PER_KWH = re.compile(r"(?i)(/|per|pro|je|par|por)[ _]?kwh")
_IN_CENTS = re.compile(r"(?i)[(\[](ct|cents?|pence|[öø]re)[)\]]")


Role = Literal["load", "generation", "profile", "price", "emissions", "share"]


def for_role(
    download: Download,
    role: str,
    choice: Choice,
    names: Sequence[str] = (),
    capacity_mw: float | None = None,
) -> Recording:
    """The one column that a model would take. One that goes by any of `names` is preferred."""
    if role == "load":
        return load_of(download, choice, names)
    if role in picking.USUAL:
        return level_of(pick_level(download, role, choice, names), role, choice)
    plant = plants(download, choice)[0]
    if role == "profile":
        return without_standby(profile_of(plant, choice, capacity_mw))
    return output_of(plant, choice)


def load_of(download: Download, choice: Choice, names: Sequence[str] = ()) -> Recording:
    """In MW. A column with one of `names` is preferred, and `a+b` is the sum of two columns."""
    column = choice.column or ""
    if "+" in column and not picking.named(download.recordings, column):
        terms = (replace(choice, column=term.strip()) for term in column.split("+"))
        whole = combined([load_of(download, term) for term in terms], "all")
        return replace(whole, name=column, header=column)
    among = picking.chosen(download, choice)
    preferred = (picking.named(among, name) for name in (() if column else names))
    among = next(filter(None, preferred), among)
    found = among if len(among) == 1 and column else picking.loads(among)
    found = _from_readings(among, found, choice) or found
    if not found and len(among) == 1 and not picking.levels(among, "price"):
        found = among
    if not found:
        raise picking.undecided(download, among, choice, "none of them looks like a load")
    if not column and picking.load_rank(found[0]) == Rank.OUTFLOW:
        cause = f"{found[0].title} looks like what is sent to the grid, and not like a load."
        doubt(cause, choice.setting("column"), found[0].name, hint="to use it all the same")
    if found[1:] and not picking.take_turns(found) and not picking.are_parts_of_one_load(found):
        raise picking.undecided(download, found, choice, "one of them, or a+b for a sum")
    parts = [power_of(each, choice, "MWh") for each in found]
    if parts[0].unit is None:
        cause = f"{download.origin} states no unit for its load."
        doubt(cause, choice.setting("unit"), "kWh", "kW", "MWh", "MW")
    return added(parts) if parts[1:] else parts[0]


def added(parts: Sequence[Recording]) -> Recording:
    name = " + ".join(each.name for each in parts)
    note_reading(f"{parts[0].origin}: {name} are parts of one load, and were added.")
    overlap = "sum" if picking.take_turns(parts) else "each"
    return replace(combined(parts, overlap), name=name, group=())


def _from_readings(
    among: Sequence[Recording], found: Sequence[Recording], choice: Choice
) -> list[Recording]:
    """The energy between running readings, if no column gives it."""
    best = Rank.OTHER if among[0].are_readings or not found else picking.load_rank(found[0])
    unit = choice.asked_unit
    readings = [each for each in among if best >= Rank.DERIVED and is_meter_reading(each, unit)]
    with collect_notes():  # only those that are taken are noted
        source = {by_interval(each, unit): each for each in readings}
    loads = [each for each in picking.loads([*source]) if picking.load_rank(each) < best]
    return [by_interval(source[each], unit) for each in loads]


def output_of(farm: Recording, choice: Choice) -> Recording:
    """In MW."""
    output = power_of(by_interval(farm, choice.asked_unit), choice, "MWh")
    if output.unit is None and np.any(output.hours != 1):
        cause = f"{farm.origin} states no unit for its output, and its step is not an hour."
        doubt(cause, choice.setting("unit"), "MW", "MWh", "kW", "kWh")
    return with_dark_nights(output)


def power_of(recording: Recording, choice: Choice, default_unit: str) -> Recording:
    """In MW."""
    stated = _unit(recording, choice, ("power", "energy"))
    _require_fitting_log(recording, stated, choice)
    return _converted(recording, stated, stated or given_unit(default_unit))


def _require_fitting_log(recording: Recording, unit: Unit | None, choice: Choice) -> None:
    """In an uneven log, only readings can be energy and only samples can be power."""
    wanted = {"energy": ("energy", "running readings", "kWh"), "mean": ("power", "samples", "kW")}
    if recording.evened_as:
        kind, what, example = wanted[recording.evened_as]
        if unit is None or unit.kind != kind:
            remedy = f"Set {choice.option('unit')}, for instance to {example}."
            raise InputError(
                f"{recording.title}: {what} at uneven steps need a unit of {kind}. "
                + ("Give evenly spaced stamps." if recording.unit else remedy)
            )


def level_of(recording: Recording, role: str, choice: Choice) -> Recording:
    """Money per MWh, tonnes per MWh, or a fraction."""
    stated = _unit(recording, choice, (role.removeprefix("marginal_"),))
    return _converted(recording, stated, stated)


def profile_of(recording: Recording, choice: Choice, capacity_mw: float | None) -> Recording:
    """Output per unit of capacity. A plant's own output is divided by that plant's size."""
    recording = with_dark_nights(meter_readings.without_daily_count(recording))
    unit = _unit(recording, choice, ("share", "power", "energy"))
    capacity = capacity_mw or recording.capacity_mw
    if unit is None and (stated := recording.file_unit) and recording.known.max(initial=0) > 1:
        # Up to 1, the unit above the table may as well be that of the plant's size.
        unit = stated if (stated.kind != "level" and capacity) or stated.of == "share" else None
    if recording.evened_as == "energy" or (unit and unit.kind == "energy"):
        _require_fitting_log(recording, unit, choice)
    output = _converted(recording, unit, unit)
    if unit is None or unit.kind == "level":
        return output
    if capacity is None:
        # Weather services give the output of 1 kW unless told otherwise.
        peak_mw = output.known.max(initial=0)
        capacity = 1e-3 if unit.factor < 1 and 0 < peak_mw <= 1e-3 else 1.0
        cause = f"{recording.title} is in {unit.text}, and the size of its plant is not stated."
        likely = [capacity] * bool(peak_mw <= capacity)
        doubt(cause, choice.setting("capacity_mw"), *likely, hint=f"its peak is {peak_mw:.3g} MW")
    return _converted(recording, unit, replace(unit, factor=unit.factor / capacity))


def plants(download: Download, choice: Choice) -> list[Recording]:
    """The one column that is called the output, or else all that may be a plant's."""
    columns = output_columns(download, choice)
    return [only] if (only := picking.only_output(columns)) else columns


def output_columns(download: Download, choice: Choice) -> list[Recording]:
    """The plants' output, without the weather that a simulation lists beside it."""
    if choice.column:
        return picking.chosen(download, choice)
    usable = [r for r in download.recordings if not (r.is_for_other_use or picking.is_label(r))]
    return usable or list(download.recordings)


def noted(recording: Recording, role: str) -> Recording:
    note_how_read([recording], _PLAIN.get(role.removeprefix("marginal_"), "MWh"))
    return recording


def note_how_read(converted: Sequence[Recording], assumed_unit: str) -> None:
    """The line that a dry run shows of a file's columns."""
    head, assumed = converted[0], f"{assumed_unit} (assumed, where the file states no unit)"
    units = {r.unit.text if r.unit else assumed: None for r in converted if r.unit or assumed_unit}
    how = [*(each for each in head.group if each not in head.name), head.clock.description]
    how += [f"in {' and '.join(units)}"] * bool(units)
    totals = []
    for each in converted[:_TOTALS_LISTED]:
        if assumed_unit in ("MW", "MWh") and head.is_in_time:
            totals.append(f"{each.name} {each.known.sum() * each.step / HOUR:,.3f} MWh")
        else:
            totals.append(f"{each.name} mean {pd.Series(each.values).mean():,.4g}")
    totals += [f"{len(converted) - len(totals)} more"] * (len(converted) > len(totals))
    period = f"{head.period_text()}; " * head.is_in_time
    note_reading(f"{head.origin}: {', '.join(how)}; {period}{', '.join(totals)}")


def _converted(recording: Recording, stated: Unit | None, unit: Unit | None) -> Recording:
    factor = unit.factor if unit else 1.0
    values = recording.values / 100 if factor == 0.01 else recording.values * factor
    values = values / recording.hours if unit and unit.kind == "energy" else values
    return replace(recording, values=values, unit=stated, file_unit=None)


def without_standby(profile: Recording) -> Recording:
    """Simulations count what a plant draws at night as negative output."""
    if -0.01 <= profile.known.min(initial=0) < 0:
        note_reading(f"{profile.title}: its small negative values are taken as no output.")
        return replace(profile, values=np.maximum(profile.values, 0))
    return profile


def _unit(recording: Recording, choice: Choice, kinds: Sequence[str]) -> Unit | None:
    """The column's own, which an option must not contradict; or the option's; or the file's."""

    def fitting(unit: Unit | None) -> Unit | None:
        return unit if unit and (unit.of or unit.kind) in kinds else None

    if (factor := recording.multiplier) != 1:
        cause = f"{recording.origin} states a meter's multiplier of {factor:g}."
        hint = "1 if the values include it; compare the totals of wattsweep inspect with a bill"
        doubt(cause, choice.setting("layout.multiplier"), 1, factor, hint=hint)
    asked, own = choice.asked_unit, fitting(recording.unit)
    if asked and not fitting(asked):
        raise InputError(f"{choice.option('unit')}: {choice.unit} is no unit of {kinds[0]}.")
    # NEM12's kWh are held as mean MW, so only their name is still the same.
    is_same = asked and own and own.kind == asked.kind and np.isclose(own.factor / asked.factor, 1)
    if asked and own and not is_same and own.text != asked.text:
        cause = f"the file says {own.text}, but the unit is set to {choice.unit}."
        raise InputError(f"{recording.title}: {cause} Correct one of the two.")
    if recording.unit and not own and kinds[0] == "power" and not asked:
        raise InputError(f"{recording.title}: give kW, kWh, MW or MWh instead.")
    if own or asked or recording.is_named:
        return own or asked or fitting(recording.file_unit)
    unknown = unknown_unit(recording.header)
    if kinds[0] == "power" and (unknown or re.search(r"(?i)\b[km]va", recording.header)):
        raise InputError(
            f"{recording.title}: its unit is not one of active power or energy. To read the "
            f"numbers as such, set {choice.option('unit')}, for instance to kW. {CHECK_ENCODING}"
        )
    if kinds[0] == "price" and (per_kwh := _price_per_kwh(recording, choice)):
        return per_kwh
    if recording.is_for_other_use or unknown:
        cause = f"{recording.title}: its unit is not a known one of {kinds[0]}. {CHECK_ENCODING}"
        raise InputError(Doubt(cause, choice.setting("unit"), (), "how to take the numbers"))
    if kinds[0] != "share":
        return fitting(recording.file_unit)
    is_percent = usual.PERCENT.search(recording.header) and recording.known.max(initial=0) > 1
    return given_unit("%") if is_percent else None


def _price_per_kwh(recording: Recording, choice: Choice) -> Unit | None:
    """Of a header that lacks half its unit. Cents are per kWh, as are small prices beside kWh."""
    unit, sizes = recording.unit or recording.file_unit, abs(recording.known)
    is_small, is_large = (each.sum() > sizes.size / 2 for each in (sizes < 0.9, sizes > 2))
    is_kwh = unit and (unit.kind, unit.factor) == ("energy", 1e-3)
    is_per_kwh, in_cents = (each.search(recording.header) for each in (_PER_KWH, _IN_CENTS))
    if not (is_per_kwh or in_cents or (is_kwh and is_small)):
        return None
    if is_large and not in_cents:
        cause = f"{recording.title}: these prices per kWh could be in cents or in whole money."
        doubt(cause, choice.setting("unit"), "ct/kWh", "EUR/kWh", hint="whatever the currency")
    money = "cents" if in_cents else "whole money"
    note_reading(f"{recording.title} was read as {money} per kWh. {choice.option('unit')} decides.")
    return given_unit("ct/kWh") if in_cents else Unit("money/kWh", "level", 1e3, "price")
