"""Builds the array, table or network that an argument asks for, from a list, a dict or a file."""

import inspect
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.network.pypsa_files import load_pypsa
from wattsweep.study.user_models.code.mirror import here

READ_FROM_FILES = ("pandas.DataFrame", "pandas.Series", "pypsa.Network")
_NETWORK_USE = r"optimize|add|snapshots|(buses|generators|loads|links|lines|stores)(_t)?"
_TEXT_USE = r"(starts|ends)with|r?split|r?strip|lower|format"


def type_name(kind: Any) -> str:
    """As `pandas.Series`, which needs no import to be recognised."""
    package = str(getattr(kind, "__module__", "")).partition(".")[0]
    return f"{package}.{getattr(kind, '__name__', '')}"


def as_data(value: Any, kinds: Sequence[Any], default: Any) -> Any:
    """None unless one of `kinds`, the hints and the default's type, asks for such an object."""
    wanted = {type_name(kind): kind for kind in kinds}
    if isinstance(value, Path):
        if {"builtins.str", "pathlib.Path"} & wanted.keys():
            return None
        kind = next((name for name in READ_FROM_FILES if name in wanted), None)
        return kind and _read(here(value), kind)
    if isinstance(value, list) and {"numpy.ndarray", "numpy.array", "numpy.NDArray"} & {*wanted}:
        import numpy as np

        array = np.array(value)
        is_whole = getattr(default, "dtype", None) == np.dtype(int)
        return array.astype(float) if array.dtype.kind == "i" and not is_whole else array
    if isinstance(value, list | dict) and (series := wanted.get("pandas.Series")):
        if not isinstance(default, series):
            return series(value)
        if isinstance(value, list):
            return series(value, default.index if len(value) == len(default) else None)
        labels = {str(label): label for label in default.index}
        entries = {labels.get(str(key), key): each for key, each in value.items()}
        return series(default.to_dict() | entries, name=default.name).rename_axis(
            default.index.names
        )
    times = (wanted[name] for name in ("pandas.Timestamp", "pandas.Timedelta") if name in wanted)
    return kind(value) if (kind := next(times, None)) else None


def as_used(path: Path, function: Any, argument: str) -> Any:
    """Where nothing declares what a file argument is, the function's use of it tells."""
    try:
        text = inspect.getsource(getattr(function, "func", function))
    except (OSError, TypeError):
        return path
    name = rf"(?<![\w.]){argument}"
    if re.search(rf"{name} = ", text):
        return path
    if re.search(rf"{name}\.({_NETWORK_USE})\b", text):
        return load_pypsa(path)
    is_text = re.search(rf"{name}( *\+|\.({_TEXT_USE})\()|\+ *{argument}\b(?!\.)", text)
    return str(path) if is_text else path


def _read(path: Path, kind: str) -> Any:
    if kind == "pypsa.Network":
        return load_pypsa(path)
    import pandas as pd

    readers = {".csv": pd.read_csv, ".parquet": pd.read_parquet, ".xlsx": pd.read_excel}
    if path.suffix.lower() not in readers:
        raise InputError(f"{path.name} is to be a table. Give a .csv, .parquet or .xlsx file.")
    table = readers[path.suffix.lower()](path)
    first = table.columns[0]
    if first == "Unnamed: 0" or (kind == "pandas.Series" and len(table.columns) == 2):
        table = table.set_index(first).rename_axis(None if first == "Unnamed: 0" else first)
        if len(table) and re.match(r"\d{4}-\d\d-\d\d", str(table.index[0])):
            table.index = pd.to_datetime(table.index)
    if kind == "pandas.DataFrame":
        return table
    if len(table.columns) != 1:
        raise InputError(f"{path.name} is to be a Series. Keep one column of values in it.")
    return table.iloc[:, 0]
