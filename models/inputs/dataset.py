"""A model's named tables, from a folder of files or from the sheets of one workbook."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.files import require_path, tables_in
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.spellings.lookalikes import misspelt, nearest, nearest_in_meaning
from wattsweep.models.inputs.spellings.names import folded, spellings

if TYPE_CHECKING:
    from wattsweep.models.inputs.tables import Field, Table

WORKBOOK = "workbook"
_LISTED = 8


def dataset_files(
    path: Path, key: str, names: Collection[str], may_be_empty: bool = False
) -> dict[str, Path]:
    """The folder's files for the tables in `names`, or the workbook. Reads none of them."""
    if require_path(path, key).is_dir():
        found = tables_in(path, key, names)
        files = {name: file for name, file in found.items() if name in names}
        if not files and not may_be_empty:
            held = sorted(each.name for each in path.iterdir() if not each.name.startswith("."))
            raise InputError(
                f"model.{key}: {path} has none of the model's tables ({', '.join(names)}). It "
                f"holds {', '.join(held[:_LISTED]) or 'nothing'}. Give their folder."
            )
        return files
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(
            f"model.{key}: {path} is neither a folder nor an .xlsx workbook. Give the folder that "
            "holds the tables, or one workbook with a sheet for each."
        )
    return {WORKBOOK: path}


class Dataset:
    """A file of its own takes the place of the workbook's sheet of the same name."""

    def __init__(self, files: Mapping[str, Path], options: TableOptions) -> None:
        from wattsweep.models.inputs.formats.workbooks import sheets_in

        self._options, self._workbook = options, files.get(WORKBOOK)
        self._sheets = sheets_in(self._workbook) if self._workbook else []
        sheets = {"_".join(each.lower().split()): (files[WORKBOOK], each) for each in self._sheets}
        own_files = {name: (path, None) for name, path in files.items() if name != WORKBOOK}
        self._places: Mapping[str, tuple[Path, str | None]] = {**sheets, **own_files}

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def locate(self, name: str) -> tuple[Path, str | None]:
        """The table's file, and its sheet if it has one."""
        return self._places[name]

    def read(
        self,
        schemas: Mapping[str, Sequence[Field]],
        optional: Collection[str] = (),
        reserved: Mapping[str, Collection[str]] | None = None,
    ) -> dict[str, Table]:
        """Raises `InputError` with the problems of all tables. Optional ones may be left out.

        A name has one spelling in all tables. `reserved` has the model's own, by column.
        """
        from wattsweep.models.inputs.tables import read_table

        problems, tables = Problems(), {}
        for name, fields in schemas.items():
            if name not in self:
                if name not in optional:
                    problems.add(self._missing(name, fields))
                if near := nearest(name, self._places.keys() - schemas.keys()):
                    problems.add(misspelt(self.locate(near)[0].name, f"the sheet {near}", name))
                continue
            path, sheet = self.locate(name)
            with problems.gathered():
                tables[name] = table = read_table(path, fields, self._options, sheet)
                table.refuse_lookalikes(fields, nearest_in_meaning)
                if table.frame.empty and name not in optional:
                    problems.add(f"{table.origin} has no rows. Add at least one.")
        problems.raise_any()
        _spell_alike(tables, schemas, reserved or {})
        return {name: table for name, table in tables.items() if not table.frame.empty}

    def _missing(self, name: str, fields: Sequence[Field]) -> str:
        keys = [field for field in fields if field.default is ... or field.kind == "text"]
        columns = ", ".join(field.name for field in keys)
        if self._workbook:
            cause = f"{self._workbook.name} has no sheet {name}, only {', '.join(self._sheets)}."
            return f"{cause} Add one with the columns {columns}."
        folder = next(iter(self._places.values()))[0].parent
        return f"{folder} has no {name}.csv. Add it, with the columns {columns}."


def _spell_alike(
    tables: Mapping[str, Table],
    schemas: Mapping[str, Sequence[Field]],
    reserved: Mapping[str, Collection[str]],
) -> None:
    """As the first table that lists each name once spells it, or else as most rows do."""
    texts = [(tables[n].frame, f) for n in tables for f in schemas[n] if f.kind == "text"]
    for column in {field.name for _, field in texts}:
        holders = [(frame, field) for frame, field in texts if field.name == column]
        listing = next((frame[column] for frame, field in holders if field.unique), ())
        used = Counter(name for frame, _ in holders for name in frame[column])
        known = [*reserved.get(column, ()), *listing]
        commonest = {folded(name): name for name, _ in reversed(used.most_common())}
        known += [commonest[key] for key in commonest.keys() - set(map(folded, known))]
        for frame, field in holders:
            frame[column] = frame[column].map(spellings(frame[column], known, field.unique))
