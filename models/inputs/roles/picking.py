"""Finds the column that is meant: the one named, or else by its usual name and its unit."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import filterfalse, pairwise

import numpy as np

from wattsweep.models.errors import Doubt, InputError, suggest
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Download, Recording, are_same_figures
from wattsweep.models.inputs.roles.meter_readings import is_running_total
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.dates import DAY
from wattsweep.models.inputs.spellings.headers import name_key, words
from wattsweep.models.inputs.spellings.unit_names import position_of

USUAL = {
    "price": usual.PRICE,
    "emissions": usual.EMISSIONS,
    "marginal_emissions": usual.MARGINAL_EMISSIONS,
    "share": usual.CLEAN_SHARE,
}
_ROUNDING = 0.01
_FILLERS = re.compile(r"\b(\d|load|usage|consumption)\b")
_BRACKETS = re.compile(r"\s*[(\[].*", re.DOTALL)


def named(recordings: Sequence[Recording], name: str) -> list[Recording]:
    """The column of that name, or else all that go by it: of one header, or of one region."""
    names = [each.name for each in recordings]
    if (position := position_of(name, names)) is not None:
        return [each for each in recordings if each.name == names[position]]
    key = name_key(name)
    for keys_of in (
        lambda each: [each.header],
        lambda each: [*each.group, " ".join(each.group)],
        lambda each: [_BRACKETS.sub("", each.header)],
    ):
        if found := [each for each in recordings if key in map(name_key, keys_of(each))]:
            return found
    return []


def chosen(download: Download, choice: Choice) -> list[Recording]:
    """Those that the user's `<name>_column` leaves; all that hold anything, without it."""
    if choice.column is None:
        return with_values(download.recordings)
    if found := named(download.recordings, choice.column):
        return found
    key = name_key(choice.column)
    if found := [
        each
        for each in download.recordings
        if any(name_key(_BRACKETS.sub("", name)) == key for name in each.group)
    ]:
        return found
    hint = suggest(choice.column, (each.name for each in download.recordings))
    raise InputError(
        f"{choice.option('column')}: {download.origin} has no column {choice.column}. {hint}"
    )


def with_values(recordings: Sequence[Recording]) -> list[Recording]:
    return [each for each in recordings if each.known.size or each.faults] or list(recordings)


def keys_of(recording: Recording) -> list[str]:
    """With and without its unit. In a long table, the name may be in the rows."""
    texts = (recording.header, _BRACKETS.sub("", recording.header), *recording.group)
    return [name_key(text) for text in texts]


def is_label(recording: Recording) -> bool:
    """A meter's or an account's number. ID is also Indonesia, so the values must look like one."""
    if recording.is_named or not recording.known.size or (recording.known % 1).any():
        return False
    values = np.unique(recording.known)
    key = name_key(recording.header)
    if usual.COUNT.fullmatch(key) and values.max() <= 300:
        return True
    if values.min() >= 1e8 and len(values) <= 3 and not _has_own_unit(recording):
        return True
    if not usual.LABEL.fullmatch(key) or len(values) > (1 if key == "id" else 53):
        return False
    # A load may be called site. A site's number is long or tells rows apart, and seldom changes.
    if key in ("site", "customer", "location") and not recording.group and values.min() < 1000:
        return False
    days = len(recording.known) * recording.step / DAY
    return bool(np.count_nonzero(np.diff(recording.known)) <= days + 1)


def is_a_code(recording: Recording) -> bool:
    values = np.unique(recording.known)
    return len(values) == 1 < len(recording.known) and values[0] >= 2 and not values[0] % 1


def levels(recordings: Sequence[Recording], role: str) -> list[Recording]:
    """The best candidates for a price, an emission rate or a clean share."""
    measure = role.removeprefix("marginal_")
    fitting = [each for each in recordings if may_measure(each, measure)]
    for pattern in USUAL[role]:
        found = [each for each in fitting if any(re.search(pattern, k) for k in keys_of(each))]
        if found:
            with_unit = [each for each in found if each.unit and each.unit.of == measure]
            return with_unit or found
    if role == "share":  # a share of anything may be in per cent
        return []
    return [each for each in fitting if each.unit and each.unit.of == measure]


def may_measure(recording: Recording, measure: str) -> bool:
    unit = recording.unit
    if measure in usual.BESIDE and usual.BESIDE[measure].search(recording.header):
        return False
    if unit is None or unit.kind != "level":
        return True
    return unit.of in (measure, "money" if measure == "price" else measure)


def undecided(
    download: Download,
    among: Sequence[Recording],
    choice: Choice,
    hint: str = "the one that is meant",
) -> InputError:
    names = [each.name for each in among]
    if len(set(names)) == 1 < len(names):
        return InputError(f"{download.origin} has {len(names)} columns {names[0]}. Keep one.")
    listed = "; ".join(names[:12]) + (f" and {len(names) - 12} more" if names[12:] else "")
    has = f"the columns {listed}" if names[1:] else f"only the column {listed}"
    return InputError(Doubt(f"{download.origin} has {has}.", choice.setting("column"), (), hint))


class Rank(IntEnum):
    """How like a load a column is, the likeliest first."""

    LOAD = 0
    UNNAMED = 1
    DERIVED = 2
    OUTFLOW = 3
    OTHER = 4


def load_rank(recording: Recording) -> Rank:
    unit, text = recording.unit, " ".join(words(" ".join([recording.header, *recording.group])))

    def says(pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(text))

    is_called_otherwise = (
        (says(usual.NOT_A_LOAD) and not says(usual.LOAD))
        or says(usual.NO_ENERGY)
        or usual.PERCENT.search(recording.header)
    )
    is_other = is_label(recording) or recording.is_for_other_use or (unit and unit.kind == "level")
    if is_other or says(usual.REACTIVE) or (is_called_otherwise and not _has_own_unit(recording)):
        return Rank.OTHER
    if says(usual.READING) and is_running_total(recording):
        return Rank.OTHER
    signed = usual.SIGNED.search(" ".join([recording.header, *recording.group]))
    flow = "".join(sorted(filter(None, signed.groups()))) if signed else ""
    flow = {"+P": "", "-P": "-A"}.get(flow, flow)  # the energy A+ goes before the power P+
    if flow and flow != "+A":
        return Rank.OUTFLOW if flow == "-A" else Rank.OTHER
    # What the rows call themselves outweighs a header that all of them share.
    direction = " ".join(words(" ".join(recording.group)))
    flows = (each.replace("usage", "") for each in (direction, text))  # it is said of both ways
    if any(usual.OUTFLOW.search(each) and not usual.LOAD.search(each) for each in flows):
        return Rank.OUTFLOW
    if (
        says(usual.NET)
        or says(usual.EXTREME)
        or says(usual.NOT_METERED)
        or (says(usual.CONTRACTED) and len(np.unique(recording.known)) <= 6)
        or is_running_total(recording)
    ):
        return Rank.DERIVED
    is_active_import = "AI" in recording.group
    return Rank.LOAD if flow or is_active_import or says(usual.LOAD) else Rank.UNNAMED


def _is_called(recording: Recording, pattern: re.Pattern[str]) -> bool:
    return bool(pattern.search(" ".join(words(recording.name))))


def _has_own_unit(recording: Recording) -> bool:
    return bool(recording.unit and recording.unit.text.casefold() in recording.header.casefold())


def loads(recordings: Sequence[Recording]) -> list[Recording]:
    """Those that are most like a load, all equally so. None, if all are something else."""
    for wanted, beside in ((usual.ELECTRICITY, usual.OTHER_SUPPLY), (usual.METERED, usual.PLANNED)):
        if any(_is_called(each, wanted) for each in recordings):
            recordings = [each for each in recordings if not _is_called(each, beside)] or recordings
    # The peak within each interval, unless it is the register for peak hours.
    if not any(_is_called(each, usual.OFF_PEAK) for each in recordings):
        others = [each for each in recordings if not _is_called(each, usual.PEAK)]
        amounts = [r for r in others if usual.AMOUNT.search(name_key(r.header))]
        has_energy = Rank.LOAD in map(load_rank, others) or Rank.UNNAMED in map(load_rank, amounts)
        recordings = others if has_energy else recordings
    best = min(map(load_rank, recordings), default=Rank.OTHER)
    found = [each for each in recordings if load_rank(each) == best < Rank.OTHER]
    for is_better in (
        lambda each: each.known.any() or each.faults,
        _has_own_unit,
        lambda each: usual.AMOUNT.search(name_key(each.header)),
        lambda each: not _is_step_length(each),
        lambda each: not (re.fullmatch(r"column \d+", each.header) and is_a_code(each)),
    ):
        found = [each for each in found if is_better(each)] or found
    found += [each for each in recordings if _is_another_meter(each, found)]
    found = _total_of_parts(found) or found
    is_one = len(found) == 2 and found[0].unit and _differ_in_form(*found)
    is_one = is_one and are_same_figures(found[0], found[1], _ROUNDING)
    return [min(found, key=lambda each: each.step)] if is_one else found


def _differ_in_form(one: Recording, other: Recording) -> bool:
    """Two sites may happen to draw the same, but not as energy and power, or at two steps."""
    return one.unit != other.unit or one.step != other.step or one.name == other.name


def _is_another_meter(other: Recording, found: Sequence[Recording]) -> bool:
    """`Bakery (kWh)` beside `Office load (kWh)`, which has only the plainer name."""
    if not found or other in found or load_rank(other) > Rank.UNNAMED:
        return False
    is_alike = _has_own_unit(other) and other.unit == found[0].unit
    return is_alike and bool(other.known.any()) and not is_plant(other)


def are_parts_of_one_load(recordings: Sequence[Recording]) -> bool:
    """Registers, tariffs or phases, whose names differ only in which they are."""
    names = [" ".join(words(each.name)) for each in recordings]
    for part in (usual.REGISTER, usual.PHASE):
        rests = {frozenset(_FILLERS.sub("", part.sub("", name)).split()) for name in names}
        parts = {tuple(match[0] for match in part.finditer(name)) for name in names}
        # A high and a low load may as well be two forecasts.
        is_range = {("high",), ("low",)} <= parts and not any("tarif" in name for name in names)
        if len(rests) == 1 < len(parts) == len(names) and all(parts) and not is_range:
            return True
    return False


def _total_of_parts(found: Sequence[Recording]) -> list[Recording]:
    """The total that stands beside a meter's registers or phases."""

    def is_part(each: Recording) -> bool:
        is_named = _is_called(each, usual.REGISTER) or _is_called(each, usual.PHASE)
        return is_named and not _is_called(each, usual.TOTAL)

    totals, parts = list(filterfalse(is_part, found)), list(filter(is_part, found))
    if len(totals) != 1 or len(parts) < 2:
        return []
    rest = totals[0].known.sum() - sum(each.known.sum() for each in parts)
    return totals if abs(rest) <= _ROUNDING * totals[0].known.sum() else []


def _is_step_length(recording: Recording) -> bool:
    values = np.unique(recording.known)
    return len(values) == 1 and values[0] in (recording.step, recording.step / 60)


def take_turns(recordings: Sequence[Recording]) -> bool:
    """Whether they are registers by time of day, or one meter took over from another."""
    if len({each.step for each in recordings}) == 1 < len(recordings):
        times = [r.start + r.step * np.flatnonzero(~np.isnan(r.values)) for r in recordings]
        if len(np.unique(np.concatenate(times))) == sum(map(len, times)):
            return True
        # An idle register may also show 0, and both may count as one hands over to the other.
        times = [r.start + r.step * np.flatnonzero(r.values > 0) for r in recordings]
        alone = len(np.unique(np.concatenate(times))) / max(sum(map(len, times)), 1)
        is_numbered = len({re.sub(r"\d", "", each.name) for each in recordings}) == 1
        are_named = all(_is_called(each, usual.REGISTER) for each in recordings)
        if alone >= 0.9 if are_named else alone == 1 and is_numbered:
            return True
    spans = sorted(each.span() for each in recordings)
    in_turn = (a[0] < b[0] and abs(a[1] - b[0]) <= DAY and a[1] < b[1] for a, b in pairwise(spans))
    return len(spans) > 1 and all(in_turn)


def only_output(recordings: Sequence[Recording]) -> Recording | None:
    """The column that a file of one plant calls its output, or its only power or energy."""
    for pattern in usual.OUTPUT:
        found = [r for r in recordings if any(re.search(pattern, k) for k in keys_of(r))]
        if found:
            return None if found[1:] else found[0]
    found = [
        r
        for r in recordings
        if r.unit and r.unit.kind != "level" and load_rank(r) in (Rank.UNNAMED, Rank.OUTFLOW)
    ]
    return found[0] if len(found) == 1 else None


def is_of_other_plant(recording: Recording, technology: str) -> bool:
    """Whether one of the two is called solar and the other wind."""
    keys = name_key(recording.name), name_key(technology)
    return any(usual.SOLAR.search(one) and "wind" in other for one, other in (keys, keys[::-1]))


def is_plant(recording: Recording) -> bool:
    """Whether its name is that of a farm."""
    key = name_key(recording.name)
    return bool(usual.SOLAR.search(key) or re.search("wind|hydro", key))
