"""What the routes share."""

from typing import Annotated

from anyio import CapacityLimiter
from fastapi import Depends, Request

from wattsweep.analysis.sql.confined import QueryLimits
from wattsweep.analysis.sql.reader import Store
from wattsweep.study.service.explorer import Explorer
from wattsweep.study.service.launcher import Launcher
from wattsweep.study.service.query_workers import QueryWorkers
from wattsweep.study.service.study_list import StudyList
from wattsweep.study.service.workspace import Workspace

_QUERIES_AT_ONCE = 4


class Parts:
    def __init__(
        self, store: Store, workspace: Workspace, cluster: str, limits: QueryLimits, upload_mb: int
    ) -> None:
        self.store, self.workspace, self.limits, self.upload_mb = (
            store,
            workspace,
            limits,
            upload_mb,
        )
        self.studies, self.explorer = StudyList(store), Explorer(store)
        self.launcher = Launcher(store, workspace, cluster)
        self.queries = QueryWorkers(store.location, limits)
        self.query_turns = CapacityLimiter(_QUERIES_AT_ONCE)


async def _parts(request: Request) -> Parts:
    return request.app.state.parts


Service = Annotated[Parts, Depends(_parts)]
