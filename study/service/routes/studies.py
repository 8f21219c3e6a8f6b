"""What the store holds, and a study's report and workbook."""

import tempfile
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict

from wattsweep.analysis.report.colours import SERIES
from wattsweep.analysis.store.runs import current_user
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.calls.export import export
from wattsweep.study.calls.report import report
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.service.parts import Service

router = APIRouter(tags=["studies"])
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
State = Literal["running", "finished", "stopped", "lost"]


class Study(BaseModel):
    """With its counts by status, too. They are 0 while its first run checks it."""

    model_config = ConfigDict(extra="allow")
    name: str
    state: State
    owner: str | None
    model: str | None
    description: str
    created: str | None
    scenarios: int = 0
    left: int = 0
    per_minute: float | None = None
    seconds_left: float | None = None
    run_id: str | None


@router.get("/session")
async def session(service: Service, request: Request) -> dict[str, Any]:
    """What this token may do, and the service's limits."""
    return {
        "may_run": request.state.may_run,
        "store": service.store.location.rpartition("/")[2],
        "user": current_user(),
        "cluster": without_credentials(service.launcher.cluster),
        "colours": SERIES,
        "upload_mb": service.upload_mb,
        "query_limits": vars(service.limits),
    }


@router.get("/studies", response_model=list[Study])
def studies(service: Service) -> Any:
    """Each study with its state, owner, counts and time left. The latest comes first."""
    return service.studies.current()


@router.get("/records")
def records(service: Service) -> list[StudyRecord]:
    """What is stored with each study: its config, inputs and versions."""
    return service.store.studies()


@router.get("/sizes")
def sizes(service: Service) -> dict[str, int]:
    """Bytes by study."""
    return service.store.sizes()


@router.get("/report", response_class=Response)
def report_of(service: Service, study: str) -> Response:
    """The page that `wattsweep report` writes."""
    with tempfile.TemporaryDirectory() as folder:
        return _download(report(study, service.store, folder, track=False), "text/html")


@router.get("/workbook", response_class=Response)
def workbook_of(service: Service, study: str) -> Response:
    """The workbook that `wattsweep export` writes."""
    with tempfile.TemporaryDirectory() as folder:
        return _download(export(study, folder, service.store), WORKBOOK)


def _download(file: Path, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{quote(file.name)}"'}
    return Response(file.read_bytes(), headers=headers, media_type=kind)
