"""Puts the routes, the page's files and the gate together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from wattsweep.analysis.report.html_page import shared_scripts
from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.models.errors import InputError
from wattsweep.study.service.access import Gate, Tokens, problems_response
from wattsweep.study.service.parts import Parts
from wattsweep.study.service.routes import explore, query, runs, studies

_PAGE = Path(__file__).with_name("page")


class Problems(BaseModel):
    """Every refusal has this form."""

    problems: list[str]


def make_app(parts: Parts, tokens: Tokens) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        parts.queries.close()

    app = FastAPI(
        title="wattsweep",
        version=version("wattsweep"),
        docs_url=None,  # those pages load their scripts from the network
        redoc_url=None,
        lifespan=lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        responses={"4XX": {"model": Problems}},
    )
    app.state.parts = parts
    described_token = Depends(HTTPBearer(auto_error=False))  # the gate checks it
    for routes in (studies, query, runs, explore):
        app.include_router(routes.router, prefix="/api", dependencies=[described_token])
    for kind in (HTTPException, RequestValidationError, InputError, StoreError):
        app.add_exception_handler(kind, _refusal)
    _add_page(app)
    app.add_middleware(Gate, tokens=tokens, upload_mb=parts.upload_mb)
    return app


def _add_page(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may call it plain text
    files = {"/": _PAGE / "index.html"} | {f"/page/{file.name}": file for file in shared_scripts()}
    for path in files:
        app.add_route(
            path,
            lambda request: FileResponse(files[request.scope["path"]]),
            include_in_schema=False,
        )
    app.mount("/page", StaticFiles(directory=_PAGE))


async def _refusal(_: Request, error: Any) -> JSONResponse:
    if isinstance(error, HTTPException):
        return problems_response(error)
    if isinstance(error, RequestValidationError):
        problems = [
            f"{'.'.join(map(str, e['loc'][1:] or e['loc']))}: {e['msg']}." for e in error.errors()
        ]
    else:
        problems = list(error.problems) if isinstance(error, InputError) else [str(error)]
    status = 503 if isinstance(error, StoreUnavailableError) else 422
    return JSONResponse({"problems": problems}, status)
