"""Questions what cannot be true. The impossible is refused, and the unlikely gets a warning."""

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.dates import DAY, HOUR
from wattsweep.models.inputs.downloads import usual_names as usual
from wattsweep.models.inputs.downloads.choices import Choice
from wattsweep.models.inputs.downloads.meter_readings import is_running_total
from wattsweep.models.inputs.downloads.recording import Recording
from wattsweep.models.inputs.headers import name_key
from wattsweep.models.notes import warn

MOST_EMISSIONS_T_PER_MWH = 2.0
"""The worst lignite plants emit about 1.5."""
_NOON_HOURS = (10.75, 14.25)
"""Solar noon falls between these in nearly every zone's standard time."""
_NIGHT = [22, 23, 0, 1, 2]
_LARGEST_SITE_MW = 2000
_LARGEST_SMALL_STEP_SITE_MW = 50
_MOST_LOAD_PER_OUTPUT = 200


def question_level(recording: Recording, role: str, choice: Choice) -> None:
    if role == "price":
        _question_prices(recording, choice)
    elif role == "share":
        advice = f"A share runs from 0 to 1. For percentages, set {choice.option('unit')}=percent."
        _refuse(recording, (recording.values < 0) | (recording.values > 1), advice)
    else:
        _question_emissions(recording, role, choice)


def question_load(recording: Recording, choice: Choice) -> None:
    values, title = recording.known, recording.title
    if len(values) * recording.step < 2 * DAY:
        return
    if not np.ptp(values) and values[0]:
        warn(
            f"{title}: the load is constant, at {values[0]:g} MW. If that column is a duration or "
            f"a meter's number, set {choice.option('column')}."
        )
    elif is_running_total(recording):
        warn(
            f"{title}: the load only ever rises, as a meter's running readings do. Give the "
            f"energy of each interval, or set {choice.option('column')}."
        )
    # Meters give kWh at short steps, and a site that large would say that it is.
    most = _LARGEST_SITE_MW if recording.step >= HOUR else _LARGEST_SMALL_STEP_SITE_MW
    if recording.unit is None and values.mean() > most:
        warn(
            f"{title} states no unit, and was read as a mean load of {values.mean():,.0f} MW. If "
            f"it is in kWh, set {choice.option('unit')}=kWh."
        )


def refuse_negative_load(load: Recording) -> None:
    if (below := load.values < 0).any():
        raise InputError(
            f"{load.place(int(below.argmax()))}: negative at {load.time(int(below.argmax()))} "
            f"({below.sum():,} in all). Give the energy drawn from the grid, with exports left out."
        )


def question_load_against_output(load_mw: float, output_mw: float, origin: str) -> None:
    if 0 < output_mw < load_mw / _MOST_LOAD_PER_OUTPUT:
        warn(
            f"The load of {origin} is {load_mw / output_mw:,.0f} times the output of all the plant "
            "on offer. A unit is likely wrong: if the load is in kWh, set model.load_unit=kWh."
        )


def question_profile(recording: Recording, name: str, choice: Choice) -> None:
    values = recording.known
    if values.size and (values.min() < 0 or values.max() > 1):
        raise InputError(
            f"{recording.title}: runs from {values.min():g} to {values.max():g}. Give output per "
            f"MW of capacity, from 0 to 1, or set {choice.option('unit')}=percent, or "
            f"{choice.option('unit')} and {choice.option('capacity_mw')} for a plant's own output."
        )
    question_sun(recording, name, choice)


def question_sun(recording: Recording, name: str, choice: Choice) -> None:
    """Of output that is called solar, or that stops for the same hours every day."""
    day = np.maximum(recording.mean_day(), 0)
    if len(recording.known) * recording.step < 2 * DAY or not day.sum() > 0:
        return
    is_called_solar = usual.SOLAR.search(name_key(name))
    if not is_called_solar and (day < 1e-4 * day.max()).sum() < 6:
        return
    centre = np.angle(day @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) / (2 * np.pi) * 24 % 24
    at_night = day[_NIGHT].sum() / day.sum()
    remedy = f"If its stamps are in UTC, set {choice.option('timezone')}=UTC and model.timezone."
    if recording.clock.utc_offset is not None:
        remedy = f"Set model.timezone to the site's zone, and check {choice.option('timezone')}."
    if at_night > 0.03:
        warn(
            f"{recording.title}: {at_night:.0%} of this solar output falls at night, between 22:00 "
            f"and 03:00. The clock is likely wrong. {remedy}"
        )
    elif not _NOON_HOURS[0] <= centre <= _NOON_HOURS[1]:
        warn(
            f"{recording.title}: this solar output peaks around {int(centre):02}:"
            f"{int(centre % 1 * 60):02}, far from noon. The clock is likely wrong. {remedy}"
        )


def _question_prices(recording: Recording, choice: Choice) -> None:
    sizes = abs(recording.known)
    if recording.unit is None and len(sizes) >= 24 and 0 < np.median(sizes) < 0.9:
        warn(
            f"{recording.title}: prices are around {np.median(sizes):.2g} per MWh. If they are per "
            f"kWh, set {choice.option('unit')}=EUR/kWh, or the like."
        )


def _question_emissions(recording: Recording, role: str, choice: Choice) -> None:
    advice = (
        f"No grid emits more than {MOST_EMISSIONS_T_PER_MWH:g} t/MWh. Set {choice.option('unit')} "
        "to the file's unit, such as g/kWh, kg/MWh or lb/MWh."
    )
    beyond = recording.values > MOST_EMISSIONS_T_PER_MWH
    # Behind a congested line, a marginal rate can be anything for a few hours.
    if role == "emissions" or beyond.mean() > 0.1:
        _refuse(recording, beyond, advice)
    if 0 < recording.known.max(initial=0) < 0.002:
        warn(
            f"{recording.title}: emissions stay below 2 g/kWh, which is cleaner than any grid. "
            f"Check the unit, and {choice.option('unit')}."
        )


def _refuse(recording: Recording, impossible: np.ndarray, advice: str) -> None:
    if impossible.any():
        at = int(impossible.argmax())
        raise InputError(
            f"{recording.place(at)}: {recording.values[at]:g} at {recording.time(at)}. {advice}"
        )
