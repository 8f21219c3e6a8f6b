"""Who may do what, and how much they may send.

A token counts only in the `Authorization` header, and there is no cookie. So another site's page
has nothing with which it could make a browser act here.
"""

import os
import re
import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wattsweep.analysis.sql.served import RUN_TOKEN, VIEW_TOKEN
from wattsweep.models.errors import InputError

_PAGE = re.compile(r"/|/page/[\w./-]+")
"""The page's own files, which hold nothing of the store."""
_POSTS_THAT_READ = ("/api/query", "/api/explore")
_MOST_BYTES = 6_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


@dataclass(frozen=True)
class Tokens:
    run: str
    view: str

    @classmethod
    def given_or_new(cls) -> "Tokens":
        tokens = cls(_token(RUN_TOKEN), _token(VIEW_TOKEN))
        if tokens.run == tokens.view:
            raise InputError(f"{VIEW_TOKEN} must differ from {RUN_TOKEN}, which can run code.")
        return tokens


def _token(variable: str) -> str:
    token = os.environ.get(variable, "").strip() or secrets.token_urlsafe(32)
    if not re.fullmatch(r"[\w.~+/=-]+", token, re.ASCII):
        raise InputError(f"{variable} may hold only letters, digits and . ~ + / = - _")
    return token


class Gate:
    """It stands before all routes, so a new one is closed unless it is named here."""

    def __init__(self, app: ASGIApp, tokens: Tokens, upload_mb: int) -> None:
        self._app, self._tokens, self._upload_bytes = app, tokens, upload_mb * 10**6

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        is_page = bool(_PAGE.fullmatch(scope["path"]))
        most = self._upload_bytes if scope["path"] == "/api/uploads" else _MOST_BYTES
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            _check_size(received, most)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                keeping = {"Cache-Control": "no-cache" if is_page else "no-store"}
                MutableHeaders(scope=message).update(_HEADERS | keeping)
            await send(message)

        app, request = self._app, Request(scope)
        try:
            if not is_page:
                request.state.may_run = self._admit(request)
            _check_size(int(request.headers.get("content-length", 0)), most)
        except HTTPException as refusal:
            app = problems_response(refusal)
        await app(scope, receive_within_limit, send_with_headers)

    def _admit(self, request: Request) -> bool:
        """Returns whether the caller may do everything."""
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        given = token.strip().encode() if scheme.lower() == "bearer" else b""
        if secrets.compare_digest(given, self._tokens.run.encode()):
            return True
        if not secrets.compare_digest(given, self._tokens.view.encode()):
            wanted = "Send the service's token, as the header Authorization: Bearer TOKEN."
            raise HTTPException(401, wanted, {"WWW-Authenticate": "Bearer"})
        if request.method != "GET" and request.scope["path"] not in _POSTS_THAT_READ:
            raise HTTPException(403, f"This token only reads. That takes {RUN_TOKEN}.")
        return False


def problems_response(error: HTTPException) -> JSONResponse:
    return JSONResponse({"problems": [error.detail]}, error.status_code, error.headers)


def _check_size(size: int, most: int) -> None:
    if size > most:
        remedy = " Pack the files as a zip, or start the service with a larger --upload-mb."
        raise HTTPException(
            413, f"That is over the limit of {most // 10**6:,} MB." + remedy * (most != _MOST_BYTES)
        )
