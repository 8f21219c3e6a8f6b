"""Settles on one column of prices, emission rates or clean shares."""

import re
from collections.abc import Sequence
from itertools import pairwise

from wattsweep.models.errors import doubt
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import (
    Download,
    Recording,
    are_same_figures,
    combined,
)
from wattsweep.models.inputs.roles.picking import (
    USUAL,
    Rank,
    chosen,
    is_a_code,
    is_label,
    keys_of,
    levels,
    load_rank,
    may_measure,
    named,
    undecided,
)
from wattsweep.models.inputs.spellings import usual_names as usual
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.notes import note_reading


def pick_level(
    download: Download, role: str, choice: Choice, region: str | None = None
) -> Recording:
    """By `<name>_column`, by the parameter's own name, by the region, or by a usual name."""
    among = chosen(download, choice)
    if choice.column is None:
        if whole := _under_changing_names(among, role):
            return whole
        own = [r for r in named(among, choice.name) if not r.group and choice.name != "market"]
        among = own or (named(among, region) if region else []) or among
    among = [each for each in among if not is_label(each)] or among
    best = levels(among, role)
    if role == "emissions":
        best = [each for each in best if not _is_marginal(each)] or best
        best = best or levels(among, "marginal_emissions")
        if len(best) == 1 and not choice.column and _is_marginal(best[0]):
            cause = f"{download.origin} has only marginal emissions, where mean ones are wanted."
            doubt(cause, choice.setting("column"), best[0].name, hint="to use them all the same")
    if not best:  # the codes of a series and its region, whatever they are called
        among = [each for each in among if not is_a_code(each)] or among
    if not best and len(among) == 1:
        # A file of prices alone must not be taken for emissions too.
        others = (each for each in USUAL if each.split("_")[-1] != role.split("_")[-1])
        is_other = load_rank(among[0]) == Rank.LOAD or any(levels(among, other) for other in others)
        is_other = is_other or (role == "emissions" and not may_measure(among[0], role))
        if choice.column or not is_other:
            best = among
    if len({each.group for each in best}) == 1 and best[0].group:  # the rows' name fits all
        best = [each for each in best if usual.AMOUNT.search(name_key(each.header))] or best
    best = [each for each in best if "day-ahead" in each.group] or best
    # One price may be given in two units.
    if best and all(
        e.unit != best[0].unit and are_same_figures(best[0], e, 0.001) for e in best[1:]
    ):
        return best[0]
    raise undecided(download, best or among, choice)


def _under_changing_names(recordings: Sequence[Recording], role: str) -> Recording | None:
    """An exporter may rename the column from one file to the next."""
    if any(each.group for each in recordings):
        return None
    periods = sorted({(each.start, each.end) for each in recordings})
    if len(periods) < 2 or any(one[1] != later[0] for one, later in pairwise(periods)):
        return None
    found = [levels([r for r in recordings if (r.start, r.end) == each], role) for each in periods]
    parts = [each[0] for each in found if len(each) == 1]
    units = {each.unit and each.unit.text for each in parts}
    if len(parts) < len(periods) or len(units) > 1 or None in units:
        return None
    note_reading(
        f"{' and '.join(each.title for each in parts)} follow one another, and were joined."
    )
    return combined(parts, "first")


def _is_marginal(recording: Recording) -> bool:
    return any(re.search(usual.MARGINAL_EMISSIONS[-1], key) for key in keys_of(recording))
