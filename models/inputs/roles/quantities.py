"""Picks a column for a purpose, and converts it to the unit that the models work in."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from wattsweep.models.errors import Doubt, InputError, doubt
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Download, Recording, combined
from wattsweep.models.inputs.roles import meter_readings, picking
from wattsweep.models.inputs.roles.dark_nights import with_dark_nights
from wattsweep.models.inputs.roles.level_picking import pick_level
from wattsweep.models.inputs.roles.picking import Rank
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import HOUR
from wattsweep.models.inputs.spellings.unit_names import Unit, given_unit, unknown_unit
from wattsweep.models.notes import note_reading

_PLAIN = {"price": "money/MWh", "emissions": "t/MWh", "share": "fraction"}
_PER_KWH = re.compile(r"(?i)(/|per|pro|je|par|por)[ _]?kwh")
_IN_CENTS = re.compile(r"(?i)[(\[](ct|cents?|pence|[öø]re)[)\]]")
ASSUMED = " (assumed, where the file states no unit)"


Role = Literal["load", "generation", "profile", "price", "emissions", "share"]


def for_role(
    download: Download, role: str, choice: Choice, capacity_mw: float | None = None
) -> Recording:
    """The one column that a model would take."""
    if role == "load":
        return load_of(download, choice)
    if role in picking.USUAL:
        return level_of(pick_level(download, role, choice), role, choice)
    plants = picking.chosen(download, choice) if choice.column else output_columns(download)
    plant = picking.only_output(plants) or plants[0]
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
    if not found and len(among) == 1:
        found = among if picking.levels(among, "price") == [] else []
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
    is_told = among[0].are_readings or not found
    best = Rank.OTHER if is_told else picking.load_rank(found[0])
    if best < Rank.DERIVED:
        return []
    readings = [each for each in among if meter_readings.is_meter_reading(each, _asked(choice))]
    loads = picking.loads(list(map(meter_readings.between_readings, readings)))
    loads = [each for each in loads if picking.load_rank(each) < best]
    for each in loads:
        _say_readings_were_subtracted(each)
    return loads


def _say_readings_were_subtracted(recording: Recording) -> None:
    note_reading(
        f"{recording.title} only ever rises, as a meter's running readings do. The energy was "
        "taken as the difference between each reading and the next."
    )


def output_of(farm: Recording, choice: Choice) -> Recording:
    """In MW."""
    output = power_of(by_interval(farm, choice), choice, "MWh")
    if output.unit is None and np.any(output.hours != 1):
        cause = f"{farm.origin} states no unit for its output, and its step is not an hour."
        doubt(cause, choice.setting("unit"), "MW", "MWh", "kW", "kWh")
    return with_dark_nights(output)


def by_interval(recording: Recording, choice: Choice) -> Recording:
    """The rises, if it has running readings or a count since midnight."""
    if not meter_readings.is_meter_reading(recording, _asked(choice)):
        return _without_daily_count(recording)
    _say_readings_were_subtracted(recording)
    return meter_readings.between_readings(recording)


def _without_daily_count(output: Recording) -> Recording:
    if not meter_readings.is_daily_counter(output):
        return output
    note_reading(f"{output.title} counts up through each day. Its rises were taken as the energy.")
    return meter_readings.since_last_reading(output)


def power_of(recording: Recording, choice: Choice, default_unit: str) -> Recording:
    """In MW."""
    stated = _unit(recording, choice, ("power", "energy"))
    unit = stated or given_unit(default_unit)
    _require_fitting_log(recording, stated, choice)
    values = recording.values * unit.factor
    if unit.kind == "energy":
        values = values / recording.hours
    return replace(recording, values=values, unit=stated, file_unit=None)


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
    measure = role.removeprefix("marginal_")
    stated = _unit(recording, choice, (measure,))
    if stated is None and measure == "share":
        stated = _percent(recording)
    return _scaled(recording, stated.factor if stated else 1.0, stated)


def profile_of(recording: Recording, choice: Choice, capacity_mw: float | None) -> Recording:
    """Output per unit of capacity. A plant's own output is divided by that plant's size."""
    recording = with_dark_nights(_without_daily_count(recording))
    unit = _unit(recording, choice, ("share", "power", "energy")) or _percent(recording)
    if unit is None and (stated := recording.file_unit) and recording.known.max(initial=0) > 1:
        # Up to 1, the unit above the table may as well be that of the plant's size.
        is_sized = stated.kind != "level" and (capacity_mw or recording.capacity_mw)
        unit = stated if is_sized or stated.of == "share" else None
    if recording.evened_as == "energy" or (unit and unit.kind == "energy"):
        _require_fitting_log(recording, unit, choice)
    if unit is None or unit.kind == "level":
        return _scaled(recording, unit.factor if unit else 1.0, unit)
    capacity = capacity_mw or recording.capacity_mw
    hours = recording.hours if unit.kind == "energy" else 1.0
    if capacity is None:
        # Weather services give the output of 1 kW unless told otherwise.
        peak_mw = np.nanmax(recording.values / hours, initial=0) * unit.factor
        capacity = 1e-3 if unit.factor < 1 and 0 < peak_mw <= 1e-3 else 1.0
        cause = f"{recording.title} is in {unit.text}, and the size of its plant is not stated."
        likely = [capacity] * bool(peak_mw <= capacity)
        doubt(cause, choice.setting("capacity_mw"), *likely, hint=f"its peak is {peak_mw:.3g} MW")
    return _scaled(recording, unit.factor / capacity / hours, unit)


def output_columns(download: Download) -> list[Recording]:
    """The plants' output, without the weather that a simulation lists beside it."""
    usable = [
        each
        for each in download.recordings
        if not each.is_for_other_use and not picking.is_label(each)
    ]
    return usable or list(download.recordings)


def without_standby(profile: Recording) -> Recording:
    """Simulations count what a plant draws at night as negative output."""
    if -0.01 <= profile.known.min(initial=0) < 0:
        note_reading(f"{profile.title}: its small negative values are taken as no output.")
        return replace(profile, values=np.maximum(profile.values, 0))
    return profile


def note_how_read(recording: Recording, role: str) -> None:
    """The line that a dry run shows, for a converted recording."""
    plain = _PLAIN.get(role.removeprefix("marginal_"), "MWh")
    unit, known = recording.unit.text if recording.unit else plain + ASSUMED, recording.known
    total = f"mean {known.mean() if known.size else np.nan:,.4g}"
    if plain == "MWh":
        total = f"{known.sum() * recording.step / HOUR:,.3f} MWh"
    how = f"{recording.clock.description}, in {unit}; {recording.period_text()}"
    note_reading(f"{recording.origin}: {how}; {recording.name} {total}")


def _scaled(recording: Recording, factor: float | np.ndarray, unit: Unit | None) -> Recording:
    is_percent = np.all(factor == 0.01)
    values = recording.values / 100 if is_percent else recording.values * factor
    return replace(recording, values=values, unit=unit, file_unit=None)


def _asked(choice: Choice) -> Unit | None:
    return given_unit(choice.unit) if choice.unit else None


def _percent(recording: Recording) -> Unit | None:
    is_named = usual.PERCENT.search(recording.header)
    return given_unit("%") if is_named and recording.known.max(initial=0) > 1 else None


def _unit(recording: Recording, choice: Choice, kinds: Sequence[str]) -> Unit | None:
    """The column's own, which an option must not contradict; or the option's; or the file's."""

    def fitting(unit: Unit | None) -> Unit | None:
        return unit if unit and (unit.of or unit.kind) in kinds else None

    for each in recording.doubts:
        doubt(each.cause, each.setting, *each.choices, hint=each.hint)
    asked, own = _asked(choice), fitting(recording.unit)
    if asked and not fitting(asked):
        raise InputError(f"{choice.option('unit')}: {choice.unit} is no unit of {kinds[0]}.")
    if asked and own and (own.kind != asked.kind or not np.isclose(own.factor / asked.factor, 1)):
        if own.text == asked.text:  # a meter file in kWh that is held as mean MW
            return own
        raise InputError(
            f"{recording.title}: the file says {own.text}, but the unit is set to "
            f"{choice.unit}. Correct one of the two."
        )
    if recording.unit and not own and kinds[0] == "power" and not asked:
        raise InputError(f"{recording.title}: give kW, kWh, MW or MWh instead.")
    if own or asked or recording.is_named:
        return own or asked or fitting(recording.file_unit)
    unknown = unknown_unit(recording.header)
    if kinds[0] == "power" and (unknown or re.search(r"(?i)\b[km]va", recording.header)):
        raise InputError(
            f"{recording.title}: its unit is not one of active power or energy. To read the "
            f"numbers as such, set {choice.option('unit')}, for instance to kW."
        )
    if kinds[0] == "price" and _PER_KWH.search(recording.header):
        return _money_per_kwh(recording, choice)
    if kinds[0] == "price" and (per_kwh := _price_in_parts(recording, choice)):
        return per_kwh
    if recording.is_for_other_use or unknown:
        cause = f"{recording.title}: its unit is not a known one of {kinds[0]}."
        raise InputError(Doubt(cause, choice.setting("unit"), (), "how to take the numbers"))
    return None if kinds[0] == "share" else fitting(recording.file_unit)


def _price_in_parts(recording: Recording, choice: Choice) -> Unit | None:
    """Cents are per kWh, and so are small prices in a file whose unit is kWh."""
    if _IN_CENTS.search(recording.header):
        note_reading(
            f"{recording.title} was read as cents per kWh. {choice.option('unit')} decides."
        )
        return given_unit("ct/kWh")
    unit = recording.unit or recording.file_unit
    is_small = (abs(recording.known) < 0.9).sum() > recording.known.size / 2
    is_kwh = unit and (unit.kind, unit.factor) == ("energy", 1e-3)
    return _money_per_kwh(recording, choice) if is_kwh and is_small else None


def _money_per_kwh(recording: Recording, choice: Choice) -> Unit:
    """For a header that names no known money. Only small prices cannot be cents."""
    if (abs(recording.known) > 2).sum() > recording.known.size / 2:
        cause = f"{recording.title}: these prices per kWh could be in cents or in whole money."
        doubt(cause, choice.setting("unit"), "ct/kWh", "EUR/kWh", hint="whatever the currency")
    note_reading(
        f"{recording.title} was read as whole money per kWh. {choice.option('unit')} decides."
    )
    return Unit("money/kWh", "level", 1e3, "price")
