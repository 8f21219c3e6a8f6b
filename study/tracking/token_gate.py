"""MLflow's server behind a token. `mlflow server --app-name wattsweep` loads it."""

import base64
import os
import secrets
from contextlib import suppress

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

TOKEN, TICKET = "MLFLOW_TRACKING_TOKEN", "WATTSWEEP_MLFLOW_TICKET"
"""Variables. The first is the one from which MLflow's client takes its token, too."""
_REFUSAL = f"This MLflow needs its token. Open the link that ends in ?token=..., or set {TOKEN}."


def guarded_mlflow() -> ASGIApp:
    from mlflow.server.fastapi_app import app

    if not os.environ.get(TOKEN):
        raise SystemExit(f"Set {TOKEN} to a long random text.")
    return TokenGate(app, os.environ[TOKEN], os.environ.get(TICKET))


class TokenGate:
    """A program sends the token in a header. A browser brings it in a link, and gets a cookie.

    A `ticket` is a token for one visit. It is for the link that a browser is started with, since
    every account can read a process's arguments.
    """

    def __init__(self, app: ASGIApp, token: str, ticket: str | None = None) -> None:
        self._app, self._token, self._ticket = app, token, ticket
        self._session = secrets.token_urlsafe(32)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = None if scope["type"] == "lifespan" else self._own_answer(HTTPConnection(scope))
        await (answer or self._app)(scope, receive, send)

    def _own_answer(self, request: HTTPConnection) -> Response | None:
        cookie = f"wattsweep-mlflow-{request.url.port}"  # a host's ports share their cookies
        if self._admits_link(request.query_params.get("token", "")):
            response = RedirectResponse("./", 303)
            response.set_cookie(cookie, self._session, httponly=True, samesite="lax")
            return response
        has_session = _same(request.cookies.get(cookie, ""), self._session)
        if _same(_sent_token(request), self._token) or (has_session and _is_own_page(request)):
            return None
        return PlainTextResponse(_REFUSAL, 401, {"WWW-Authenticate": "Bearer"})

    def _admits_link(self, given: str) -> bool:
        if self._ticket and _same(given, self._ticket):
            self._ticket = None
            return True
        return _same(given, self._token)


def _sent_token(request: HTTPConnection) -> str:
    """As a bearer's, or as the password in a tracking URI."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(value).decode().partition(":")[2]
    return value


def _is_own_page(request: HTTPConnection) -> bool:
    """A browser also sends the cookie for a page on another port, which may be anyone's."""
    origin = request.headers.get("origin")
    return origin is None or origin.partition("://")[2] == request.headers.get("host")


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())
