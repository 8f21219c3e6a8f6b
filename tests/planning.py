"""Writes and solves the small cases of the two planning models."""

from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.outcome import solve_with_steps
from wattsweep.models.registry import bundled_model


def write_tables(folder, **tables):
    """Each table is a list of rows, as dictionaries."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
    return folder


def edit_table(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def as_workbook(folder, path):
    """Sheets are named as people name them: `Day Types` for day_types.csv."""
    with pd.ExcelWriter(path) as workbook:
        for file in sorted(Path(folder).glob("*.csv")):
            sheet = file.stem.replace("_", " ").title()
            pd.read_csv(file).to_excel(workbook, sheet_name=sheet, index=False)
    return path


def outcome_of(name, **params):
    model = bundled_model(name)
    return solve_with_steps(model, model.parameters(**params))


def result_of(name, **params):
    outcome = outcome_of(name, **params)
    assert outcome.status == "optimal", outcome.message
    return outcome.result


def column(result, table, name, **where):
    frame = result.tables[table]
    for key, value in where.items():
        frame = frame[frame[key] == value]
    return frame[name].tolist()


def assert_same_problem(one, other):
    for name in ("cost", "row_lower", "row_upper", "lower", "upper"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), err_msg=name)
    assert (one.matrix != other.matrix).nnz == 0
    for names, others in ((one.columns, other.columns), (one.rows, other.rows)):
        assert names.keys() == others.keys()
        assert all(names[name].equals(others[name]) for name in names)
