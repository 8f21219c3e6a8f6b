"""`wattsweep prim` and `wattsweep pareto`."""

from textwrap import fill
from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption

AboveOption = Annotated[
    float | None, typer.Option(help="Find the inputs under which the metric is above this.")
]
BelowOption = Annotated[
    float | None, typer.Option(help="Find the inputs under which the metric is below this.")
]
_Study = Annotated[str, typer.Argument(help="A study in the store.")]


def prim(
    study: _Study,
    metric: Annotated[str | None, typer.Argument(help="By default, the model's main one.")] = None,
    above: AboveOption = None,
    below: BelowOption = None,
    store: StoreOption = None,
) -> None:
    """Show under which inputs a metric crosses a threshold: by default, its worst fifth."""
    from wattsweep.analysis.report.charts.thresholds_and_fronts import threshold_findings
    from wattsweep.analysis.report.discovery import crossings
    from wattsweep.study.calls.stored_studies import opened, study_data

    stored = opened(store)
    data = study_data(stored, stored.study(study))
    findings = threshold_findings(data, crossings(data, metric, above, below))
    paragraphs = (fill(f"{each.lead} {each.detail}", 79) for each in findings)
    print("\n\n".join(paragraphs).replace("\N{NO-BREAK SPACE}", " "))


def pareto(
    study: _Study,
    first: Annotated[str, typer.Argument(help="A metric. max:NAME says that more is better.")],
    second: Annotated[str, typer.Argument(help="Another metric.")],
    store: StoreOption = None,
) -> None:
    """List the scenarios that no other beats on both of two metrics."""
    from wattsweep.analysis.report.discovery import pareto_front
    from wattsweep.study.calls.stored_studies import opened, study_data
    from wattsweep.study.commands.output.tables import print_table

    stored = opened(store)
    data = study_data(stored, stored.study(study))
    found = pareto_front(data, first, second)
    aims = [f"{aim} {each.name}" for aim, each in zip(found.aims, found.metrics, strict=True)]
    count = f"{len(found.best):,} of {len(found.rows):,} scenarios"
    print(fill(f"The front of the {aims[0]} and the {aims[1]} has {count}.", 79), end="\n\n")
    shown = [*found.metrics, *data.axes]
    print_table(
        [{each.name: row[each.name] for each in shown} for row in found.best],
        {each.name: each.field.unit for each in shown},
        keys=2,
    )
