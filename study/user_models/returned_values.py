"""What a function returns, as metrics and tables."""

import dataclasses
import numbers
import sys
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from enum import Enum
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from wattsweep.models.interface import Metric, Result
from wattsweep.models.notes import warn
from wattsweep.models.status import NoOptimumError, Status
from wattsweep.study.user_models.column_names import TAKEN_COLUMNS, free_name, view_name
from wattsweep.study.user_models.own_solves import Solves, is_network, is_problem

CLASH_SUFFIX = "_result"
_STATUS_KEYS = ("status", "termination_condition", "condition", "solver_status")
_SCIPY_ENDINGS = {1: Status.LIMIT, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
_SAID_ENDINGS = {
    **dict.fromkeys(("infeasible", "kinfeasible", "primalinfeasible"), Status.INFEASIBLE),
    **dict.fromkeys(("unbounded", "kunbounded"), Status.UNBOUNDED),
    **dict.fromkeys(("timelimit", "ktimelimit", "maxtimelimit", "timelimitreached"), Status.LIMIT),
    **dict.fromkeys(("iterationlimit", "maxiterations"), Status.LIMIT),
    **dict.fromkeys(("infeasibleorunbounded", "notsolved"), Status.FAILED),
}
"""In the words of linopy, Pyomo, PuLP, CVXPY and HiGHS, by their letters alone."""
_NO_METRIC = object()


def result_of(
    returned: Any, solves: Solves, parameters: Collection[str], keep_network: bool
) -> Result:
    """A metric that is named like a parameter gets `_result` after its name."""
    if returned is None and solves.count == 1:  # it printed or saved its results
        returned = solves.last_problem
    _require_success(returned)
    entries = list(_entries(returned))
    problems = [(name, value) for name, value in entries if is_problem(value)]
    for _, problem in problems:
        solves.settle(problem)
    if not problems:
        solves.require_last_optimum()
    solves.report_failures()

    entries = [(name, value) for name, value in entries if not is_problem(value)]
    attachments: dict[str, bytes] = {}
    for name, problem in problems:
        standard = _of_problem(problem, solves, keep_network)
        prefix, own = f"{name}_" if len(problems) > 1 else "", dict(entries)
        named = [
            (prefix + key, value) for key, value in {**standard.metrics, **standard.tables}.items()
        ]
        entries += [(key, value) for key, value in named if key not in own]
        attachments |= standard.attachments

    metrics: dict[str, Metric] = {}
    tables: dict[str, Any] = {}
    for name, value in entries:
        if (metric := _metric(value)) is not _NO_METRIC:
            metrics[
                free_name(name or "value", [*TAKEN_COLUMNS, *parameters, *metrics], CLASH_SUFFIX)
            ] = metric
        elif (table := _table(value)) is not None:
            if len(table.columns):
                tables[free_name(view_name(name, "table"), tables, "_")] = table
        else:
            warn(
                f"The function's {name or 'result'} is not stored: a {type(value).__name__} is "
                "no number, text or table."
            )
    if not metrics and not tables:
        raise TypeError(
            f"The function returned {'nothing' if returned is None else 'nothing to store'}. "
            "Return a dict of numbers, text and DataFrames, a linopy model or a PyPSA network."
        )
    return Result(metrics, tables, attachments)


def _require_success(returned: Any) -> None:
    """Believes a function that says that it found no optimum, as a result of SciPy's does."""
    returned = _as_mapping(returned)
    if not isinstance(returned, Mapping):
        return
    if type(returned).__name__ == "OptimizeResult" and not returned.get("success", True):
        status = (
            _SCIPY_ENDINGS.get(returned["status"])
            if "slack" in returned or "mip_gap" in returned
            else None
        )
        raise NoOptimumError(status or Status.FAILED, f"SciPy: {returned.get('message')}")
    for key in _STATUS_KEYS:
        said = _metric(returned.get(key))
        if status := _SAID_ENDINGS.get("".join(filter(str.isalpha, str(said).lower()))):
            raise NoOptimumError(status, f"The function returned {key}: {said}.")


def _as_mapping(value: Any) -> Any:
    """An object with named fields becomes a dict, and all else stays as it is."""
    if isinstance(value, Result):
        return {**value.metrics, **value.tables}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    return vars(value) if isinstance(value, SimpleNamespace | BaseModel) else value


def _entries(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Nested names are joined with _."""
    value = _as_mapping(value)
    if (
        not name
        and _is_pandas(value, "Series")
        and all(isinstance(key, str) for key in value.index)
    ):
        value = value.to_dict()
    if isinstance(value, Mapping) and not _is_xarray(value):
        for key, each in value.items():
            yield from _entries(each, _joined((name, key)))
    elif isinstance(value, tuple) and not name:
        for number, each in enumerate(value, 1):
            is_named = isinstance(each, Mapping) and not _is_xarray(each)
            yield from _entries(each, "" if is_named else f"value_{number}")
    elif name or value is not None:
        yield name, value


def _of_problem(problem: Any, solves: Solves, keep_network: bool) -> Result:
    if not is_network(problem):
        return Result({"objective": problem.objective.value})
    from wattsweep.models.pypsa.formulation import modelled_snapshots
    from wattsweep.models.pypsa.results import tables

    is_rolling = solves.count > 1 and len(modelled_snapshots(problem)) < len(problem.snapshots)
    result = tables.result_of(problem, keep_network, whole=is_rolling)
    if not is_rolling:
        return result
    warn("The network was solved piece by piece, so it has no one objective. See running_cost.")
    return dataclasses.replace(result, metrics={**result.metrics, "objective": None})


def _metric(value: Any) -> Any:
    if getattr(value, "shape", None) == ():  # NumPy's and xarray's scalars
        value = value.item() if value.dtype.kind != "M" else str(getattr(value, "values", value))
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return None if value != value else float(value)
    if isinstance(value, timedelta):
        return value.total_seconds()
    return str(value) if isinstance(value, date | PurePath) else _NO_METRIC


def _table(value: Any) -> Any:
    """A flat DataFrame, whose index has become columns, or None for what is no table."""
    import numpy as np
    import pandas as pd

    if _is_xarray(value):
        named: Any = value if isinstance(value, Mapping) else value.rename("value")
        value = (
            named.to_dataframe()
            if value.dims
            else pd.DataFrame([{k: v.item() for k, v in value.items()}])
        )
    elif hasattr(value, "to_pandas"):  # Polars and Arrow
        value = value.to_pandas()
    elif isinstance(value, list | tuple | np.ndarray | pd.Index):
        is_flat = not len(value) or not isinstance(value[0], Mapping | list | tuple | np.ndarray)
        if getattr(value, "ndim", 1) > 2:
            return None
        value = pd.DataFrame({"value": list(value)} if is_flat else list(value)).rename_axis(
            "position"
        )
    if isinstance(value, pd.Series):
        value = value.to_frame("value" if value.name is None else value.name)
    if not isinstance(value, pd.DataFrame):
        return None

    index = value.index
    is_mere_count = index.names == [None] and index.equals(pd.RangeIndex(len(index)))
    levels = [] if is_mere_count else [index.get_level_values(at) for at in range(index.nlevels)]
    columns: dict[str, Any] = {}
    unnamed = ["index"] if len(levels) == 1 else [f"level_{at}" for at in range(len(levels))]
    keys = [(each.name or name, each) for name, each in zip(unnamed, levels, strict=True)]
    for name, column in [*keys, *value.items()]:
        name = free_name(
            _joined(name if isinstance(name, tuple) else [name]) or "value",
            ["scenario_id", *columns],
            "_",
        )
        columns[name] = _column(pd.Series(column).reset_index(drop=True))
    return pd.DataFrame(columns)


def _column(column: Any) -> Any:
    """Numbers, flags, times without a zone, or text."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if column.dtype.kind == "O":
        column = column.astype(object).infer_objects()
    if column.dtype.kind == "M":
        return (
            (column.dt.tz_convert(None) if column.dt.tz else column).dt.floor("us").dt.as_unit("us")
        )
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    if column.dtype.kind in "biuf":
        return column
    cells = [_metric(each) for each in column]
    if all(each is None or type(each) in (int, float) for each in cells) and any(cells):
        return pd.Series(cells, dtype=float)
    return pd.Series(
        [None if cell is None else str(each) for cell, each in zip(cells, column, strict=True)],
        dtype=object,
    )


def _joined(parts: Any) -> str:
    return "_".join(
        _joined(part) if isinstance(part, tuple) else str(part) for part in parts if part != ""
    )


def _is_pandas(value: Any, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def _is_xarray(value: Any) -> bool:
    return type(value).__module__.startswith("xarray.")
