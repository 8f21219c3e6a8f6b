"""`--verbose`: the log of what a run is doing, on standard error."""

import logging
import sys


class _ToStandardError(logging.Handler):
    """Looks the stream up each time, since a progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


def show_log(verbose: bool, details: bool = False) -> None:
    """`details` adds the solvers' own logs."""
    logger = logging.getLogger("wattsweep")
    for handler in [each for each in logger.handlers if isinstance(each, _ToStandardError)]:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
    if verbose:
        handler = _ToStandardError()
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG if details else logging.INFO)
