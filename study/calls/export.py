"""Takes results out of the store: a study as a workbook, CSV files or netCDF, and any query."""

from __future__ import annotations

import io
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from wattsweep.analysis.sql import export as writers
from wattsweep.analysis.sql.reader import Store
from wattsweep.models.errors import InputError
from wattsweep.study.calls.kept_files import kept_files
from wattsweep.study.calls.stored_studies import (
    StoreLocation,
    earlier_run,
    named_study,
    opened,
    output_path,
    record_and_scenario,
    refuse_protected,
    unwritable,
)

STUDY_FORMATS = ("xlsx", "csv", "nc", "files")
QUERY_FORMATS = ("csv", "excel-csv", "xlsx", "json", "parquet")
_OTHER_SPREADSHEETS = ("xls", "xlsm", "xlsb", "ods", "numbers")
_NETWORK = "network.nc"


def export(
    study: str,
    output: str | os.PathLike[str] | None = None,
    store: StoreLocation = None,
    *,
    format: str | None = None,
    tables: Sequence[str] | None = None,
) -> Path:
    """Write a study as a workbook, and return its path. `study` may be `STUDY@N`.

    `format` is by default what the suffix of `output` says, or else `xlsx`. `csv` writes a folder
    of files that Excel opens. `nc` writes the solved networks that were kept, one to a file or
    several to a folder, and `study` may then be a scenario's id. `files` does the same for the
    files of `keep_files`, with a folder for each scenario. `tables` are those to include.
    One that no sheet can hold is refused if it is named, and otherwise left out with a warning.
    """
    from wattsweep.analysis.export.study_sheets import result_tables
    from wattsweep.analysis.export.study_workbook import write_csv_files, write_workbook
    from wattsweep.analysis.export.workbook import MOST_ROWS

    store = opened(store)
    named = Path(output).expanduser().absolute() if output is not None else None
    suffix = named.suffix[1:].lower() if named and not named.is_dir() else ""
    format = format or suffix or "xlsx"
    if format not in STUDY_FORMATS:
        raise InputError(f"A study is exported as xlsx, csv, nc or files, not as {format}.")
    if format == "csv" and suffix == "csv":
        raise InputError(
            "A study has several tables, so --format csv writes a folder: give --output with no "
            "suffix. For one CSV file, use `wattsweep query --format excel-csv`."
        )
    if format == "files":
        return _export_files(store, study, named)
    if format != "csv" and suffix not in ("", format):
        raise InputError(f"{output} must end in .{format}.")
    if format == "nc":
        return _export_networks(store, study, named)
    data = named_study(store, study)
    tables = [tables] if isinstance(tables, str) else tables
    if format == "csv":
        folder = named or output_path(store, study, "", None)
        refuse_protected(store, [folder])
        try:
            with tempfile.TemporaryDirectory(prefix="wattsweep-") as draft:
                write_csv_files(data, Path(draft), tables)
                targets = {folder / file.name: file for file in Path(draft).iterdir()}
                refuse_protected(store, targets)
                folder.mkdir(parents=True, exist_ok=True)
                for target, file in targets.items():
                    shutil.copyfile(file, target)
        except OSError as error:
            raise unwritable(folder, error) from None
        return folder
    path = output_path(store, study, ".xlsx", named)
    for table in result_tables(data, tables) if tables else ():
        if table.count > MOST_ROWS:
            raise InputError(
                f"The table {table.name} has {table.count:,} rows, and a sheet holds "
                f"{MOST_ROWS:,}. Use --format csv, which writes it whole."
            )
    with tempfile.TemporaryFile() as workbook:
        problems = write_workbook(data, workbook, tables)
        _save(workbook, path)
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return path


def export_query(
    sql: str | None,
    output: str | os.PathLike[str],
    store: StoreLocation = None,
    *,
    format: str | None = None,
) -> Path:
    """Write a query's result to a file, and return its path. With no SQL, it lists the views.

    `format` is csv, excel-csv, xlsx, json or parquet: by default what the suffix says, or else csv.
    """
    store, path = opened(store), Path(output).expanduser().absolute()
    refuse_protected(store, [path])
    with query_result(store, sql, query_format(format, path)) as result:
        _save(result, path)
    return path


def query_format(format: str | None, output: Path) -> str:
    suffix = output.suffix[1:].lower()
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"A workbook is written as .xlsx. Use {output.with_suffix('.xlsx').name}.")
    if format is not None and format not in QUERY_FORMATS:
        raise InputError(f"There is no format {format}. Use one of: {', '.join(QUERY_FORMATS)}.")
    if suffix == "xlsx" and format not in (None, "xlsx"):
        raise InputError(
            f"Excel cannot open {format} that is named {output.name}. Change one of them."
        )
    return format or (suffix if suffix in QUERY_FORMATS else "csv")


@contextmanager
def query_result(
    store: Store, sql: str | None, format: str, parameters: Sequence[Any] | None = None
) -> Iterator[IO[bytes]]:
    """The finished file, since a query may be tried again or fail halfway."""
    if sql is None:
        sql, parameters = "SELECT unnest(?, recursive := true)", [store.columns()]
    binary = {"xlsx": _write_sheet, "parquet": writers.write_parquet, "arrow": writers.write_arrow}
    with tempfile.TemporaryFile() as result:

        def fetch(cursor: Any) -> None:
            result.seek(0)
            result.truncate()
            if format in binary:
                binary[format](cursor, result)
                return
            text = io.TextIOWrapper(
                result, "utf-8-sig" if format == "excel-csv" else "utf-8", newline=""
            )
            try:
                (writers.write_json if format == "json" else writers.write_csv)(cursor, text)
            finally:
                text.detach()

        store.execute(sql, fetch, parameters)
        result.seek(0)
        yield result


def _write_sheet(cursor: Any, file: IO[bytes]) -> None:
    import pyarrow as pa

    from wattsweep.analysis.export import workbook

    reader, batches, count = writers.arrow_batches(cursor), [], 0
    for batch in reader:
        batches.append(batch)
        if (count := count + len(batch)) > workbook.MOST_ROWS:
            break
    if count > workbook.MOST_ROWS or len(reader.schema) > workbook.MOST_COLUMNS:
        raise InputError(
            f"The result is past Excel's limit of {workbook.MOST_ROWS:,} rows and "
            f"{workbook.MOST_COLUMNS:,} columns. Ask for less, or use --format csv or parquet."
        )
    book = workbook.Workbook(file)
    book.fill_from_arrow(book.add_sheet("Query"), pa.Table.from_batches(batches, reader.schema))
    book.close()
    for where in book.cut_short:
        raise InputError(
            f"A text of {where} is past Excel's limit of {workbook.MOST_CHARACTERS:,} characters. "
            "Shorten it in the query, or use --format csv or parquet."
        )


def _export_files(store: Store, name: str, output: Path | None) -> Path:
    earlier = earlier_run(store, name)
    record, scenario = (earlier, None) if earlier else record_and_scenario(store, name)
    rows = store.rows("SELECT scenario_id FROM scenarios WHERE study = ?", [record.name], earlier)
    ids = [scenario] if scenario else [row["scenario_id"] for row in rows]
    target, count = output or output_path(store, name, "", None), 0
    for id_, path, content in kept_files(store, record.model, ids):
        refuse_protected(store, [file := target / ("" if scenario else id_) / path])
        _save(io.BytesIO(content), file)
        count += 1
    if not count:
        raise InputError(f"No file was kept for {name}. Run it with keep_files=[results/*.csv].")
    return target


def _export_networks(store: Store, name: str, output: Path | None) -> Path:
    earlier = earlier_run(store, name)
    record, scenario = (earlier, None) if earlier else record_and_scenario(store, name)
    sql = "SELECT scenario_id FROM scenarios WHERE study = ? AND status = 'optimal'"
    rows = store.rows(sql, [record.name], earlier)
    ids = [scenario] if scenario else [row["scenario_id"] for row in rows]
    is_file = output is not None and output.suffix.lower() == ".nc"
    if is_file and len(ids) > 1:
        raise InputError(
            f"{name} has {len(ids):,} solved scenarios, and a file holds one network. Give a "
            f"scenario's id, such as {ids[0]}, or a folder with --format nc."
        )
    target, lacking = output or output_path(store, name, "", None), 0
    paths = {id_: target if is_file else target / f"{id_}.nc" for id_ in ids}
    refuse_protected(store, paths.values())
    for id_, path in paths.items():
        if (network := store.attachment(id_, _NETWORK)) is None:
            lacking += 1
        else:
            _save(io.BytesIO(network), path)
    remedy = "With model=pypsa, run the study with model.keep_network=true."
    if lacking == len(ids):
        raise InputError(f"No solved network was kept for {name}. {remedy}")
    if lacking:
        warnings.warn(f"{lacking:,} of {len(ids):,} networks were not kept. {remedy}", stacklevel=3)
    return target


def _save(content: IO[bytes], path: Path) -> None:
    content.seek(0)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
    except OSError as error:
        raise unwritable(path, error) from None
