"""Picks a column for a purpose, and converts it to the unit that the models work in."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.dates import DAY
from wattsweep.models.inputs.downloads import meter_readings, picking
from wattsweep.models.inputs.downloads import usual_names as usual
from wattsweep.models.inputs.downloads.choices import Choice
from wattsweep.models.inputs.downloads.dark_nights import with_dark_nights
from wattsweep.models.inputs.downloads.recording import Download, Recording, combined
from wattsweep.models.inputs.headers import Unit
from wattsweep.models.inputs.unit_names import given_unit, unknown_unit
from wattsweep.models.notes import note_reading, warn

_PLAIN = {"price": "money/MWh", "emissions": "t/MWh", "share": "fraction"}
_PER_KWH = re.compile(r"(?i)(/|per|pro|je|par|por)[ _]?kwh")
_IN_CENTS = re.compile(r"(?i)[(\[](ct|cents?|pence|[öø]re)[)\]]")
_NO_DATA = (-999, -999.9, -9999, -99999, 99999)
_ASSUMED = " (assumed, where the file states no unit)"


def load_of(
    download: Download,
    choice: Choice,
    default_unit: str,
    names: Sequence[str] = (),
    first_will_do: bool = False,
) -> Recording:
    """In MW. A column with one of `names` is preferred, and `a+b` is the sum of two columns."""
    column = choice.column or ""
    if "+" in column and not picking.named(download.recordings, column):
        terms = (replace(choice, column=term.strip()) for term in column.split("+"))
        whole = combined([load_of(download, term, default_unit) for term in terms], "all")
        return replace(whole, name=column, header=column)
    among = picking.chosen(download, choice)
    preferred = (picking.named(among, name) for name in (() if column else names))
    among = next(filter(None, preferred), among)
    found = among if len(among) == 1 and column else picking.loads(among)
    found = _from_readings(among, found) or found
    if not found and len(among) == 1 and not meter_readings.is_running_total(among[0]):
        found = among if picking.levels(among, "price") == [] else []
    if picking.take_turns(found):
        warn(
            f"{download.origin}: {' and '.join(each.name for each in found)} take turns, as "
            "two registers or exchanged meters do, and were added."
        )
        whole = combined([power_of(each, choice, default_unit) for each in found], "sum")
        return replace(whole, name=" + ".join(each.name for each in found), group=())
    if not found:
        raise InputError(
            f"{download.origin} has no column that looks like a load, only "
            f"{', '.join(each.name for each in among)}. Give the energy of each interval, not "
            f"running meter readings, or set {choice.option('column')}."
        )
    is_a_row_per_day = len(found) > 20 and found[0].step >= DAY
    if found[1:] and (column or is_a_row_per_day or not first_will_do):
        raise picking.undecided(download, found, choice)
    if found[1:]:
        warn(
            f"{download.origin} has several loads, and the first, {found[0].name}, was billed. "
            f"Set {choice.option('column')} for another, such as {found[1].name}."
        )
    elif not column and sum(not picking.is_label(each) for each in among) > 1:
        warn(
            f"{download.origin}: {found[0].name} was taken as the load. "
            f"{choice.option('column')} names another column."
        )
    load = power_of(found[0], choice, default_unit)
    if load.unit is None and (download.texts or any(map(picking.is_label, download.recordings))):
        warn(
            f"{load.title} states no unit, and was read in {default_unit}. A meter's export is "
            f"more often in kWh: if so, set {choice.option('unit')}=kWh."
        )
    return load


def _from_readings(among: Sequence[Recording], found: Sequence[Recording]) -> list[Recording]:
    """The energy between running readings, if no column gives it."""
    if found and picking.load_rank(found[0]) < 2:
        return []
    readings = filter(meter_readings.is_meter_reading, among)
    loads = picking.loads(list(map(meter_readings.between_readings, readings)))
    if not loads or (found and picking.load_rank(loads[0]) >= picking.load_rank(found[0])):
        return []
    for each in loads:
        _say_readings_were_subtracted(each)
    return loads


def _say_readings_were_subtracted(recording: Recording) -> None:
    warn(
        f"{recording.title} only ever rises, as a meter's running readings do. The energy was "
        "taken as the difference between each reading and the next."
    )


def output_of(farm: Recording, choice: Choice) -> Recording:
    """In MW."""
    if meter_readings.is_meter_reading(farm):
        farm = meter_readings.between_readings(farm)
        _say_readings_were_subtracted(farm)
    return with_dark_nights(power_of(_without_daily_count(farm), choice, "MWh"))


def _without_daily_count(output: Recording) -> Recording:
    if not meter_readings.is_daily_counter(output):
        return output
    warn(f"{output.title} counts up through each day. Its rises were taken as the energy.")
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
    if (marked := np.flatnonzero(np.isin(recording.values, _NO_DATA))).size:
        warn(
            f"{recording.place(marked[0])}: {recording.values[marked[0]]:g} was read as a value "
            f"({marked.size:,} such cells). If it stands for no data, empty those cells and set "
            "model.fill_gaps."
        )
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
        if unit.factor != 1 and not (capacity == unit.factor == 1e-3):
            warn(
                f"{recording.title} is in {unit.text}, and was taken as the output of "
                f"{'1 MW' if capacity == 1 else '1 kW'}. {choice.option('capacity_mw')} gives the "
                "size of the plant."
            )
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
        warn(f"{profile.title}: its small negative values are taken as no output.")
        return replace(profile, values=np.maximum(profile.values, 0))
    return profile


def note_how_read(recording: Recording, role: str, default_unit: str = "") -> None:
    """The line that a dry run shows, for a converted recording."""
    plain = default_unit or _PLAIN.get(role.removeprefix("marginal_"), "fraction")
    unit = recording.unit.text if recording.unit else plain + _ASSUMED
    known = recording.known
    if default_unit:
        total = f"{known.sum() * recording.step / 3600:,.3f} MWh"
    else:
        total = f"mean {known.mean() if known.size else np.nan:,.4g}"
    how, period = recording.describe().split("; ")
    note_reading(f"{recording.origin}: {how}, in {unit}; {period}; {recording.name} {total}")


def _scaled(recording: Recording, factor: float | np.ndarray, unit: Unit | None) -> Recording:
    is_percent = np.all(factor == 0.01)
    values = recording.values / 100 if is_percent else recording.values * factor
    return replace(recording, values=values, unit=unit, file_unit=None)


def _percent(recording: Recording) -> Unit | None:
    is_named = usual.PERCENT.search(recording.header)
    return given_unit("%") if is_named and recording.known.max(initial=0) > 1 else None


def _unit(recording: Recording, choice: Choice, kinds: Sequence[str]) -> Unit | None:
    """The column's own, which an option must not contradict; or the option's; or the file's."""

    def fitting(unit: Unit | None) -> Unit | None:
        return unit if unit and (unit.of or unit.kind) in kinds else None

    asked, own = given_unit(choice.unit) if choice.unit else None, fitting(recording.unit)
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
    if own or asked:
        return own or asked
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
    if recording.is_for_other_use:
        warn(f"{recording.title}: its unit is not one of {kinds[0]}, and was not converted.")
        return None
    if unknown:
        warn(
            f"{recording.title}: {unknown} is not a known unit, and was not converted. "
            f"{choice.option('unit')} says what it is."
        )
    return None if kinds[0] == "share" else fitting(recording.file_unit)


def _price_in_parts(recording: Recording, choice: Choice) -> Unit | None:
    """Cents are per kWh, and so are small prices in a file whose unit is kWh."""
    if _IN_CENTS.search(recording.header):
        warn(f"{recording.title} was read as cents per kWh. {choice.option('unit')} decides.")
        return given_unit("ct/kWh")
    unit = recording.unit or recording.file_unit
    is_small = (abs(recording.known) < 0.9).sum() > recording.known.size / 2
    is_kwh = unit and (unit.kind, unit.factor) == ("energy", 1e-3)
    return _money_per_kwh(recording, choice) if is_kwh and is_small else None


def _money_per_kwh(recording: Recording, choice: Choice) -> Unit:
    """For a header that names no known money. Only small prices cannot be cents."""
    if (abs(recording.known) > 2).sum() > recording.known.size / 2:
        raise InputError(
            f"{recording.title}: these prices per kWh could be in cents or in whole money. Set "
            f"{choice.option('unit')} to ct/kWh or to EUR/kWh, whatever the currency."
        )
    warn(f"{recording.title} was read as whole money per kWh. {choice.option('unit')} decides.")
    return Unit("money/kWh", "level", 1e3, "price")
