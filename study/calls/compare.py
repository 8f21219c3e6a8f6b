"""Compares two studies, two runs of one study, or two scenarios."""

from __future__ import annotations

import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.analysis.comparison.differences import InputChange, Setting, Side
from wattsweep.analysis.comparison.pairs import Compared
from wattsweep.analysis.sql.reader import Store
from wattsweep.models.errors import InputError
from wattsweep.study.calls.stored_studies import (
    StoreLocation,
    earlier_run,
    opened,
    output_path,
    record_and_scenario,
    study_data,
    write_page,
)

if TYPE_CHECKING:
    import pandas as pd


class Comparison:
    """What differs between A and B, and what that did. Every change is B less A."""

    def __init__(self, store: Store, compared: Compared) -> None:
        self._store, self._compared = store, compared

    def __repr__(self) -> str:
        return f"Comparison({self._compared.a.label!r}, {self._compared.b.label!r})"

    @property
    def notes(self) -> list[str]:
        """What limits the comparison, such as scenarios that have no counterpart."""
        return self._compared.notes

    @property
    def parameters(self) -> pd.DataFrame:
        """The parameters and settings that differ, with their values in `a` and `b` as text."""
        return _frame(map(asdict, self._compared.settings), [f.name for f in fields(Setting)])

    @property
    def inputs(self) -> pd.DataFrame:
        """The input files whose content differs, or that only one side has."""
        return _frame(map(asdict, self._compared.inputs), [f.name for f in fields(InputChange)])

    @property
    def metrics(self) -> pd.DataFrame:
        """By metric: the means of `a` and `b` over the pairs, and the `least` and `most` change."""
        names = ["a", "b", "change", "relative", "least", "most", "pairs"]
        rows = (
            [each.metric.name, each.metric.field.unit, *(getattr(each, name) for name in names)]
            for each in self._compared.changes
        )
        return _frame(rows, ["metric", "unit", *names]).set_index("metric")

    @property
    def scenarios(self) -> pd.DataFrame:
        """A row for each pair of scenarios and each metric."""
        compared = self._compared
        rows = (
            [
                *(compared.key_value(pair, key) for key in compared.keys),
                *(pair.a["scenario_id"], pair.b["scenario_id"], change.metric.name),
                *(*values, values[1] - values[0]),
            ]
            for pair in compared.pairs
            for change in compared.changes
            if (values := pair.values(change.metric.name))
        )
        names = ["scenario_id_a", "scenario_id_b", "metric", "value_a", "value_b", "change"]
        return _frame(rows, [*(key.name for key in compared.keys), *names])

    def write(self, output: str | os.PathLike[str] | None = None) -> Path:
        """Write it as one HTML page, by default in the store's `reports`, and return the path."""
        from wattsweep.analysis.comparison.page import render

        name = f"{self._compared.a.label}_vs_{self._compared.b.label}".replace("@", "-")
        path = output_path(self._store, name, ".html", output)
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"A comparison is a page, so {path.name} must end in .html.")
        return write_page(render(self._compared), path)


def compare(
    a: str, b: str, store: StoreLocation = None, output: str | os.PathLike[str] | None = None
) -> Comparison:
    """Which parameters and inputs differ, and what that did to each metric.

    `a` and `b` are each a study, `STUDY@N` for one of its runs, `STUDY@previous` for the study
    before its last change, or the start of a scenario's id.
    With `output`, the page is written there too.
    """
    store = opened(store)
    comparison = Comparison(store, compared_in(store, a, b))
    if output is not None:
        comparison.write(output)
    return comparison


def compared_in(store: Store, a: str, b: str) -> Compared:
    return Compared(_side(store, a), _side(store, b))


def _side(store: Store, name: str) -> Side:
    if earlier := earlier_run(store, name):
        return Side(name, study_data(store, earlier, this_run_only=True), is_current=False)
    record, scenario = record_and_scenario(store, name)
    return Side(name, study_data(store, record), scenario)


def _frame(rows: object, columns: list[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)
