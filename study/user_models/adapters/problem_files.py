"""An MPS or LP file as a model."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.interface import Column, Context, Effort, Inputs, Model, Result, Source
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.user_models.adapters.fixed_mps import spelled_out
from wattsweep.study.user_models.adapters.function_model import GENERATED, free_view_name
from wattsweep.study.user_models.arguments.signatures import parameters_class

if TYPE_CHECKING:
    from wattsweep.models.solver.problem import Problem

PROBLEM_FILE = re.compile(r"(?i)(.*)\.(mps|lp)(\.gz)?")
Factor = Annotated[float, Field(allow_inf_nan=False)]
_SCALED = {
    "rhs": ("row", ("row_lower", "row_upper")),
    "cost": ("column", ("cost",)),
    "lower": ("column", ("lower",)),
    "upper": ("column", ("upper",)),
}
"""What each word of `scale` goes by, and which arrays it changes."""
_MISREAD = re.compile(r"(?im)^WARNING: *(.*(?:not defined|undefined|duplicate|same name).*)$")
"""HiGHS goes on past these, with a part of the file left out."""
_SECONDS_PER_ENTRY, _MB_PER_ENTRY = 2e-5, 1e-3


class ProblemParameters(Parameters):
    file: Path = parameter(..., "The MPS or LP file.")
    maximize: bool | None = parameter(None, "By default as the file says. Older MPS files do not.")
    scale: dict[str, Factor | dict[str, Factor]] = parameter(
        {},
        "Factors by name: scale.demand=1.1 for a row's right-hand side or a column's cost, or "
        "scale.rhs.NAME, scale.cost.NAME, scale.lower.NAME and scale.upper.NAME.",
    )


@dataclass(frozen=True)
class NamedProblem:
    problem: Problem
    offset: float
    names: dict[str, list[str]]
    """Of each `row` and each `column`."""

    def places(self, kind: str, wanted: str) -> list[int]:
        """A name stands for itself, or for all with an index after it. `*` stands for any text."""
        if exact := [at for at, name in enumerate(self.names[kind]) if name == wanted]:
            return exact
        pattern = re.compile(".*".join(map(re.escape, wanted.split("*"))) + r"([(\[#].*|(_\d+)+)?")
        return [at for at, name in enumerate(self.names[kind]) if pattern.fullmatch(name)]


class ProblemFile(Model[ProblemParameters]):
    """A linear or mixed-integer problem from a file, solved and checked."""

    metrics: ClassVar = {"objective": Column("The objective's value, with its constant.")}
    tables: ClassVar = {
        "columns": {
            "name": Column("The column's name in the file.", type="text"),
            "value": Column("Its value at the optimum."),
        },
        "rows": {
            "name": Column("The row's name in the file.", type="text"),
            "value": Column("Its left-hand side at the optimum."),
            "dual": Column("d objective / d right-hand side, with any integers held fixed."),
        },
    }

    def sources(self, params: ProblemParameters) -> Mapping[str, Source]:
        return {"problem": Source(read_problem, {"file": params.file})}

    def check(self, params: ProblemParameters, inputs: Inputs) -> None:
        _scaled(inputs["problem"], params)

    def effort(self, params: ProblemParameters, inputs: Inputs) -> Effort:
        entries = inputs["problem"].problem.matrix.nnz
        return Effort(0.05 + entries * _SECONDS_PER_ENTRY, 300 + entries * _MB_PER_ENTRY)

    def solve(self, params: ProblemParameters, context: Context) -> Result:
        import pandas as pd

        given: NamedProblem = context.inputs["problem"]
        solution = context.solver.solve(problem := _scaled(given, params))
        x, y = solution.point.x, solution.point.y
        rows = {"name": given.names["row"], "value": problem.matrix @ x}
        tables = {
            "columns": pd.DataFrame({"name": given.names["column"], "value": x}),
            "rows": pd.DataFrame(rows if y is None else rows | {"dual": problem.sign * y}),
        }
        return Result({"objective": solution.objective + given.offset}, tables)


def problem_model(path: Path) -> ProblemFile:
    stem = PROBLEM_FILE.sub(r"\1", path.name)
    file = Path, parameter(path, ProblemParameters.model_fields["file"].description or "")
    members = {
        "__module__": GENERATED,
        "__doc__": ProblemFile.__doc__,
        "name": free_view_name(stem, "problem"),
        "parameters": parameters_class(ProblemParameters, {"file": file}),
    }
    return type("Problem", (ProblemFile,), members)()


def read_problem(files: Mapping[str, Path], options: None) -> NamedProblem:
    import numpy as np
    import xarray as xr
    from scipy import sparse

    from wattsweep.models.solver.problem import Problem

    lp = _read(path := files["file"])
    kinds = np.array([int(each) for each in lp.integrality_], dtype=int)
    if (kinds > 1).any():
        name = lp.col_names_[int(np.argmax(kinds > 1))]
        raise InputError(f"{path.name}: {name} is semi-continuous. Model it with a binary column.")
    held, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    names = {"row": list(lp.row_names_), "column": list(lp.col_names_)}
    places = {
        kind: {kind: xr.DataArray(np.arange(len(each)), {"name": each}, "name")}
        for kind, each in names.items()
    }
    sign = float(int(lp.sense_))
    problem = Problem(
        sign * np.array(lp.col_cost_),
        sparse.csr_array(sparse.csc_array((held.value_, held.index_, held.start_), shape, float)),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        integer=kinds == 1 if kinds.any() else None,
        sign=sign,
        columns=places["column"],
        rows=places["row"],
    )
    return NamedProblem(problem, lp.offset_, names)


def _read(path: Path) -> Any:
    import highspy

    highs = highspy.Highs()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        copy = Path(folder, PROBLEM_FILE.sub(lambda m: f"p.{m[2].lower()}{m[3] or ''}", path.name))
        copy.write_bytes(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
        status = highs.readModel(str(copy))
        if status == highspy.HighsStatus.kError and copy.suffix == ".mps":
            copy.write_text(spelled_out(copy.read_text("latin-1")), "latin-1")
            highs.setOptionValue("log_file", str(log := Path(folder, "second log")))
            status = highs.readModel(str(copy))
        said = log.read_text(errors="replace").replace(str(copy), path.name)
    complaints = re.findall(r"(?m)^ERROR: *(.*)$", said) + _MISREAD.findall(said)
    if complaints or status == highspy.HighsStatus.kError or not highs.getNumCol():
        why = " ".join(complaints[:2]) or "It has no columns."
        raise InputError(f"{path.name} cannot be read as an MPS or LP file. {why}")
    if highs.getHessianNumNz():
        raise InputError(f"{path.name} has a quadratic objective, and only linear ones are solved.")
    return highs.getLp()


def _scaled(given: NamedProblem, params: ProblemParameters) -> Problem:
    """Factors that meet on one row or column multiply."""
    import numpy as np

    arrays: dict[str, Any] = {}
    for word, places, factor in _factors(given, params):
        for name in _SCALED[word][1]:
            values = arrays.setdefault(name, getattr(given.problem, name).copy())
            finite = np.array(places)[np.isfinite(values[places])]
            values[finite] *= factor
    problem = replace(given.problem, **arrays)
    if params.maximize is None or params.maximize == (problem.sign < 0):
        return problem
    return replace(problem, cost=-problem.cost, sign=-problem.sign)


def _factors(
    given: NamedProblem, params: ProblemParameters
) -> Iterator[tuple[str, list[int], float]]:
    problems = Problems()
    for key, entry in params.scale.items():
        if isinstance(entry, dict) and key not in _SCALED:
            raise InputError(f"model.scale.{key} cannot be scaled by name. {suggest(key, _SCALED)}")
        words = [key] if isinstance(entry, dict) else ["rhs", "cost"]
        for name, factor in entry.items() if isinstance(entry, dict) else [(key, entry)]:
            found = {w: places for w in words if (places := given.places(_SCALED[w][0], name))}
            lead = f"model.scale.{key if key == name else f'{key}.{name}'}: {params.file.name} has"
            if not found:
                kinds = [_SCALED[word][0] for word in words]
                known = (
                    re.split(r"[(\[#]", each)[0] for kind in kinds for each in given.names[kind]
                )
                problems.add(f"{lead} no {' or '.join(kinds)} {name}. {suggest(name, known)}")
            elif len(found) > 1:
                problems.add(
                    f"{lead} rows and columns of that name. "
                    f"Write scale.rhs.{name} or scale.cost.{name}."
                )
            elif not _has_something(given.problem, word := next(iter(found)), found[word]):
                problems.add(
                    f"{lead} no {word} there other than 0, so a factor would change nothing."
                )
            else:
                yield word, found[word], factor
    problems.raise_any()


def _has_something(problem: Problem, word: str, places: list[int]) -> bool:
    import numpy as np

    values = np.concatenate([getattr(problem, name)[places] for name in _SCALED[word][1]])
    return bool(values[np.isfinite(values)].any())
