"""Questions what cannot be true. The impossible is refused, and the unlikely is put to the user."""

import numpy as np

from wattsweep.models.errors import InputError, doubt
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.roles.meter_readings import is_running_total
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import DAY
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.notes import warn

MOST_EMISSIONS_T_PER_MWH = 2.0
"""The worst lignite plants emit about 1.5."""
_NOON_HOURS = (10.75, 14.25)
"""Solar noon falls between these in nearly every zone's standard time."""
_NIGHT = [22, 23, 0, 1, 2]
_MOST_AT_NIGHT = 0.03
_MOST_LOAD_PER_OUTPUT = 200
_LEAST_PRICE_PER_MWH = 0.9
_LEAST_EMISSIONS_T_PER_MWH = 0.002


def question(recording: Recording, role: str, choice: Choice, name: str = "") -> None:
    """Of a converted recording. `name` is the plant's, if that is not the column's."""
    values, unit = recording.values, choice.option("unit")
    if role == "load":
        _question_load(recording, choice)
    elif role == "price":
        _question_prices(recording, choice)
    elif role.endswith("emissions"):
        _question_emissions(recording, role, choice)
    elif role == "share":
        advice = f"A share runs from 0 to 1. For percentages, set {unit}=percent."
        _refuse(recording, (values < 0) | (values > 1), advice)
    elif role == "profile" and ((values < 0) | (values > 1)).any():
        raise InputError(
            f"{recording.title}: runs from {np.nanmin(values):g} to {np.nanmax(values):g}. Give "
            f"output per MW of capacity, from 0 to 1, or set {unit}=percent, or {unit} and "
            f"{choice.option('capacity_mw')} for a plant's own output."
        )
    else:
        _question_sun(recording, name or recording.name, choice)


def _question_load(recording: Recording, choice: Choice) -> None:
    values, title = recording.known, recording.title
    if len(below := np.flatnonzero(recording.values < 0)):
        raise InputError(
            f"{recording.place(below[0])}: negative at {recording.time(below[0])} "
            f"({len(below):,} in all). Give the energy drawn from the grid, with exports left out."
        )
    if len(values) * recording.step < 2 * DAY:
        return
    if not np.ptp(values) and values[0]:
        warn(
            f"{title}: the load is constant, at {values[0]:g} MW. If that column is a duration or "
            f"a meter's number, set {choice.option('column')}."
        )
    elif is_running_total(recording) and recording.are_readings is None:
        cause = f"{title} only ever rises, as a meter's running readings do."
        doubt(cause, choice.setting("layout.readings"), True, False)


def _question_sun(recording: Recording, name: str, choice: Choice) -> None:
    """Of output that is called solar, or that stops for the same hours every day."""
    day = np.maximum(recording.mean_day(), 0)
    is_called_solar = usual.SOLAR.search(name_key(name))
    has_nights = (day < 1e-4 * day.max()).sum() >= 6
    has_days = len(recording.known) * recording.step >= 2 * DAY and day.sum() > 0
    if not has_days or not (is_called_solar or has_nights):
        return
    centre = np.angle(day @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) / (2 * np.pi) * 24 % 24
    if (at_night := day[_NIGHT].sum() / day.sum()) > _MOST_AT_NIGHT:
        cause = f"{recording.title}: {at_night:.0%} of this solar output falls at night."
    elif not _NOON_HOURS[0] <= centre <= _NOON_HOURS[1]:
        clock = f"{int(centre):02}:{int(centre % 1 * 60):02}"
        cause = f"{recording.title}: this solar output peaks around {clock}, far from noon."
    else:
        return
    if is_called_solar and has_nights and not recording.clock.is_stated:
        hint = "the zone of its stamps; model.timezone is the site's"
        doubt(cause, choice.setting("timezone"), "UTC", hint=hint)
    else:
        warn(f"{cause} Check model.timezone and {choice.option('timezone')}.")


def question_load_against_output(load_mw: float, output_mw: float, origin: str) -> None:
    if 0 < output_mw < load_mw / _MOST_LOAD_PER_OUTPUT:
        warn(
            f"The load of {origin} is {load_mw / output_mw:,.0f} times the output of all the plant "
            "on offer. Check the units of both."
        )


def _question_prices(recording: Recording, choice: Choice) -> None:
    sizes = abs(recording.known[recording.known != 0])
    if recording.unit is None and sizes.size and np.median(sizes) < _LEAST_PRICE_PER_MWH:
        cause = f"{recording.title}: prices are around {np.median(sizes):.2g}, with no unit."
        doubt(cause, choice.setting("unit"), "EUR/kWh", "EUR/MWh", hint="whatever the currency")


def _question_emissions(recording: Recording, role: str, choice: Choice) -> None:
    advice = (
        f"No grid emits more than {MOST_EMISSIONS_T_PER_MWH:g} t/MWh. Set {choice.option('unit')} "
        "to the file's unit, such as g/kWh, kg/MWh or lb/MWh."
    )
    beyond = recording.values > MOST_EMISSIONS_T_PER_MWH
    # Behind a congested line, a marginal rate can be anything for a few hours.
    if role == "emissions" or beyond.mean() > 0.1:
        _refuse(recording, beyond, advice)
    if 0 < recording.known.max(initial=0) < _LEAST_EMISSIONS_T_PER_MWH:
        warn(
            f"{recording.title}: emissions stay below 2 g/kWh, which is cleaner than any grid. "
            f"Check the unit, and {choice.option('unit')}."
        )


def _refuse(recording: Recording, impossible: np.ndarray, advice: str) -> None:
    for at in np.flatnonzero(impossible).tolist():
        cause = f"{recording.values[at]:g} at {recording.time(at)}"
        raise InputError(f"{recording.place(at)}: {cause}. {advice}")
