"""Solves a stored scenario again in this process, where a debugger works. Nothing is stored."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.answers import StoredResults
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.results import rows_in_force
from wattsweep.analysis.store.studies import StudyRecord, current_revisions, study_folder
from wattsweep.models.errors import InputError
from wattsweep.models.outcome import Outcome, solve_scenario
from wattsweep.study.config.composition import Composition
from wattsweep.study.config.grammar import Sweep
from wattsweep.study.config.groups import Groups
from wattsweep.study.config.study_config import SECTIONS, StudyConfig
from wattsweep.study.designs.points import Point
from wattsweep.study.persistence.rows import outcome_of
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.scenario_ids import Identifier, Scenario
from wattsweep.study.planning.variants import Variants
from wattsweep.study.user_models.loading import load_model

_NO_SETTINGS = (
    "name",
    "description",
    "model",
    "sweep",
    "tables",
    "keep_files",
    "currency",
    *SECTIONS,
)


def debug(
    scenario_id: str,
    store: Store | str | os.PathLike[str] | None = None,
    model: Any = None,
    config: StudyConfig | None = None,
) -> Outcome:
    """Solve a scenario of a stored study here, with the model's code as it is now.

    An exception in the model is raised as it is. `model` is needed for a class or function from a
    notebook, and `config` stands in for the stored study, such as after its files have moved.
    """
    opened = store if isinstance(store, Store) else Store(store)
    record, point, steps = _origin(opened, scenario_id)
    config = config or _config_of(record, point)
    loaded = load_model(config, model)
    variants = Variants(loaded, StoredResults(opened.files), opened.files.location, lambda _: None)
    scenario = Identifier(loaded, variants.id_for).identify(
        PointResolver(config, loaded).chain(point)
    )
    for name in steps:
        if name not in scenario.steps:
            raise InputError(f"{scenario.model.name} no longer has the step {name}.")
        scenario = scenario.steps[name]
    if not scenario.id.startswith(scenario_id):
        warnings.warn("The code or the inputs have changed since that result.", stacklevel=2)
    with loaded.importable():
        return _solve(opened.files, scenario)


def _origin(store: Store, scenario_id: str) -> tuple[StudyRecord, Point, list[str]]:
    """A study and point that have the scenario, and the names of the steps that lead to it."""
    steps: list[str] = []
    id_ = scenario_id
    while True:
        found = store.rows(
            "SELECT DISTINCT ON (scenario_id) scenario_id, study, point FROM points "
            "WHERE starts_with(scenario_id, ?) LIMIT 2",
            [id_],
        )
        if len(found) == 1:
            break
        if found:
            raise StoreError(f"Several ids start with {id_}. Give more of it.")
        id_ = store.find(id_)["scenario_id"]
        users = store.rows("FROM results WHERE contains(steps, ?) LIMIT 1", [id_])
        if not users:
            raise StoreError(f"No study has the scenario {scenario_id} any more.")
        steps.insert(0, next(k for k, v in json.loads(users[0]["steps"]).items() if v == id_))
        id_ = users[0]["scenario_id"]
    listing = store.files.sizes(study_folder(found[0]["study"]))
    # A study with no name gathers several runs, each with its own config.
    for record in reversed(current_revisions(store.files, listing, lambda _: None)):
        sql = "SELECT point FROM points WHERE scenario_id = ?"
        if points := store.rows(sql, [found[0]["scenario_id"]], only=record):
            return record, json.loads(points[0]["point"]), steps
    raise StoreError(f"No study has the scenario {scenario_id} any more.")


def _config_of(record: StudyRecord, point: Point) -> StudyConfig:
    folder, working = (Path(record.folders.get(key, Path.cwd())) for key in ("study", "working"))
    parameters = dict(record.config["model"])
    model = parameters.pop("name")
    fixed = {f"model.{key}": value for key, value in parameters.items()}
    fixed |= {key: value for key, value in record.config.items() if key not in _NO_SETTINGS}
    recipe = record.folders.get("composition")
    return StudyConfig(
        folder,
        Groups(folder),
        model=model,
        fixed=fixed,
        sweep={key: Sweep([value]) for key, value in point.items()},  # they type a function
        sections={"stages": record.config.get("stages")},
        overridden=set(record.folders.get("overridden", ())),
        working_folder=working,
        composition=Composition.from_recipe(recipe) if recipe else None,
        is_hydra_style=bool(recipe),
    )


def _solve(files: Files, scenario: Scenario) -> Outcome:
    """Its steps come from the store where they can, as they did for the worker."""
    upstream = {}
    for name, step in scenario.steps.items():
        row = rows_in_force(files, step.model.name, [step.id]).get(step.id)
        is_whole = row is not None and not (
            "tables_left_out" in row.column_names and row["tables_left_out"][0].as_py()
        )
        stored = outcome_of(row) if is_whole else None
        upstream[name] = stored if stored and stored.status.is_answer else _solve(files, step)
    inputs = {name: source.load() for name, source in scenario.sources.items()}
    scenario.model.check(scenario.params, inputs)
    return solve_scenario(scenario.model, scenario.params, inputs, upstream, scenario.settings)
