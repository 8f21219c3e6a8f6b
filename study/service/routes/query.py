"""SQL over the store's views."""

import asyncio
import threading
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Header, Request, Response
from pydantic import BaseModel, Field

from wattsweep.analysis.sql.export import ARROW
from wattsweep.analysis.sql.reader import Row
from wattsweep.study.service.parts import Service
from wattsweep.study.service.query_workers import Query
from wattsweep.study.service.routes.studies import WORKBOOK

router = APIRouter(tags=["sql"])
_JSON = "application/json"
_FORMATS = {
    _JSON: "json",
    ARROW: "arrow",
    "text/csv": "csv",
    "application/vnd.apache.parquet": "parquet",
    WORKBOOK: "xlsx",
}


class Sql(BaseModel, extra="forbid"):
    sql: str = Field(description="One SELECT, in DuckDB's SQL.")
    parameters: list[Any] | None = Field(None, description="They fill its question marks.")
    first: int | None = Field(
        None, ge=0, description="Only so many rows, each a list, with `columns` and `more`."
    )


class Rows(BaseModel):
    rows: list[Row]


@router.post(
    "/query", response_model=Rows, responses={200: {"content": {kind: {} for kind in _FORMATS}}}
)
async def query(
    service: Service, request: Request, given: Sql, accept: Annotated[str, Header()] = _JSON
) -> Response:
    """The rows as JSON, or by `Accept` as an Arrow stream, CSV, Parquet or a workbook."""
    accepted = (each.partition(";")[0].strip().lower() for each in accept.split(","))
    kind = next((each for each in accepted if each in _FORMATS and given.first is None), _JSON)
    asked, unwanted = (
        Query(given.sql, given.parameters, _FORMATS[kind], given.first),
        threading.Event(),
    )
    hanging_up = asyncio.ensure_future(request.receive())  # all else has been received
    hanging_up.add_done_callback(lambda _: unwanted.set())
    try:
        answer = await to_thread.run_sync(
            service.queries.answer,
            asked,
            unwanted,
            limiter=service.query_turns,
            abandon_on_cancel=True,
        )
    finally:
        hanging_up.cancel()
    is_array = kind == _JSON and given.first is None
    return Response(b'{"rows": %b}' % answer if is_array else answer, media_type=kind)


@router.get("/columns")
def columns(service: Service) -> list[Row]:
    """Every column of every view, with its type, unit and description."""
    return service.store.columns()
