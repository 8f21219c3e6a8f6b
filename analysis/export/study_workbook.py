"""A study as a workbook, or as a folder of CSV files."""

import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from wattsweep.analysis.export.chart_sheet import drawable, write_charts
from wattsweep.analysis.export.study_sheets import (
    ResultTable,
    inputs_sheet,
    parameters_sheet,
    result_tables,
    scenario_sheet,
    units_sheet,
)
from wattsweep.analysis.export.workbook import (
    MOST_CHARACTERS,
    MOST_ROWS,
    Workbook,
    number_format,
    rows_of,
)
from wattsweep.analysis.report.caveats import caveats, further_warnings
from wattsweep.analysis.report.chart import Finding
from wattsweep.analysis.report.charts.thresholds_and_fronts import Questions
from wattsweep.analysis.report.outline import findings_and_charts
from wattsweep.analysis.report.page import DESIGNS, checks
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import Quantity, counted
from wattsweep.analysis.sql.export import arrow_batches, write_csv_rows
from wattsweep.analysis.store.currency import currency_of
from wattsweep.analysis.store.format import RECORD, Fields

_MOST_SHOWN, _COLUMNS, _COLUMN_WIDTH, _LINE_HEIGHT = 40, 9, 16, 15


def write_workbook(study: StudyData, file: IO[bytes], wanted: Sequence[str] | None) -> list[str]:
    """Returns what did not fit, which the summary says too."""
    book, currency = Workbook(file), currency_of(study.record)
    study.has_menus = False
    said, charts = findings_and_charts(study, Questions(), hourly=False)
    # These get their names first, whatever a model calls its tables.
    summary, listed = book.add_sheet("Summary"), []
    if drawn := drawable(charts):
        write_charts(book, book.add_sheet("Charts"), drawn)
        listed.append(("Charts", "The main charts of the report, each beside its numbers."))
    pages = list(map(book.add_sheet, ("Scenarios", "Units", "Inputs", "Parameters")))
    scenarios = scenario_sheet(study)
    fields, problems, contents = {scenarios.name: scenarios.fields}, [], []
    for table in result_tables(study, wanted):
        if table.count > MOST_ROWS:
            problems.append(
                f"The table {table.name} is left out: it has {table.count:,} rows, and a sheet "
                f"holds {MOST_ROWS:,}. `wattsweep export --format csv` writes it whole."
            )
        elif table.count:
            sheet = book.add_sheet(table.name)
            rows = study.execute(table.sql, lambda cursor: arrow_batches(cursor).read_all())
            book.fill_from_arrow(
                sheet, _with_short_paths(study, rows), _suffixes(table.fields, currency)
            )
            fields[sheet.name] = table.fields
            about = f"The model's table {table.name}, with {counted(table.count, 'row')}."
            contents.append((sheet.name, about))
    own = scenarios, units_sheet(fields), inputs_sheet(study), parameters_sheet(study)
    for page, each in zip(pages, own, strict=True):
        book.fill(page, list(each.fields), each.rows[:MOST_ROWS], _suffixes(each.fields, currency))
    if len(scenarios.rows) > MOST_ROWS:
        problems.append(f"Scenarios holds only the first {MOST_ROWS:,} of {len(scenarios.rows):,}.")
    problems += [
        f"A text of {where} is cut at {MOST_CHARACTERS:,} characters." for where in book.cut_short
    ]
    listed += [(each.name, each.about) for each in own] + contents
    _Summary(book, summary, study).write(said, listed, problems)
    book.close()
    return problems


def write_csv_files(study: StudyData, folder: Path, wanted: Sequence[str] | None) -> None:
    """With the byte-order mark by which Excel knows UTF-8."""

    def opened(name: str) -> IO[str]:
        path = folder / (re.sub(r"[^\w.-]", "_", name) + ".csv")
        return path.open("w", encoding="utf-8-sig", errors="replace", newline="")

    def write_table(table: ResultTable, cursor: Any) -> None:
        with opened(f"{study.record.model}_{table.name}") as file:
            parts = (pa.Table.from_batches([batch]) for batch in arrow_batches(cursor))
            rows = (row for part in parts for row in rows_of(_with_short_paths(study, part)))
            write_csv_rows(list(table.fields), rows, file)

    scenarios = scenario_sheet(study)
    tables = [table for table in result_tables(study, wanted) if table.count]
    fields = {"scenarios": scenarios.fields} | {table.name: table.fields for table in tables}
    folder.mkdir(parents=True, exist_ok=True)
    for table in tables:
        study.execute(table.sql, partial(write_table, table))
    for sheet in (scenarios, units_sheet(fields), inputs_sheet(study), parameters_sheet(study)):
        with opened(sheet.name.lower()) as file:
            write_csv_rows(list(sheet.fields), sheet.rows, file)


def _with_short_paths(study: StudyData, rows: pa.Table) -> pa.Table:
    """Only the swept values, before the scenario's id, can be paths."""
    for at, name in enumerate(rows.column_names[: rows.column_names.index("scenario_id")]):
        if pa.types.is_string(rows[name].type):
            coded = rows[name].combine_chunks().dictionary_encode()
            short = pa.array(study.paths.within(coded.dictionary.to_pylist()), pa.string())
            rows = rows.set_column(at, name, short.take(coded.indices))
    return rows


def _suffixes(fields: Fields, currency: str | None) -> list[str]:
    return [field.unit if currency and currency in field.unit else "" for field in fields.values()]


class _Summary:
    """The first sheet: one page to read or print."""

    def __init__(self, book: Workbook, sheet: Any, study: StudyData) -> None:
        self._book, self._sheet, self._study, self._row = book, sheet, study, 0
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, _COLUMN_WIDTH + 6)
        sheet.set_column(1, 30, _COLUMN_WIDTH)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def write(
        self, said: Sequence[Finding], contents: Sequence[tuple[str, str]], problems: Sequence[str]
    ) -> None:
        study, record = self._study, self._study.record
        self._paragraph(record.name, bold=True, font_size=16, lines=1.6)
        self._paragraph(record.description)
        self._paragraph(
            f"Model {record.model}, {DESIGNS.get(study.kind, study.kind)}, "
            f"{counted(study.counts['scenarios'], 'scenario')}, run on {record.created[:10]}. "
            f"Money is in {currency_of(record) or 'the currency of the inputs'}. "
            f"Optima checked independently of the solver: {checks(study)['checked']:,}.",
            font_color="#566173",
        )
        self._section(
            "Read this first", [*caveats(study), *(Finding(p, "", True) for p in problems)]
        )
        self._section("What the study found", said)
        self._results()
        warned = [Finding(row["warning"]) for row in further_warnings(study)]
        self._section("More warnings from the model", warned)
        self._heading("Sheets")
        for name, about in contents:
            link = self._book.style(font_color="#0072B2", underline=1)
            self._sheet.write_url(self._row, 0, f"internal:'{name}'!A1", link, name)
            self._book.write(self._sheet, self._row, 1, about)
            self._row += 1

    def _results(self) -> None:
        study = self._study
        rows = study.rows if len(study.rows) <= _MOST_SHOWN else study.featured(_MOST_SHOWN)
        self._heading("Results")
        if len(rows) < len(study.rows):
            self._paragraph(study.which(rows).strip() + " All are in the sheet Scenarios.")
        status = [Quantity("status", RECORD["status"])]
        columns = [*study.axes, *status * (len(study.optimal) < len(study.rows)), *study.headline]
        self._sheet.set_row(self._row, 3 * _LINE_HEIGHT)
        styles = []
        for at, each in enumerate(columns):
            values = [row[each.name] for row in rows]
            side = "left" if any(isinstance(value, str) for value in values) else "right"
            head = self._book.head_style(text_wrap=True, align=side)
            self._book.write(self._sheet, self._row, at, each.title, head)
            shown = number_format(values, "%" * each.is_share)
            styles.append(self._book.style(num_format=shown))
        for row in rows:
            self._row += 1
            for at, each in enumerate(columns):
                self._book.write(self._sheet, self._row, at, row[each.name], styles[at])
        self._row += 1

    def _section(self, title: str, findings: Sequence[Finding]) -> None:
        if findings:
            self._heading(title)
        for each in findings:
            colour = "#B34E00" if each.is_warning else "#1B2430"
            self._paragraph(each.lead, bold=bool(each.detail), font_color=colour)
            self._paragraph(each.detail, indent=1)

    def _heading(self, title: str) -> None:
        self._row += 1
        self._paragraph(title, bold=True, font_size=13, font_color="#0072B2", lines=1.3)

    def _paragraph(self, text: str, lines: float = 0, **look: Any) -> None:
        """A spreadsheet does not fit a row's height to merged cells, so it is set here."""
        if not text:
            return
        style = self._book.style(text_wrap=True, valign="top", **look)
        lines = lines or math.ceil(len(text) / (_COLUMNS * _COLUMN_WIDTH))
        self._sheet.set_row(self._row, _LINE_HEIGHT * lines + 1)
        self._sheet.merge_range(self._row, 0, self._row, _COLUMNS - 1, "", style)
        self._book.write(self._sheet, self._row, 0, text, style)
        self._row += 1
