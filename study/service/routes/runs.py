"""Drafting a study, uploading its files, and starting, following and stopping its run."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, HTTPException, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.analysis.store.runs import RunRecord
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.study.config.groups import bundled_studies
from wattsweep.study.config.study_file import dump_study_file, read_study_file
from wattsweep.study.service.launcher import Draft
from wattsweep.study.service.parts import Parts, Service
from wattsweep.study.service.routes.studies import State

router = APIRouter(tags=["runs"])
_ONE_LINE = r"^[^\x00-\x1f]*$"


class StudyToRun(BaseModel, extra="forbid"):
    """Give `study`, `yaml` or `earlier`. Relative paths start in the service's folder."""

    study: str | dict[str, Any] | None = Field(
        None, description="A bundled study's name, or what a study file would hold."
    )
    yaml: str | None = Field(None, description="The text of a study file.")
    earlier: str | None = Field(None, description="The name of a study in the store.")
    overrides: list[str] = Field([], description="As for `wattsweep run`: model.target=0.9,0.95.")
    owner: str = Field(
        "", max_length=100, pattern=_ONE_LINE, description="By default the service's."
    )
    replace: bool = Field(False, description="Replace a running study, or another person's.")
    again: bool = Field(False, description="Solve afresh what is stored.")


class Run(BaseModel):
    """Its row of the view `runs`."""

    id: str
    study: str
    state: State
    owner: str
    machine: str
    started: datetime
    ended: datetime | None
    scenarios: int | None
    done: int
    solved: int
    failed: int
    per_minute: float | None
    seconds_left: float | None
    message: str | None


@router.get("/bundled")
def bundled() -> list[dict[str, str]]:
    """The studies that come with wattsweep."""
    return [
        {"name": name, "description": read_study_file(path).content.get("description", "")}
        for name, path in bundled_studies().items()
    ]


@router.post("/uploads")
def upload(service: Service, files: list[UploadFile]) -> dict[str, list[str]]:
    """Keeps the files together in a new folder, and gives their `paths` for a study."""
    return {"paths": service.workspace.keep([(each.filename or "", each.file) for each in files])}


@router.post("/forms")
def form(service: Service, given: StudyToRun) -> JSONResponse:
    """The study with its overrides, as YAML and as a field for each of the model's parameters."""
    return _judged(service.launcher.form(_draft(service, given)))


@router.post("/dry-runs")
def dry_run(service: Service, given: StudyToRun) -> JSONResponse:
    """Checks everything and solves nothing: how each file was read, and what is stored already."""
    return _judged(service.launcher.dry_run(_draft(service, given)))


@router.post("/runs", response_model=Run)
def start(service: Service, given: StudyToRun) -> Any:
    """Starts a run if its dry run passes. Otherwise it is a 422 that lists the `problems`."""
    draft = _draft(service, given)
    checked = service.launcher.dry_run(draft)
    if checked["problems"]:
        return _judged(checked)
    return _shown(service.launcher.start(draft, checked["name"], checked["is_named"]))


@router.get("/runs/{id}")
def run(service: Service, id: str) -> Run:
    """Its state and counts, whichever way it was started."""
    return _shown(_found(service, id))


@router.get("/runs/{id}/log")
def log(service: Service, id: str) -> dict[str, str | None]:
    """What it has printed, if this service started it."""
    return {"log": service.workspace.log(_found(service, id).run_id)}


@router.post("/runs/{id}/stop")
def stop(service: Service, id: str) -> Run:
    """Asks it to stop, which takes a moment. What it has solved stays."""
    try:
        service.launcher.stop(_found(service, id))
    except InputError as error:
        raise HTTPException(409, str(error)) from None
    return _shown(_found(service, id))


def _draft(service: Parts, given: StudyToRun) -> Draft:
    problems, known = Problems(), bundled_studies()
    if [given.study, given.yaml, given.earlier].count(None) != 2:
        problems.add("Give one of study, yaml and earlier.")
    if isinstance(given.study, str) and given.study not in known:
        problems.add(f"There is no bundled study {given.study}. {suggest(given.study, known)}")
    for each in given.overrides:
        if "\0" in each or not ("=" in each or each.startswith("~")):
            problems.add(f"The override {each!r} is not of the form key=value.")
    problems.raise_any()
    name = given.study if isinstance(given.study, str) else None
    yaml = dump_study_file(given.study) if isinstance(given.study, dict) else given.yaml
    if given.earlier is not None:
        stored = service.launcher.form(Draft(earlier=given.earlier))
        problems.add(*stored["problems"])
        problems.raise_any()
        yaml = stored["yaml"]
    return Draft(name, None, yaml, given.overrides, given.owner.strip(), given.replace, given.again)


def _judged(answer: dict[str, Any]) -> JSONResponse:
    return JSONResponse(answer, 422 if answer["problems"] else 200)


def _found(service: Parts, id_: str) -> RunRecord:
    try:
        return service.store.run(id_)
    except StoreUnavailableError:
        raise
    except StoreError as error:
        raise HTTPException(404, str(error)) from None


def _shown(run: RunRecord) -> Run:
    return Run(id=run.run_id, **vars(run))
