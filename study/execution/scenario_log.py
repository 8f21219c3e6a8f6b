"""Carries what a scenario logs from its worker to the driver."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

LogLine = tuple[str, int, str]
"""The logger's name, the level and the message."""
_MOST_LINES = 200


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[LogLine] = []

    def emit(self, record: logging.LogRecord) -> None:
        if len(self.lines) < _MOST_LINES:
            self.lines.append((record.name, record.levelno, record.getMessage()))


@contextmanager
def captured_log() -> Iterator[list[LogLine]]:
    logger, collector = logging.getLogger("wattsweep"), _Collector()
    level = logger.level
    logger.addHandler(collector)
    logger.setLevel(logging.INFO)
    try:
        yield collector.lines
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)


def replay_log(label: str, lines: Iterable[LogLine]) -> None:
    """As information: a scenario's warnings reach the user with its result."""
    for name, level, message in lines:
        logging.getLogger(name).log(min(level, logging.INFO), "%s: %s", label, message)
