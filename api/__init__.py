"""Parameter studies over energy-system models.

    import wattsweep

    wattsweep.solve("expansion", demand_factor=1.1).metrics
    wattsweep.run(model="expansion", sweep={"demand_factor": [0.9, 1.0, 1.1]}).frame()
    wattsweep.open_store("results").query("select * from expansion")

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wattsweep.analysis.sql.opening import open_store as open_store
    from wattsweep.analysis.sql.reader import Store as Store
    from wattsweep.analysis.sql.sensitivity import sensitivity as sensitivity
    from wattsweep.analysis.store.errors import StoreError as StoreError
    from wattsweep.models.errors import InputError as InputError
    from wattsweep.models.inputs.inspection import Inspection as Inspection
    from wattsweep.models.inputs.inspection import inspect as inspect
    from wattsweep.models.inputs.options import SeriesOptions as SeriesOptions
    from wattsweep.models.inputs.options import TableOptions as TableOptions
    from wattsweep.models.inputs.series import read_series as read_series
    from wattsweep.models.inputs.tables import Field as Field
    from wattsweep.models.inputs.tables import read_table as read_table
    from wattsweep.models.interface import Column as Column
    from wattsweep.models.interface import Context as Context
    from wattsweep.models.interface import Effort as Effort
    from wattsweep.models.interface import Model as Model
    from wattsweep.models.interface import Result as Result
    from wattsweep.models.interface import Source as Source
    from wattsweep.models.interface import Step as Step
    from wattsweep.models.notes import warn as warn
    from wattsweep.models.parameters import Parameters as Parameters
    from wattsweep.models.parameters import parameter as parameter
    from wattsweep.models.solver.problem import new_lp as new_lp
    from wattsweep.models.status import NoOptimumError as NoOptimumError
    from wattsweep.models.status import Status as Status
    from wattsweep.study.calls.compare import Comparison as Comparison
    from wattsweep.study.calls.compare import compare as compare
    from wattsweep.study.calls.debug import debug as debug
    from wattsweep.study.calls.delete import delete as delete
    from wattsweep.study.calls.discovery import pareto as pareto
    from wattsweep.study.calls.discovery import prim as prim
    from wattsweep.study.calls.emulator import Emulator as Emulator
    from wattsweep.study.calls.emulator import Prediction as Prediction
    from wattsweep.study.calls.emulator import emulator as emulator
    from wattsweep.study.calls.export import export as export
    from wattsweep.study.calls.export import export_query as export_query
    from wattsweep.study.calls.optimize import optimize as optimize
    from wattsweep.study.calls.report import report as report
    from wattsweep.study.calls.run import Run as Run
    from wattsweep.study.calls.run import run as run
    from wattsweep.study.calls.solve import Answer as Answer
    from wattsweep.study.calls.solve import solve as solve

_HOMES = {
    "analysis.store.errors": ["StoreError"],
    "analysis.sql.sensitivity": ["sensitivity"],
    "analysis.sql.opening": ["open_store"],
    "analysis.sql.reader": ["Store"],
    "models.errors": ["InputError"],
    "models.inputs.inspection": ["Inspection", "inspect"],
    "models.inputs.options": ["SeriesOptions", "TableOptions"],
    "models.inputs.series": ["read_series"],
    "models.inputs.tables": ["Field", "read_table"],
    "models.interface": ["Column", "Context", "Effort", "Model", "Result", "Source", "Step"],
    "models.notes": ["warn"],
    "models.parameters": ["Parameters", "parameter"],
    "models.solver.problem": ["new_lp"],
    "models.status": ["NoOptimumError", "Status"],
    "study.calls.debug": ["debug"],
    "study.calls.delete": ["delete"],
    "study.calls.optimize": ["optimize"],
    "study.calls.compare": ["Comparison", "compare"],
    "study.calls.discovery": ["pareto", "prim"],
    "study.calls.emulator": ["Emulator", "Prediction", "emulator"],
    "study.calls.export": ["export", "export_query"],
    "study.calls.report": ["report"],
    "study.calls.run": ["Run", "run"],
    "study.calls.solve": ["Answer", "solve"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def _mark_builds(_: Any) -> None:
    import_module(f"{__name__}.study.user_models.solves.built_models").mark_builds()


import_module(f"{__name__}.models.on_import").after_import("pypsa", _mark_builds)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
