"""Catches what a scenario logs and prints in its worker, for the store and for `--verbose`."""

import ctypes
import logging
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import cache
from typing import IO, TextIO

LogLine = tuple[str, int, str]
"""The logger's name, the level and the message."""
_MOST_LINES = 200
_HEAD_BYTES, _TAIL_BYTES = 8_000, 24_000


@dataclass
class ScenarioLog:
    lines: list[LogLine] = field(default_factory=list)
    """What wattsweep logged as information."""
    text: str = ""
    """All that was logged or printed, also by compiled code. A long one loses its middle."""


class _Collector(logging.Handler):
    def __init__(self, log: ScenarioLog, stream: TextIO) -> None:
        super().__init__()
        self._log, self._stream = log, stream

    def emit(self, record: logging.LogRecord) -> None:
        self._stream.write(f"{self.format(record)}\n")
        if record.levelno >= logging.INFO and len(self._log.lines) < _MOST_LINES:
            self._log.lines.append((record.name, record.levelno, record.getMessage()))


@contextmanager
def captured_log() -> Iterator[ScenarioLog]:
    """The log's text is there once the block has ended."""
    file, stream = _scratch_file(), _text_stream()
    with logged_to(stream) as log:
        try:
            with _output_to(file), redirect_stdout(stream), redirect_stderr(stream):
                yield log
        finally:
            log.text = shortened(file)
            file.seek(0)
            file.truncate()


@contextmanager
def logged_to(stream: TextIO) -> Iterator[ScenarioLog]:
    log = ScenarioLog()
    logger, collector = logging.getLogger("wattsweep"), _Collector(log, stream)
    level, propagate = logger.level, logger.propagate
    logger.addHandler(collector)
    logger.setLevel(logging.DEBUG)
    logger.propagate = False
    try:
        yield log
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)
        logger.propagate = propagate


def replay_log(label: str, lines: Iterable[LogLine]) -> None:
    """As information: a scenario's warnings reach the user with its result."""
    for name, level, message in lines:
        logging.getLogger(name).log(min(level, logging.INFO), "%s: %s", label, message)


@cache
def _scratch_file() -> IO[bytes]:
    return tempfile.TemporaryFile(buffering=0)


@cache
def _text_stream() -> TextIO:
    """It stays open, since a logging handler that a model makes holds on to it."""
    descriptor = _scratch_file().fileno()
    return open(descriptor, "w", 1, "utf-8", "backslashreplace", closefd=False)


@contextmanager
def _output_to(file: IO[bytes]) -> Iterator[None]:
    """At the level of file descriptors, where compiled solvers and child processes write."""
    _flush()
    before = {number: os.dup(number) for number in (1, 2)}
    for number in before:
        os.dup2(file.fileno(), number)
    try:
        yield
    finally:
        _flush()
        for number, copy in before.items():
            os.dup2(copy, number)
            os.close(copy)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr, _text_stream()):
        with suppress(OSError, ValueError):
            stream.flush()
    with suppress(OSError, AttributeError):
        _c_library().fflush(None)


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def shortened(file: IO[bytes]) -> str:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if (left_out := size - _HEAD_BYTES - _TAIL_BYTES) > 0:
        content = file.read(_HEAD_BYTES) + f"\n[{left_out:,} bytes are left out]\n".encode()
        file.seek(-_TAIL_BYTES, os.SEEK_END)
        content += file.read()
    else:
        content = file.read()
    return content.decode(errors="replace")
