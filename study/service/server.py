"""Opens the store and the port, prints the links, and serves until it is stopped."""

import os
import socket
from contextlib import suppress
from pathlib import Path

import uvicorn

from wattsweep.analysis.sql.confined import QueryLimits
from wattsweep.analysis.sql.reader import Store, default_location, is_store
from wattsweep.analysis.sql.served import RUN_TOKEN, VIEW_TOKEN
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import FORMAT, MARKER
from wattsweep.models.errors import InputError
from wattsweep.study.config.environment import is_loopback
from wattsweep.study.service.access import Tokens
from wattsweep.study.service.app import make_app
from wattsweep.study.service.parts import Parts
from wattsweep.study.service.workspace import Workspace

_GRACE_SECONDS = 3


def serve(
    location: str | None,
    host: str,
    port: int,
    cluster: str,
    folder: Path | None,
    upload_mb: int,
    limits: QueryLimits,
) -> None:
    if cluster.startswith("http"):
        raise InputError("--cluster takes auto or a Ray head's host:port, not its dashboard's URL.")
    tokens, files = Tokens.given_or_new(), Files(location or default_location())
    with _listening(host, port) as listener:
        if is_new := not is_store(files):
            files.write_json(MARKER, {"format": FORMAT})
        parts = Parts(Store(files.location), Workspace(files, folder), cluster, limits, upload_mb)
        config = uvicorn.Config(
            make_app(parts, tokens),
            log_level="warning",
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        address = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/"
        lines = [
            f"Serving {files.location}{', a new store' * is_new}.",
            f"  To run and read:  {_link(address, RUN_TOKEN, tokens.run)}",
            f"  To read only:     {_link(address, VIEW_TOKEN, tokens.view)}",
            "Whoever has the first token can run code as this account.",
            *["Nothing is encrypted: put TLS in front of it."] * (not is_loopback(host)),
            "Ctrl-C stops the service. Runs go on.",
        ]
        print("\n".join(lines), flush=True)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        why = str(error).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}:{port}: {why}. Change --port or --host."
        ) from None


def _link(address: str, variable: str, token: str) -> str:
    """A token that was set lasts, so it stays out of logs. What follows # is never sent."""
    is_given = os.environ.get(variable, "").strip()
    return f"{address}  with the token in {variable}" if is_given else f"{address}#token={token}"
