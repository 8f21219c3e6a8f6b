"""Finds input files without reading them."""

from pathlib import Path

from wattsweep.models.errors import InputError, suggest

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".xlsx", ".xlsm")


def require_path(path: Path, key: str) -> Path:
    """`path`, or an error that names the parameter `key` and the nearest name that exists."""
    if path.exists():
        return path
    missing = next(part for part in (path, *path.parents) if part.parent.exists())
    siblings = sorted(p.name for p in missing.parent.iterdir()) if missing.parent.is_dir() else []
    raise InputError(f"model.{key}: {path} does not exist. {suggest(missing.name, siblings)}")


def tables_in(folder: Path, key: str) -> dict[str, Path]:
    """A folder's table files by lower-case name without suffix, such as `loads-p_set`."""
    if not require_path(folder, key).is_dir():
        raise InputError(f"model.{key}: {folder} is a file. Give the folder that holds the tables.")
    found: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        suffix = next((each for each in TABLE_SUFFIXES if name.endswith(each)), None)
        if suffix is None or name.startswith((".", "~$")):
            continue
        stem = name.removesuffix(suffix)
        if stem in found:
            raise InputError(f"{folder} has both {found[stem].name} and {path.name}. Remove one.")
        found[stem] = path
    return found
