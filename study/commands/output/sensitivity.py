"""A study's sensitivity indices, for a terminal."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from textwrap import fill
from typing import Any

from wattsweep.analysis.sensitivity.view_rows import EMULATOR, error_in_words
from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.sql.sensitivity import contenders, indices_of, layout_of, notes_of
from wattsweep.study.commands.output.tables import print_table

_BAR = 20
_MEANINGS = {
    "sobol": "Sobol indices: shares of the variance, with 95 % intervals. first_order is the input "
    "alone; total_order adds its interactions.",
    "morris": "Morris effects, over each input's whole range, with 95 % intervals. mu_star ranks "
    "the inputs, mu has the direction, and a large sigma means a bend or an interaction.",
    "tornado": "Tornado: each input is moved alone, from the base case.",
    "main_effects": "Main effects: the mean at each value of a key, over all else that is swept.",
    "rank_correlation": "Rank correlations, with 95 % intervals. They miss an effect that rises "
    "and falls.",
    "emulator": "Sobol indices of an emulator: shares of the variance, with 95 % intervals that "
    "include its error. first_order is the input alone; total_order adds its interactions.",
    "shapley": "Shapley effects of an emulator: shares of the variance that add up to 1, with 95 % "
    "intervals that include its error. Inputs that move together share the credit.",
}


def print_sensitivity(
    store: Store, study: str, metric: str | None, method: str | None = None
) -> None:
    record = store.study(study)
    rows = indices_of(store, record, metric, method)
    if not rows:
        print(f"{study} has no inputs to compare.")
        return
    metric = rows[0]["metric"]
    unit = layout_of(store, record).metrics[metric].unit
    print(f"{metric}{unit and f' ({unit})'} in {study}", end="")
    for name, found in groupby(rows, itemgetter("method")):
        of_method = list(found)
        print(f"\n{fill(_MEANINGS.get(of_method[0]['measure'], _MEANINGS[name]), 79)}")
        for subset, own in groupby(of_method, itemgetter("subset")):
            _print_subset(subset, list(own))
    for note in notes_of(rows):
        print(f"\nWarning: {note}")


def _print_subset(subset: str, rows: Sequence[dict[str, Any]]) -> None:
    first, about = rows[0], ""
    if first["cv_error"] is not None:
        about = f". Cross-validated error: {error_in_words(first['cv_error'])}"
    print(f"\n{subset}{subset and ', '}{first['points']:,} points{about}")
    ranked = [r for r in rows if r["measure"] == first["measure"] and r["value"] is not None]
    if not ranked and first["method"] == EMULATOR:
        print("It ranks nothing.")
        return
    print_table(_side_by_side(rows), keys=1)
    if ranked and ranked[0]["low"] is not None and len(tied := contenders(ranked)) > 1:
        names = ", ".join(row["parameter"] for row in tied)
        print(fill(f"No input clearly matters most: the intervals of {names} overlap.", 79))


def _side_by_side(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    lines: dict[str, dict[str, Any]] = {}
    ranked = rows[0]["measure"]
    with_interval = {row["measure"] for row in rows if row["low"] is not None}
    is_share = rows[0]["method"] in ("sobol", "rank_correlation", EMULATOR)
    shown = "{:z.3f}".format if is_share else "{:.3g}".format
    for row in rows:
        line, measure = lines.setdefault(row["parameter"], {}), row["measure"]
        value = row["value"]
        line[measure] = round(value, 3) if is_share and value is not None else value
        if measure in with_interval:
            ends = () if row["low"] is None else (row["low"], row["high"])
            line[f"{measure} interval"] = " to ".join(map(shown, ends))
        if measure in ("lowest", "highest"):
            line[f"{measure} at"] = row["parameter_value"]
    largest = max(abs(line[ranked] or 0) for line in lines.values()) or 1
    return [
        {"parameter": name, **line, "": "#" * round(_BAR * abs(line[ranked] or 0) / largest)}
        for name, line in lines.items()
    ]
