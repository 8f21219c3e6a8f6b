"""Settles on one column of prices, emission rates or clean shares."""

from collections.abc import Sequence
from itertools import pairwise

from wattsweep.models.errors import doubt
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings import recording
from wattsweep.models.inputs.recordings.recording import Download, Recording
from wattsweep.models.inputs.roles import picking
from wattsweep.models.inputs.roles.picking import USUAL, Rank, levels, named, preferring
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.notes import note_reading


def pick_level(download: Download, role: str, choice: Choice, regions: Sequence[str]) -> Recording:
    """By `<name>_column`, by the parameter's own name, by a region, or by a usual name."""
    among = picking.chosen(download, choice)
    if choice.column is None:
        if whole := _under_changing_names(among, role):
            return whole
        own = [r for r in named(among, choice.name) if not r.group and choice.name != "market"]
        among = own or [each for region in regions for each in named(among, region)] or among
    among = preferring(among, lambda each: not picking.is_label(each))
    best = levels(among, role)
    if role == "emissions":
        best = preferring(best or levels(among, "marginal_emissions"), _is_mean)
        if len(best) == 1 and not choice.column and not _is_mean(best[0]):
            cause = f"{download.origin} has only marginal emissions, where mean ones are wanted."
            doubt(cause, choice.setting("column"), best[0].name, hint="to use them all the same")
    # Left out are the codes of a series and its region, whatever they are called.
    if not best and len(among := preferring(among, lambda r: not picking.is_a_code(r))) == 1:
        # A file of prices alone must not be taken for emissions too.
        others = (levels(among, each) for each in USUAL if each.split("_")[-1] not in role)
        is_other = picking.load_rank(among[0]) == Rank.LOAD or any(others)
        is_other = is_other or (role == "emissions" and not picking.may_measure(among[0], role))
        best = among if choice.column or not is_other else []
    if len({each.group for each in best}) == 1 and best[0].group:  # the rows' name fits all
        best = preferring(best, picking.is_an_amount)
    best = preferring(best, lambda each: "day-ahead" in each.group)
    # One price may be given in two units.
    units_differ = best and all(each.unit != best[0].unit for each in best[1:])
    if units_differ and all(recording.are_same_figures(best[0], each, 1e-3) for each in best[1:]):
        return best[0]
    raise picking.undecided(download, best or among, choice)


def _under_changing_names(recordings: Sequence[Recording], role: str) -> Recording | None:
    """An exporter may rename the column from one file to the next."""
    periods = sorted({(each.start, each.end) for each in recordings})
    follow_on = len(periods) > 1 and all(one[1] == later[0] for one, later in pairwise(periods))
    if not follow_on or any(each.group for each in recordings):
        return None
    found = [levels([r for r in recordings if (r.start, r.end) == each], role) for each in periods]
    parts = [each[0] for each in found if len(each) == 1]
    units = {each.unit and each.unit.text for each in parts}
    if len(parts) < len(periods) or len(units) > 1 or None in units:
        return None
    note_reading(f"{' and '.join(r.title for r in parts)} follow one another, and were joined.")
    return recording.combined(parts, "first")


def _is_mean(rates: Recording) -> bool:
    return not picking.goes_by(rates, usual.MARGINAL_EMISSIONS[-1])
