"""Says when a cluster's head has gone. Ray itself blocks in silence, then ends the process."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

_PERIOD_SECONDS = 2.0
_PATIENCE_SECONDS = 10.0


def knock(address: str) -> None:
    """Raises `OSError` unless something listens at host:port, with or without a scheme."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    socket.create_connection((parts.hostname, parts.port), timeout=_PATIENCE_SECONDS).close()


@contextmanager
def head_watched(address: str, shown: str, say: Callable[[str], None]) -> Iterator[None]:
    ended = threading.Event()

    def watch() -> None:
        answered = True
        while not ended.wait(_PERIOD_SECONDS):
            try:
                knock(address)
            except OSError:
                if answered:
                    say(
                        f"The Ray head at {shown} does not answer. Unless it is back in about a "
                        "minute, Ray ends this process. What is stored is safe: run the command "
                        "again to do the rest."
                    )
                answered = False
            else:
                if not answered:
                    say("The Ray head answers again.")
                answered = True

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
