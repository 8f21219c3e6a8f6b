"""A store that `wattsweep serve` shows, read over HTTP with no keys to its bucket."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from urllib.parse import parse_qs, quote, urlsplit

import duckdb
import pyarrow as pa
import requests
from pydantic import TypeAdapter

from wattsweep.analysis.sql.export import ARROW, WHOLE_NUMBERS
from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.runs import RunRecord
from wattsweep.analysis.store.studies import StudyRecord

T = TypeVar("T")
RUN_TOKEN, VIEW_TOKEN = "WATTSWEEP_TOKEN", "WATTSWEEP_VIEW_TOKEN"
_CONNECT_SECONDS = 10
_STATUS_KEYS = ("name", "model", "description", "created", "run_id", "message")
"""Those that the service adds to a row of `Store.status`."""


class ServedStore(Store):
    """The token is that in the service's link, or else one from the environment."""

    def __init__(self, link: str) -> None:
        parts = urlsplit(link)
        self._address = (
            f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
        )
        in_link = parse_qs(f"{parts.query}&{parts.fragment}").get("token", [""])[0]
        self._token = in_link or os.environ.get(RUN_TOKEN) or os.environ.get(VIEW_TOKEN) or ""
        self._is_here = parts.hostname in ("localhost", "127.0.0.1", "::1")
        if "may_run" not in self._get("session"):
            raise self._no_service()

    @property
    def location(self) -> str:
        return self._address

    @property
    def files(self) -> Files:  # type: ignore[override]
        raise StoreError(
            f"{self.location} is a service, which answers queries. For this, use its page, or give "
            "the store's own folder or bucket."
        )

    def execute(
        self,
        sql: str,
        fetch: Callable[[duckdb.DuckDBPyConnection], T],
        parameters: Sequence[Any] | None = None,
        only: StudyRecord | None = None,
    ) -> T:
        if only:
            self.files  # noqa: B018 (raises)
        given = TypeAdapter(Any).dump_python(parameters, mode="json", fallback=_plain)
        reply = self._ask("POST", "query", {"sql": sql, "parameters": given}, accept=ARROW)
        table = pa.ipc.open_stream(reply.content).read_all()
        columns = ", ".join(
            f"c{at}{'::HUGEINT' * (field.metadata == WHOLE_NUMBERS)} AS {identifier(field.name)}"
            for at, field in enumerate(table.schema)
        )
        with duckdb.connect() as connection:
            numbered = table.rename_columns([f"c{at}" for at in range(table.num_columns)])
            connection.register("answer", numbered)
            return fetch(connection.execute(f"SELECT {columns} FROM answer"))

    def studies(self) -> list[StudyRecord]:
        return TypeAdapter(list[StudyRecord]).validate_python(self._get("records"))

    def runs(self, study: str | None = None) -> list[RunRecord]:
        rows = self.rows("FROM runs WHERE study = coalesce(?, study) ORDER BY started", [study])
        return [RunRecord(**row) for row in rows]

    def run(self, run_id: str) -> RunRecord:
        for run in self.runs():
            if run.run_id == run_id:
                return run
        raise StoreError(f"There is no run {run_id} in {self.location}.")

    def columns(self) -> list[Row]:
        return self._get("columns")

    def log(self, scenario_id: str) -> str | None:
        return self._get(f"scenarios/{quote(scenario_id, safe='')}/log")["log"]

    def status(self) -> list[Row]:
        rows = sorted((r for r in self._get("studies") if r["created"]), key=lambda r: r["name"])
        return [{key: row[key] for key in row if key not in _STATUS_KEYS} for row in rows]

    def sizes(self) -> dict[str, int]:
        return self._get("sizes")

    def _get(self, path: str) -> Any:
        try:
            return self._ask("GET", path).json()
        except ValueError:
            raise self._no_service() from None

    def _ask(self, method: str, path: str, body: Any = None, accept: str = "") -> requests.Response:
        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            request.headers["Authorization"] = f"Bearer {quote(self._token.strip(), safe='+/=')}"
            return request

        try:
            with requests.Session() as session:
                session.trust_env = not self._is_here  # a proxy cannot reach this machine
                reply = session.request(
                    method,
                    f"{self._address}/api/{path}",
                    json=body,
                    headers={"Accept": accept or "application/json"},
                    auth=sign,
                    timeout=(_CONNECT_SECONDS, None),
                )
            problems = [] if reply.ok else reply.json()["problems"]
        except (requests.JSONDecodeError, KeyError, TypeError):
            raise self._no_service() from None
        except requests.RequestException as error:
            cause = f" ({error})" if isinstance(error, requests.exceptions.SSLError) else ""
            raise StoreUnavailableError(f"No service answers at {self.location}{cause}.") from None
        if reply.status_code == requests.codes.unauthorized:
            raise StoreError(
                f"The service at {self.location} wants its token. Give its whole link, or set "
                f"{VIEW_TOKEN} or {RUN_TOKEN}."
            )
        if problems:
            raise StoreError("\n".join(problems))
        return reply

    def _no_service(self) -> StoreError:
        return StoreError(
            f"{self.location} does not answer as `wattsweep serve` does. A store is that command's "
            "link, a folder, or s3://bucket/prefix."
        )


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays become Python's."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
