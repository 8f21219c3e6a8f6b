"""A comparison, for a terminal."""

from textwrap import fill

from wattsweep.analysis.comparison.page import figures
from wattsweep.analysis.comparison.pairs import Compared
from wattsweep.analysis.report.wording import NBSP, counted
from wattsweep.study.commands.output.tables import print_table

_WIDTH, _MOST_PAIRS = 79, 20
_SHORT = {NBSP: " ", "million": "M", "billion": "bn", "trillion": "tn"}


def print_comparison(compared: Compared) -> None:
    print(f"A: {compared.a.label}\nB: {compared.b.label}\n")
    if compared.settings:
        print("Parameters that differ:\n")
        rows = [
            {"parameter": s.parameter, "A": s.a, "B": s.b, "unit": s.unit}
            for s in compared.settings
        ]
        print_table(_filled(rows), keys=1)
    else:
        print("No parameter differs.")
    print("\nInputs that differ:" if compared.inputs else "\nNo input file differs.")
    for each in compared.inputs:
        print(f"  {' -> '.join(dict.fromkeys(filter(None, (each.a, each.b))))}: {each.change}")

    if moved := [each for each in compared.changes if not each.is_noise]:
        pairs = len(compared.pairs)
        print(f"\nMetrics{f', as means over {pairs:,} pairs of scenarios' * (pairs > 1)}:\n")
        names = ("A", "B", "change", "relative")
        rows = [
            {"metric": each.metric.name, "unit": "" if each.metric.is_share else each.metric.unit}
            | {n: _short(text) for n, text in zip(names, figures(each), strict=False)}
            for each in moved
        ]
        print_table(_filled(rows), keys=1)
        _print_pairs(compared, moved[0].metric.name, moved[0].metric.field.unit)
    if same := [each.metric.name for each in compared.changes if each.is_noise]:
        print(
            "\n"
            + (fill(f"Unchanged: {', '.join(same)}.", _WIDTH) if moved else "No metric changes.")
        )
    for note in compared.notes:
        print("\n" + fill(f"Note: {note}".replace(NBSP, " "), _WIDTH))


def _print_pairs(compared: Compared, metric: str, unit: str) -> None:
    if len(compared.pairs) < 2:
        return
    print(f"\n{metric}{unit and f' ({unit})'}, pair by pair:\n")
    rows = []
    for pair in compared.pairs[:_MOST_PAIRS]:
        values = pair.values(metric)
        keys = {key.name: compared.key_value(pair, key) for key in compared.keys}
        change = values and values[1] - values[0]
        rows.append(keys | {"A": pair.a[metric], "B": pair.b[metric], "change": change})
    print_table(rows, keys=len(compared.keys))
    if more := len(compared.pairs) - len(rows):
        print(f"... and {counted(more, 'more pair')}")


def _short(figure: str) -> str:
    for word, letters in _SHORT.items():
        figure = figure.replace(word, letters)
    return figure


def _filled(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """Without the columns that are empty."""
    names = [name for name in rows[0] if any(row[name] for row in rows)]
    return [{name: row[name] for name in names} for row in rows]
