"""A study's scenarios, its charts, and its emulator."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, Json

from wattsweep.study.service import charts, sliders
from wattsweep.study.service.explorer import Filter
from wattsweep.study.service.parts import Service
from wattsweep.study.service.scenario_details import details_of

router = APIRouter(tags=["explore"])
Aim = Annotated[str, Field(pattern="^(min|max):")]


class Selection(BaseModel, extra="forbid"):
    study: str
    columns: list[str]
    filters: dict[str, Filter] = Field(
        {}, description="By column: `{low, high}` for a number, or a list of the values to keep."
    )
    sort: str | None = None
    descending: bool = False
    page: int = Field(0, ge=0, le=10**7)
    pareto: tuple[Aim, Aim] | None = Field(None, description="Such as min:cost and max:cfe_score.")


@router.get("/explore")
def columns_to_explore(service: Service, study: str) -> JSONResponse:
    """Reads the study's latest results, and describes its parameters and metrics."""
    return JSONResponse(service.explorer.scenarios(study, fresh=True).about)


@router.post("/explore")
def explore(service: Service, asked: Selection) -> JSONResponse:
    """Of the results last read: those that pass the filters, thinned to draw and a page to list."""
    scenarios = service.explorer.scenarios(asked.study, fresh=False)
    order = asked.sort, asked.descending, asked.page
    return JSONResponse(scenarios.select(asked.columns, asked.filters, *order, asked.pareto or ()))


@router.get("/findings")
def findings(service: Service, study: str) -> JSONResponse:
    """The findings and charts of the study's report, without the hourly ones."""
    return JSONResponse(charts.of_report(service.store, study))


@router.get("/sensitivity")
def sensitivity(service: Service, study: str, metric: str | None = None) -> JSONResponse:
    """Charts of what drives a metric."""
    return JSONResponse(charts.of_sensitivity(service.store, study, metric))


@router.get("/emulator")
def emulator(
    service: Service, study: str, metric: str, point: Annotated[Json[Any] | None, Query()] = None
) -> JSONResponse:
    """The emulated value at a point and along each input. One left out is at its middle."""
    contents = service.explorer.scenarios(study, fresh=False).contents
    return JSONResponse(sliders.at_point(service.store, study, metric, contents, point))


@router.get("/scenarios/{id}")
def scenario(service: Service, id: str, study: str, other: str | None = None) -> JSONResponse:
    """Its parameters, metrics, check and charts. With `other`, those of both, and what differs."""
    return JSONResponse(details_of(service.store, study, [id, *filter(None, [other])]))


@router.get("/scenarios/{id}/log")
def scenario_log(service: Service, id: str) -> dict[str, str | None]:
    """What its latest try printed and logged, with any traceback."""
    return {"log": service.store.log(id)}
