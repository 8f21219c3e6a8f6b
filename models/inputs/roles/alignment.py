"""Lays a recording on a scenario's period, by date and clock, and says what that took."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.errors import Doubt, InputError, doubt
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.clock.zones import standard_offset
from wattsweep.models.inputs.local_clock import LocalClock
from wattsweep.models.inputs.options import SeriesOptions, duration_text
from wattsweep.models.inputs.recordings.gaps import complete_values
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.spellings import dates
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, offset_text, stamp_text, years_of
from wattsweep.models.notes import note_reading, warn

_LEAP_DAYS = {-DAY: " 28 February stands in for the 29th.", DAY: " Its 29 February is left out."}


class NotCoveredError(InputError):
    """The file does not have the period."""


@dataclass(frozen=True)
class Period:
    """From `first` up to `end`, on the scenario's clock."""

    first: int
    end: int
    written: tuple[int, int] | None = None
    """The offsets from UTC with which the file that sets the period starts and ends."""


def _other_clock(zoneless: Recording, files: Sequence[Recording], offset: int | None) -> str:
    """Why a file with no zone cannot be taken to be on the clock of the others."""
    if zoneless.clock.is_typical_year and offset:
        return ""
    for each in files:
        own, changes = each.clock.utc_offset, each.clock.offsets
        if own is not None and (own == 0 or own != offset):
            return f"{each.origin} is in {offset_text(own)}"
        # One that ran through a change of the clocks would have shown whether it follows them.
        days = dates.to_index(np.arange(zoneless.start, zoneless.end, DAY))
        if changes and (LocalClock(own, None, changes).local(days) > days).all():
            return f"{each.origin} has summer time"
    return ""


def on_clock(recording: Recording, utc_offset: int | None, beat: int | None = None) -> Recording:
    """Moved to the scenario's clock, and from stamps such as ten past to their intervals' starts.

    Weather is sampled at any time within its interval, so it moves to the load's `beat`.
    """
    clock, start, step = recording.clock, recording.start, recording.step
    in_utc = start - (clock.utc_offset or 0)
    late = (in_utc + (clock.written[0] if clock.written else 0)) % step
    is_off = step <= HOUR and late and in_utc % step
    if clock.utc_offset is not None and utc_offset is not None:
        start += utc_offset - clock.utc_offset
        clock = replace(clock, utc_offset=utc_offset)
    is_near = late < step / 4 or late >= step - 60
    if is_off and (is_near if beat is None else (start - beat) % step):
        start -= late
        delay = duration_text(late) if late % 60 == 0 else f"{late} seconds"
        note_reading(
            f"{recording.origin} is stamped {delay} into its intervals. Each value "
            "was taken for the whole interval that holds its stamp."
        )
    return replace(recording, start=start, clock=clock)


def laid_on(
    recording: Recording, period: Period, choice: Choice, options: SeriesOptions, any_year: bool
) -> Recording:
    """The complete values of the period, on the recording's own steps.

    With `any_year`, or the user's word, a year that the file lacks is taken from one that it has.
    """
    start, step = recording.start, recording.step
    # Prices in UTC that start with the load, or with a local day, were cut to fit it.
    is_fitted = choice.name != "load" and (start == period.first or not start % DAY)
    if (open_marks := recording.clock.doubt_of_marks) and not is_fitted:
        doubt(open_marks.cause, open_marks.setting, *open_marks.choices)
    first = period.first - (period.first - start) % step
    limits.check_shape(recording.origin, rows=(period.end - first) // step)
    times = np.arange(first, period.end, step)
    by_date = any_year or choice.year is not None or recording.clock.is_typical_year
    # Two downloads of the same dates may differ by this much, for being cut on different clocks.
    own, clock = recording.clock.written, recording.clock.utc_offset or 0
    margin = np.abs(np.subtract(own, period.written or clock)).max() if own else 0
    steps = _steps_for(recording, times, margin, choice, by_date)
    if by_date:
        steps = _around_missing_leap_day(recording, steps)
    values = complete_values(recording, steps, choice, options)
    return replace(recording, start=first, values=values, lines=recording.lines[steps])


def _steps_for(
    recording: Recording, times: np.ndarray, margin: int, choice: Choice, by_date: bool
) -> np.ndarray:
    start, step = recording.start, recording.step
    own_year = int(years_of(np.minimum(times[:1] + DAY, times[-1]))[0])
    if choice.year in (None, "any", own_year) and start <= times[0] and times[-1] < recording.end:
        return (times - start) // step
    first, end = recording.span()
    spanned = years_of(np.array([first, end - 1]))
    shifts = sorted(range(spanned[0] - own_year - 2, spanned[1] - own_year + 2), key=abs)
    years = years_of(times)
    moved = {shift: dates.in_year(times, years + shift) for shift in shifts}
    inside = {shift: (first <= each) & (each < end) for shift, each in moved.items()}
    slack = -(-margin // step)
    if isinstance(choice.year, int):
        main = choice.year - own_year
    elif not by_date or (0 in inside and (~inside[0]).sum() <= slack):
        main = 0
    else:
        main = max(shifts, key=lambda shift: inside[shift].sum())
    lacking = int((~inside[main]).sum()) if main in inside else len(times)
    if lacking == len(times) or (lacking > slack and not by_date):
        raise _not_covered(recording, times, choice, by_date)
    lacking = int((~inside[main]).sum())
    if lacking > slack and not by_date:
        raise _not_covered(recording, times, choice, by_date)

    taken, found = moved[main], inside[main].copy()
    nearby = [taken + DAY, taken - DAY] if lacking <= slack else []
    for other in [moved[shift] for shift in sorted(shifts, key=lambda s: abs(s - main))] + nearby:
        fits = ~found & (first <= other) & (other < end)
        taken, found = np.where(fits, other, taken), found | fits
    if not found.all():
        raise _not_covered(recording, times, choice, by_date)
    if main or lacking > slack:
        middle, leaps = len(times) // 2, np.diff(taken) - step
        year = "a typical year" if recording.clock.is_typical_year else years_of(taken)[middle]
        remark = next((text for leap, text in _LEAP_DAYS.items() if leap in leaps), "")
        warn(
            f"{recording.origin}: {year} was laid on {years[middle]} by date and time of "
            f"day.{remark} Their weekdays and weather need not agree."
        )
    elif lacking:
        warn(
            f"{recording.origin} was cut on another clock, and lacks "
            f"{duration_text(lacking * step)} from {stamp_text(times[inside[main].argmin()])}. "
            f"Its values from {stamp_text(taken[inside[main].argmin()])} stand in."
        )
    return (taken - start) // step


def _not_covered(
    recording: Recording, times: np.ndarray, choice: Choice, by_date: bool
) -> NotCoveredError:
    first, end = recording.span()
    remedy = "Give a file that has those dates."
    if isinstance(choice.year, int):
        remedy = f"Correct {choice.option('year')}={choice.year}, or give those dates of it."
    elif not by_date and (end <= times[0] + DAY or first >= times[-1] - DAY):
        year = years_of(np.array([min(first + DAY, end - 1)]))[0]
        option = f"{choice.option('year')}={year}"
        remedy = f"Give the same period, or set {option} to lay that year on it by date."
    return NotCoveredError(
        f"{recording.origin} covers {stamp_text(first)} to {stamp_text(end)}, but the scenario "
        f"runs from {stamp_text(times[0])} to {stamp_text(times[-1] + recording.step)}. {remedy}"
    )


def _around_missing_leap_day(recording: Recording, steps: np.ndarray) -> np.ndarray:
    """Weather services often leave 29 February out."""
    absent, a_day = recording.lines[steps] == 0, DAY // recording.step
    if not 0 < absent.sum() == a_day or "-02-29" not in recording.time(steps[absent][a_day // 2]):
        return steps
    warn(f"{recording.origin} has no 29 February. The 28th stands in for it.")
    return steps - a_day * absent


def scenario_clock(
    load: Recording | None, others: Sequence[Recording], timezone: str | None, of_load: str | None
) -> LocalClock:
    """That of `timezone`, or the load's, or the one local clock stated.

    `of_load` is the zone that is set for the load alone.
    """
    files, zone = [each for each in (load, *others) if each is not None], timezone or of_load
    stated = {f.clock.utc_offset: f.origin for f in files if f.clock.utc_offset is not None}
    if zone and (timezone or not stated):
        dated = [each.start for each in files if not each.clock.is_typical_year]
        return LocalClock(standard_offset(zone, *dated[:1]), zone)
    local = [offset for offset in stated if offset]
    offset = load.clock.utc_offset if load else None
    if offset is None and len(local) > 1:
        clocks = " and ".join(f"{name} is in {offset_text(at)}" for at, name in stated.items())
        raise InputError(Doubt(f"{clocks}.", "timezone", (), "the site's, such as Europe/Berlin"))
    offset = next(iter(local or stated), None) if offset is None else offset
    for each in files:
        if each.clock.utc_offset is None and (other := _other_clock(each, files, offset)):
            cause = f"{each.origin} states no time zone, and {other}."
            doubt(cause, "timezone", hint="the site's, such as Europe/Berlin, or else UTC")
    return LocalClock(offset, zone, load.clock.offsets if load and not zone else ())
