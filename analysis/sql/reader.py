"""A store, as its readers see it."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from wattsweep.analysis.sql.derived_views import derived_views, runs_view
from wattsweep.analysis.sql.destinations import refuse_harmful_writes
from wattsweep.analysis.sql.history import history_rows
from wattsweep.analysis.sql.parquet_files import ReadableFiles
from wattsweep.analysis.sql.plain_views import plain_views
from wattsweep.analysis.sql.quoting import identifier, literal
from wattsweep.analysis.sql.views import Snapshot, View, views
from wattsweep.analysis.store.currency import currency_of, in_currency
from wattsweep.analysis.store.errors import DamagedFileError, DamagedFileWarning, StoreError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import (
    ATTACHMENTS,
    FORMAT,
    LAYOUT_FILE,
    LOG,
    MARKER,
    RESULTS,
    STUDIES,
    Field,
    Layout,
)
from wattsweep.analysis.store.history import PastRun, past_runs
from wattsweep.analysis.store.results import latest_try, rows_in_force
from wattsweep.analysis.store.runs import RunRecord, RunRecords
from wattsweep.analysis.store.studies import (
    StudyRecord,
    all_revisions,
    current_revisions,
    revision_of,
)
from wattsweep.analysis.store.usage import study_sizes

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Row = dict[str, Any]
_ATTEMPTS, _ATTEMPTS_IN_PLACE = 20, 3
_WRONG_SQL = (duckdb.ParserException, duckdb.ConversionException)
_STATUSES = ("optimal", "infeasible", "unbounded", "limit", "failed")


def default_location() -> str:
    return os.environ.get("WATTSWEEP_STORE") or "results"


def is_store(files: Files) -> bool:
    """Whether there is a store here. One of a later format is refused."""
    try:
        version = files.read_json(MARKER)["format"]
    except FileNotFoundError:
        return False
    except (DamagedFileError, KeyError, TypeError):
        raise StoreError(
            f'{files.location}/{MARKER} is damaged. It should hold {{"format": {FORMAT}}}.'
        ) from None
    if version != FORMAT:
        raise StoreError(
            f"The store {files.location} has format {version}, and this wattsweep knows only "
            f"format {FORMAT}. Upgrade wattsweep."
        )
    return True


class Store:
    """Results in a folder or bucket. Each call sees what is stored at that moment."""

    def __init__(self, location: str | os.PathLike[str] | None = None) -> None:
        self.files = Files(location or default_location())
        if not is_store(self.files):
            raise StoreError(
                f"There is no store at {self.location}. Run a study first, or give the store's "
                "folder with --store or WATTSWEEP_STORE."
            )
        self._readable = ReadableFiles(self.files)
        self._runs = RunRecords(self.files, self._warn)

    def __repr__(self) -> str:
        return f"Store({self.location!r})"

    @property
    def location(self) -> str:
        return self.files.location

    def query(self, sql: str, parameters: Sequence[Any] | None = None) -> pd.DataFrame:
        """Run DuckDB SQL over the views. `parameters` fill its question marks."""
        return self.execute(sql, lambda cursor: cursor.df(), parameters)

    def frame(self, study: str) -> pd.DataFrame:
        """A study's rows of its model's view."""
        model = identifier(self.study(study).model)
        return self.query(f"FROM {model} WHERE study = {literal(study)}")

    def studies(self) -> list[StudyRecord]:
        """The record of each study, oldest first."""
        records = current_revisions(self.files, self.files.sizes(STUDIES), self._warn)
        return list({record.name: record for record in records}.values())

    def study(self, name: str) -> StudyRecord:
        known = {record.name: record for record in self.studies()}
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {nearest[0]}? " if nearest else ""
            listed = ", ".join(known) or "none"
            raise StoreError(
                f"There is no study {name} in {self.location}. {hint}It has: {listed}."
            )
        return known[name]

    def runs(self, study: str | None = None) -> list[RunRecord]:
        """The rows of the view `runs`, oldest first: all, or those of a study."""
        return self._runs.of(study)

    def run(self, run_id: str) -> RunRecord:
        if run := self._runs.find(run_id):
            return run
        raise StoreError(f"There is no run {run_id} in {self.location}.")

    def history(self, study: str) -> list[Row]:
        """A study's runs, oldest first. Each `name` is one for `report`, `export` and `compare`."""
        return history_rows(self.files, self.past_runs(study))

    def past_runs(self, study: str) -> list[PastRun]:
        name = self.study(study).name
        return past_runs(all_revisions(self.files, name), self.runs(name))

    def status(self) -> list[Row]:
        """Per study: its `counts`, and the state, owner, rate and time left of its latest run."""
        owners = {record.name: record.owner for record in self.studies()}
        runs = self._runs.recent()  # before the counts, so that a finished study has none left
        return [row | _activity(row["study"], owners, runs) for row in self.counts()]

    def counts(self, only: StudyRecord | None = None) -> list[Row]:
        """Per study: its scenarios, how many have each status, and how many are left.

        `old_check` counts the answers that passed only the weaker check of release 0.1.
        """
        counts = "".join(
            f", count(*) FILTER (status = '{s}') AS {identifier(s)}" for s in _STATUSES
        )
        return self.rows(
            f'SELECT study, count(*) AS scenarios{counts}, count(*) - count(status) AS "left", '
            "count(*) FILTER (check_version = 1) AS old_check "
            "FROM (SELECT DISTINCT study, scenario_id FROM points) "
            "LEFT JOIN results USING (scenario_id) GROUP BY 1 ORDER BY 1",
            only=only,
        )

    def sizes(self) -> dict[str, int]:
        """Bytes by study. A result that studies share counts for each of them."""
        return study_sizes(self.files, [record.name for record in self.studies()])

    def log(self, scenario_id: str) -> str | None:
        """What a scenario's latest try printed and logged, with any traceback.

        The start of an id is enough. None where the worker died, or for a result of release 0.1.
        """
        found = self.find(scenario_id)
        row = latest_try(self.files, found["model"], found["scenario_id"], LOG)
        return row[LOG][0].as_py() if row and LOG in row.column_names else None

    def attachment(self, scenario_id: str, name: str) -> bytes | None:
        """A file that the model kept with a scenario's result, such as `network.nc`."""
        found = self.find(scenario_id)
        rows = rows_in_force(self.files, found["model"], [found["scenario_id"]], [ATTACHMENTS])
        for row in rows.values():
            if ATTACHMENTS in row.column_names:
                for each in row[ATTACHMENTS][0].values or ():
                    if each["name"].as_py() == name:
                        return each["content"].as_py()
        return None

    def find(self, scenario_id: str) -> Row:
        """A scenario's row of the `results` view, by its id or the start of it."""
        found = self.rows("FROM results WHERE starts_with(scenario_id, ?) LIMIT 2", [scenario_id])
        if len(found) != 1:
            problem = "Several results" if found else "No result"
            raise StoreError(
                f"{problem} in {self.location} {'have' if found else 'has'} an id that starts with "
                f"{scenario_id}. `wattsweep status` and the scenarios view list the ids."
            )
        return found[0]

    def columns(self) -> list[Row]:
        """Every column of every view, with its type, unit and description."""
        records = self.studies()

        def describe(connection: duckdb.DuckDBPyConnection, snapshot: Snapshot) -> list[Row]:
            found = []
            for name, view in self._views(snapshot).items():
                currency = _currency_of_view(name, records)
                for column, kind, *_ in connection.execute(f"DESCRIBE {view.sql}").fetchall():
                    field = _field_for(column, view)
                    about = {
                        "unit": in_currency(field.unit, currency),
                        "description": field.description,
                    }
                    found.append({"view": name, "column": column, "type": kind, **about})
            return found

        return self._on_snapshot(describe, None)

    def views_sql(self) -> str:
        """SQL that gives plain DuckDB the same views."""

        def script(connection: duckdb.DuckDBPyConnection, snapshot: Snapshot) -> str:
            parts = plain_views(self.files, snapshot, self._views(snapshot), connection)
            return "\n\n".join(parts) + "\n"

        return self._on_snapshot(script, None)

    def rows(
        self, sql: str, parameters: Sequence[Any] | None = None, only: StudyRecord | None = None
    ) -> list[Row]:
        """Like `query`, as dicts and without pandas."""

        def fetch(cursor: duckdb.DuckDBPyConnection) -> list[Row]:
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

        return self.execute(sql, fetch, parameters, only)

    def execute(
        self,
        sql: str,
        fetch: Callable[[duckdb.DuckDBPyConnection], T],
        parameters: Sequence[Any] | None = None,
        only: StudyRecord | None = None,
    ) -> T:
        """`fetch` reads the result, and may be called again if files are merged meanwhile.

        With `only`, the views hold that revision of a study and no other.
        """
        refuse_harmful_writes(sql, self.files)

        def run(connection: duckdb.DuckDBPyConnection, snapshot: Snapshot) -> T:
            known = self._views(snapshot)
            # Creating a view reads its files' footers, so only those that the SQL names are made.
            words = set(re.findall(r"\w+", sql.lower()))
            named = [name for name in known if name.lower() in words]
            for name in named if named and "information_schema" not in words else known:
                if name in named and (compute := known[name].compute):
                    connection.register(name, compute(connection))
                else:
                    connection.execute(f"CREATE VIEW {identifier(name)} AS {known[name].sql}")
            try:
                return fetch(connection.execute(sql, parameters))
            except duckdb.CatalogException as error:
                cause = str(error).splitlines()[0]
                raise StoreError(f"{cause}\nThe views are: {', '.join(known)}.") from None

        return self._on_snapshot(run, only)

    def _on_snapshot(
        self,
        work: Callable[[duckdb.DuckDBPyConnection, Snapshot], T],
        only: StudyRecord | None,
    ) -> T:
        for attempt in range(_ATTEMPTS):
            listing = self._listing()
            if attempt >= _ATTEMPTS_IN_PLACE:
                self._readable.hold_small_files(listing)
            try:
                snapshot = self._snapshot(listing, only)  # at once, while the listing is fresh
                with self._connect(listing) as connection:
                    return work(connection, snapshot)
            except FileNotFoundError:
                continue
            except duckdb.InterruptException:
                raise KeyboardInterrupt from None
            except _WRONG_SQL as error:
                raise StoreError(str(error)) from None
            except duckdb.BinderException as error:
                # A file with other columns than its folder's looks like a mistake in the SQL.
                if not self._readable.find_damage(in_pages_too=False):
                    raise StoreError(str(error)) from None
            except (duckdb.Error, OSError) as error:
                merged = listing.keys() - self._listing().keys()
                if not merged and not self._readable.find_damage(in_pages_too=True):
                    raise StoreError(str(error)) from None
        raise StoreError(f"The files of {self.location} keep vanishing while they are read.")

    def _views(self, snapshot: Snapshot) -> dict[str, View]:
        """A user's model that is named `runs` keeps its view."""
        return {"runs": runs_view(self._runs)} | views(snapshot) | derived_views(snapshot)

    def _listing(self) -> dict[str, int]:
        both = self.files.sizes(STUDIES) | self.files.sizes(RESULTS)
        return {name: size for name, size in both.items() if name.endswith((".json", ".parquet"))}

    def _snapshot(self, listing: dict[str, int], only: StudyRecord | None) -> Snapshot:
        of_studies = [name for name in listing if name.startswith(STUDIES)]
        records = [only] if only else current_revisions(self.files, of_studies, self._warn)
        model_of = {record.stem: record.model for record in records}
        parquet = {
            name: size
            for name, size in listing.items()
            if name.endswith(".parquet")
            and (name.startswith(RESULTS) or revision_of(name) in model_of)
        }
        for note in self.files.notes_on_strays():
            warnings.warn(note, DamagedFileWarning, stacklevel=2)
        points, results, layouts = defaultdict(list), defaultdict(list), {}
        urls = self._readable.urls(parquet, listing)
        for name, url in urls.items():
            if url is None:
                self._warn(name)
            elif name.startswith(RESULTS):
                results[name.rpartition("/")[0]].append(url)
            else:
                points[model_of[revision_of(name)]].append(url)
        for name in listing:
            folder, _, base = name.rpartition("/")
            if base == LAYOUT_FILE:
                try:
                    layouts[folder] = Layout.from_json(self.files.read_json(name))
                except DamagedFileError:
                    self._warn(name)
        is_readable = {name: url is not None for name, url in urls.items()}
        return Snapshot(records, dict(points), layouts, dict(results), is_readable)

    def _warn(self, name: str) -> None:
        warnings.warn(
            f"{self.location}/{name} is damaged and is left out. Run `wattsweep compact` and then "
            "the study again to restore what was in it.",
            DamagedFileWarning,
            stacklevel=2,
        )

    def _connect(self, listing: dict[str, int]) -> duckdb.DuckDBPyConnection:
        connection = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
            }
        )
        connection.execute("SET parquet_metadata_cache = true")
        # In a notebook without ipywidgets the bar is off already, and DuckDB refuses the setting.
        with suppress(duckdb.InvalidInputException):
            connection.execute("SET enable_progress_bar = false")
        if not self.files.is_local:
            from wattsweep.analysis.sql.bucket_reads import BucketReads

            connection.register_filesystem(BucketReads(self.files, listing))
        return connection


def _activity(study: str, owners: dict[str, str | None], runs: list[RunRecord]) -> Row:
    """A run that is live goes before a later one that has ended."""
    own = [run for run in runs if run.study == study and run.revision]
    run = max(own, key=lambda run: (run.is_live, run.started), default=None)
    live = run if run and run.is_live else None
    return {
        "state": run and run.state,
        "owner": live.owner if live else owners.get(study),
        "per_minute": live and live.per_minute,
        "seconds_left": live and live.seconds_left,
    }


def _currency_of_view(view: str, records: Sequence[StudyRecord]) -> str | None:
    """Where all the studies of its model agree on one."""
    of_model = (each for each in records if f"{view}_".startswith(f"{each.model}_"))
    currencies = set(map(currency_of, of_model))
    return currencies.pop() if len(currencies) == 1 else None


def _field_for(column: str, view: View) -> Field:
    while column and column not in view.fields:
        column = column.rpartition(".")[0]
    return view.fields.get(column, Field("text"))
