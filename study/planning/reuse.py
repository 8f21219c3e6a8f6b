"""Decides whether a stored result will do, and says why where it will not."""

from collections import Counter
from collections.abc import Collection
from functools import cache
from typing import Any, Literal

from wattsweep.analysis.report.wording import counted
from wattsweep.analysis.store.answers import Stored, StoredResults
from wattsweep.analysis.store.format import edition_of
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Model
from wattsweep.study.planning.scenario_ids import Scenario
from wattsweep.study.planning.storing import Storing
from wattsweep.study.user_models.reads.states import patterns_kept

Tables = Collection[str] | Literal["all"] | None
"""A study's `tables` key. Unset, it keeps all, and is content with those that a model once had."""
_NAMES_SHOWN = 6


def check_tables(tables: Tables, model: Model[Any], origin: str) -> None:
    if tables is None or tables == "all" or model.open_outputs:
        return
    if problems := [
        f"{origin}tables: {model.name} has no table {name}. "
        + suggest(name, [*model.tables, "all", "none"])
        for name in tables
        if name not in model.tables
    ]:
        raise InputError(*problems)


class Reuse:
    def __init__(
        self, results: StoredResults, tables: Tables, again: bool, files: tuple[str, ...] = ()
    ) -> None:
        self._results, self._again, self._files = results, again, files
        self._wanted = None if tables is None or tables == "all" else frozenset(tables)
        self._is_explicit = tables is not None
        self._lacking = cache(self._lacking_tables)
        self._reasons: Counter[str] = Counter()
        self._older: Counter[str] = Counter()

    def storing(self, scenario: Scenario, stored: Stored | None, as_step: bool) -> Storing | None:
        """None where the stored result will do. A step keeps all tables, for its dependants."""
        storing = self._storing(scenario, stored, as_step)
        if storing is None or not scenario.is_watched:
            return storing
        kept = patterns_kept(stored.reads) if stored else ()
        return storing._replace(files=tuple(dict.fromkeys((*kept, *self._files))))

    def note(self, reason: str) -> None:
        self._reasons[reason] += 1

    def _storing(self, scenario: Scenario, stored: Stored | None, as_step: bool) -> Storing | None:
        model = scenario.model
        wanted = None if as_step else self._wanted
        if stored is None:
            return Storing(wanted)
        now, later = stored.generation, stored.generation + 1
        if stored.is_doomed:
            return Storing(wanted, later, later)
        if not stored.is_answer:
            return Storing(wanted, now, now)
        if is_doubtful := edition_of(stored.folder) == 1:
            reasons = ["It passed only the weaker check of release 0.1."]
        elif self._again and not stored.is_from_this_run:
            reasons = []
        elif (lacking := self._lacking(stored, type(model), as_step)) or (
            scenario.is_watched and (lacking := self._lacking_files(stored))
        ):
            reasons = [f"It was stored without {_listed(lacking)}."]
        else:
            if not as_step:
                self._older[stored.folder] += stored.status == "optimal"
            return None
        self._reasons.update(reasons)
        # Another study may use the tables that it has. A failure displaces only a doubtful one.
        return Storing(
            self._with_stored_tables(wanted, stored), later, later if is_doubtful else now
        )

    def news(self, model: Model[Any]) -> list[str]:
        """What the user should know of the stored results that were looked at since last asked."""
        lines = [
            f"Solving {counted(count, 'stored result')} again. {reason}"
            for reason, count in self._reasons.most_common(_NAMES_SHOWN)
        ]
        for folder, count in self._older.items():
            if count and (layout := self._results.layout(folder)):
                lacking = [name for name in model.metrics if name not in layout.metrics]
                lacking += [f"table {name}" for name in model.tables if name not in layout.tables]
                if lacking:
                    lines.append(
                        f"{counted(count, 'result')} from an earlier version of the model "
                        f"{'lacks' if count == 1 else 'lack'} {_listed(lacking)}. "
                        "--again solves the study afresh, which adds them."
                    )
        self._reasons.clear()
        self._older.clear()
        return lines

    def _lacking_tables(self, stored: Stored, kind: type[Model[Any]], as_step: bool) -> list[str]:
        if stored.status != "optimal":
            return []
        lacking = set(stored.tables_left_out)
        if not as_step:
            if self._is_explicit and (layout := self._results.layout(stored.folder)):
                lacking |= kind.tables.keys() - layout.tables.keys()
            if self._wanted is not None:
                lacking &= self._wanted
        return [f"table {name}" for name in sorted(lacking)]

    def _lacking_files(self, stored: Stored) -> list[str]:
        if not self._files:
            return []
        return [
            f"the files {each}" for each in self._files if each not in patterns_kept(stored.reads)
        ]

    def _with_stored_tables(
        self, wanted: frozenset[str] | None, stored: Stored
    ) -> frozenset[str] | None:
        layout = self._results.layout(stored.folder)
        if wanted is None or layout is None:
            return None
        return wanted | (layout.tables.keys() - set(stored.tables_left_out))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
