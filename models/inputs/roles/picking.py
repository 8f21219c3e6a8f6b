"""Finds the column that is meant: the one named, or else by its usual name and its unit."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any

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
        lambda each: [_BRACKETS.sub("", text) for text in (each.header, *each.group)],
    ):
        if found := [each for each in recordings if key in map(name_key, keys_of(each))]:
            return found
    return []


def chosen(download: Download, choice: Choice) -> list[Recording]:
    """Those that the user's `<name>_column` leaves; all that hold anything, without it."""
    if choice.column is None:
        return preferring(download.recordings, lambda each: each.known.size or each.faults)
    if found := named(download.recordings, choice.column):
        return found
    hint = suggest(choice.column, (each.name for each in download.recordings))
    cause = f"{download.origin} has no column {choice.column}."
    raise InputError(f"{choice.option('column')}: {cause} {hint}")


def preferring(among: Sequence[Recording], test: Callable[[Recording], Any]) -> list[Recording]:
    """Those that pass the test; or all, if none does."""
    return list(filter(test, among)) or list(among)


def goes_by(recording: Recording, pattern: str) -> bool:
    """With or without its unit. In a long table, the name may be in the rows."""
    texts = (recording.header, _BRACKETS.sub("", recording.header), *recording.group)
    return any(re.search(pattern, name_key(text)) for text in texts)


def is_an_amount(recording: Recording) -> bool:
    return bool(usual.AMOUNT.search(name_key(recording.header)))


def is_label(recording: Recording) -> bool:
    """A meter's or an account's number. ID is also Indonesia, so the values must look like one."""
    if recording.is_named or not recording.known.size or (recording.known % 1).any():
        return False
    values, key = np.unique(recording.known), name_key(recording.header)
    is_long = values.min() >= 1e8 and len(values) <= 3 and not _has_own_unit(recording)
    if is_long or (usual.COUNT.fullmatch(key) and values.max() <= 300):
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
    with_unit = [each for each in fitting if each.unit and each.unit.of == measure]
    for pattern in USUAL[role]:
        if found := [each for each in fitting if goes_by(each, pattern)]:
            return preferring(found, lambda each: each in with_unit)
    return [] if role == "share" else with_unit  # a share of anything may be in per cent


def may_measure(recording: Recording, measure: str) -> bool:
    unit, fitting = recording.unit, ("price", "money") if measure == "price" else (measure,)
    is_beside = measure in usual.BESIDE and usual.BESIDE[measure].search(recording.header)
    return not is_beside and (unit is None or unit.kind != "level" or unit.of in fitting)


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
    unit, written = recording.unit, " ".join([recording.header, *recording.group])
    text = " ".join(words(written))

    def says(*patterns: re.Pattern[str]) -> bool:
        return any(pattern.search(text) for pattern in patterns)

    is_no_load = says(usual.NO_ENERGY) or (says(usual.NOT_A_LOAD) and not says(usual.LOAD))
    is_called_otherwise = is_no_load or usual.PERCENT.search(recording.header)
    is_other = is_label(recording) or recording.is_for_other_use or (unit and unit.kind == "level")
    if is_other or says(usual.REACTIVE) or (is_called_otherwise and not _has_own_unit(recording)):
        return Rank.OTHER
    if says(usual.READING) and is_running_total(recording):
        return Rank.OTHER
    signed = usual.SIGNED.search(written)
    flow = "".join(sorted(filter(None, signed.groups()))) if signed else ""
    if flow not in ("", "+A", "+P"):
        return Rank.OUTFLOW if flow in ("-A", "-P") else Rank.OTHER
    # What the rows call themselves outweighs a header that all of them share.
    direction = " ".join(words(" ".join(recording.group)))
    flows = (each.replace("usage", "") for each in (direction, text))  # it is said of both ways
    if any(usual.OUTFLOW.search(each) and not usual.LOAD.search(each) for each in flows):
        return Rank.OUTFLOW
    is_contract = says(usual.CONTRACTED) and len(np.unique(recording.known)) <= 6
    if is_contract or says(usual.NOT_METERED, usual.NET_OR_EXTREME) or is_running_total(recording):
        return Rank.DERIVED
    is_import = flow == "+A" or "AI" in recording.group  # the energy A+ goes before the power P+
    return Rank.LOAD if is_import or says(usual.LOAD) else Rank.UNNAMED


def _has_own_unit(recording: Recording) -> bool:
    return bool(recording.unit and recording.unit.text.casefold() in recording.header.casefold())


def loads(recordings: Sequence[Recording]) -> list[Recording]:
    """Those that are most like a load, all equally so. None, if all are something else."""
    for wanted, beside in ((usual.ELECTRICITY, usual.OTHER_SUPPLY), (usual.METERED, usual.PLANNED)):
        if any(each.is_called(wanted) for each in recordings):
            recordings = [each for each in recordings if not each.is_called(beside)] or recordings
    ranks = {each: load_rank(each) for each in recordings}
    # The peak within each interval, unless it is the register for peak hours.
    others = {each: rank for each, rank in ranks.items() if not each.is_called(usual.PEAK)}
    amounts = [rank for each, rank in others.items() if is_an_amount(each)]
    has_energy = Rank.LOAD in others.values() or Rank.UNNAMED in amounts
    if has_energy and not any(each.is_called(usual.OFF_PEAK) for each in recordings):
        ranks = others
    best = min(ranks.values(), default=Rank.OTHER)
    found = [each for each, rank in ranks.items() if rank == best < Rank.OTHER]
    for is_better in (
        lambda each: each.known.any() or each.faults,
        _has_own_unit,
        is_an_amount,
        lambda each: not (is_a_code(each) and each.known[0] in (each.step, each.step / 60)),
        lambda each: not (is_a_code(each) and re.fullmatch(r"column \d+", each.header)),
    ):
        found = preferring(found, is_better)
    # `Bakery (kWh)` is another meter beside `Office load (kWh)`, which has only the plainer name.
    alike = [r for r in ranks if found and _has_own_unit(r) and r.unit == found[0].unit]
    meters = [r for r in alike if ranks[r] <= Rank.UNNAMED and r.known.any() and not is_plant(r)]
    found = list(dict.fromkeys(found + meters))
    return _total_of_parts(found) or _one_in_two_forms(found) or found


def _one_in_two_forms(found: Sequence[Recording]) -> list[Recording]:
    """Two sites may happen to draw the same, but not as energy and power, or at two steps."""
    if len(found) != 2 or not found[0].unit:
        return []
    one, other = sorted(found, key=lambda each: each.step)
    differ = one.unit != other.unit or one.step != other.step or one.name == other.name
    return [one] if differ and are_same_figures(one, other, _ROUNDING) else []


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
    parts = [r for r in found if r.is_called(usual.REGISTER) or r.is_called(usual.PHASE)]
    totals = [each for each in found if each not in parts or each.is_called(usual.TOTAL)]
    if len(totals) != 1 or len(found) < 3:
        return []
    rest = totals[0].known.sum() - sum(each.known.sum() for each in found if each not in totals)
    return totals if abs(rest) <= _ROUNDING * totals[0].known.sum() else []


def take_turns(recordings: Sequence[Recording]) -> bool:
    """Whether they are registers by time of day, or one meter took over from another."""
    if len({each.step for each in recordings}) == 1 < len(recordings):
        # An idle register may also show 0, and both may count as one hands over to the other.
        alone = _share_alone([each.times[each.values > 0] for each in recordings])
        is_numbered = len({re.sub(r"\d", "", each.name) for each in recordings}) == 1
        are_named = all(each.is_called(usual.REGISTER) for each in recordings)
        is_by_turns = alone >= 0.9 if are_named else alone == 1 and is_numbered
        if is_by_turns or _share_alone([r.times[~np.isnan(r.values)] for r in recordings]) == 1:
            return True
    spans = sorted(each.span() for each in recordings)
    in_turn = (a[0] < b[0] and abs(a[1] - b[0]) <= DAY and a[1] < b[1] for a, b in pairwise(spans))
    return len(spans) > 1 and all(in_turn)


def _share_alone(times: list[np.ndarray]) -> float:
    return len(np.unique(np.concatenate(times))) / max(sum(map(len, times)), 1)


def only_output(recordings: Sequence[Recording]) -> Recording | None:
    """The column that a file of one plant calls its output, or its only power or energy."""
    by_name = ([r for r in recordings if goes_by(r, pattern)] for pattern in usual.OUTPUT)
    powers = [r for r in recordings if r.unit and r.unit.kind != "level"]
    powers = [r for r in powers if load_rank(r) in (Rank.UNNAMED, Rank.OUTFLOW)]
    found = next(filter(None, by_name), powers)
    return found[0] if len(found) == 1 else None


def is_of_other_plant(recording: Recording, technology: str) -> bool:
    """Whether one of the two is called solar and the other wind."""
    keys = name_key(recording.name), name_key(technology)
    return any(usual.SOLAR.search(one) and "wind" in other for one, other in (keys, keys[::-1]))


def is_plant(recording: Recording) -> bool:
    """Whether its name is that of a farm."""
    key = name_key(recording.name)
    return bool(usual.SOLAR.search(key) or re.search("wind|hydro", key))
