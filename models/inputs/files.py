"""Finds input files without reading them."""

import difflib
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.lookalikes import misspelt

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".xlsx", ".xlsm")
# Notes and archives end in some of these too, so they count only for a table with no other file.
_ANY_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|gz|zip|parquet|xls[xmb]?|ods))+$")
_SERIES = re.compile(rf"(?!readme).*({_ANY_SUFFIXES.pattern}|\.(xml|nem12|dat|\d)$)")
_COPY = re.compile(r"( ?\(\d+\)|[ _-]+copy( \d+)?)+$")


def require_path(path: Path, key: str) -> Path:
    """`path`, or an error that names the parameter `key` and the nearest name that exists."""
    if path.exists():
        return path
    missing = next(part for part in (path, *path.parents) if part.parent.exists())
    siblings = sorted(p.name for p in missing.parent.iterdir()) if missing.parent.is_dir() else []
    raise InputError(f"model.{key}: {path} does not exist. {suggest(missing.name, siblings)}")


def is_pattern(path: Path) -> bool:
    """Whether it stands for several files, as `prices/2024-*.csv` does."""
    return bool(re.search(r"[*?]", str(path))) and not path.exists()


def files_matching(pattern: Path) -> list[Path]:
    """Only `*` and `?` are wild, since downloads often have brackets in their names."""
    root = Path(pattern.anchor)
    found = root.glob(str(pattern.relative_to(root)).replace("[", "[[]"))
    return sorted(path for path in found if path.is_file() and _is_shown(path.name))


def series_files(path: Path, key: str, label: str) -> dict[str, Path]:
    """For a `Source`: one file under `label`, or those of a folder or pattern under `label N`."""
    if is_pattern(path):
        found = files_matching(path)
    elif require_path(path, key).is_dir():
        found = [each for each in files_matching(path / "*") if _SERIES.match(each.name.lower())]
        # Beside tables, JSON is more likely their description.
        found = found or files_matching(path / "*.json") or files_matching(path / "*.jsonl")
    else:
        return {label: path}
    if not found:
        kinds = "CSV, Excel, Parquet, JSON or XML"
        what = "matches no file" if is_pattern(path) else f"holds no {kinds} file"
        raise InputError(f"model.{key}: {path} {what}. Name a file, a folder or a pattern.")
    return {f"{label} {number}": each for number, each in enumerate(found, 1)}


def paths_of(path: str | Path) -> list[Path]:
    """The same for a path that no parameter has given."""
    try:
        return list(series_files(Path(path).expanduser(), "file", "file").values())
    except InputError as error:
        raise InputError(str(error).removeprefix("model.file: ")) from None


def files_under(files: Mapping[str, Path], label: str) -> list[Path]:
    """Those that `series_files` listed under `label`."""
    return [path for key, path in files.items() if re.fullmatch(rf"{label}( \d+)?", key)]


def _is_shown(name: str) -> bool:
    """Neither hidden, nor the lock of an open workbook."""
    return not name.startswith((".", "~$"))


def tables_in(folder: Path, key: str, wanted: Collection[str] = ()) -> dict[str, Path]:
    """A folder's table files by lower-case name without suffix, such as `loads-p_set`.

    The tables in `wanted` are also found as `Storage Units.txt` or `links.csv.zip`. An optional one
    that was passed over would change the result with no word said.
    """
    if not require_path(folder, key).is_dir():
        raise InputError(f"model.{key}: {folder} is a file. Give the folder that holds the tables.")
    listing = tuple(sorted(path.name for path in folder.iterdir()))
    return dict(_sort_out(folder, listing, tuple(wanted)))


@lru_cache(maxsize=64)
def _sort_out(folder: Path, listing: tuple[str, ...], wanted: tuple[str, ...]) -> dict[str, Path]:
    """Each table's file. One that is named nearly like a table that has none is refused."""
    found: dict[str, Path] = {}

    def add(table: str, name: str) -> None:
        if table in found:
            raise InputError(f"{folder} has both {found[table].name} and {name}. Remove one.")
        found[table] = folder / name

    names = [name for name in listing if _ANY_SUFFIXES.search(name.lower()) and _is_shown(name)]
    plain = {}
    for name in names:
        if suffix := next((each for each in TABLE_SUFFIXES if name.lower().endswith(each)), None):
            plain[name] = name.lower().removesuffix(suffix)
            add(plain[name], name)
    tables = {name_key(table): table for table in wanted}
    absent = {key: table for key, table in tables.items() if table not in found}
    near = {}
    for name in (name for name in names if plain.get(name) not in wanted):
        stem = _ANY_SUFFIXES.sub("", name.lower())
        if name_key(stem) in absent:
            found.pop(plain.get(name, ""), None)
            add(absent[name_key(stem)], name)
        elif close := difflib.get_close_matches(name_key(_COPY.sub("", stem)), tables, 1, 0.88):
            near[name] = tables[close[0]]
    if unread := {name: f"the table {table}" for name, table in near.items() if table not in found}:
        raise InputError(*(misspelt(str(folder), *each) for each in unread.items()))
    return found
