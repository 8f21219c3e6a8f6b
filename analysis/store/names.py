"""The names that a store gives its files, by which it knows those that someone else put there."""

import re
import secrets
import time

from wattsweep.analysis.store.format import DELETING, LAYOUT_FILE, RESULTS, RUN_ID, RUNS, STUDIES

UNFINISHED = ".unfinished"
UNIQUE = r"\d{16}-[0-9a-f]{8}"
_OWN = {
    RESULTS: re.compile(
        rf"[^/]+/[0-9a-f]{{12}}(-\d+)?/({UNIQUE}(\.bulky)?\.parquet|{LAYOUT_FILE})"
    ),
    STUDIES: re.compile(rf"[^/]*-[0-9a-f]{{12}}/{UNIQUE}\.(\d+\.parquet|json)"),
    RUNS: re.compile(rf"[^/]*-[0-9a-f]{{12}}/(\d{{20}}\.)?{RUN_ID}\.json"),
    DELETING: re.compile(rf"[^/]+\.{UNIQUE}\.parquet"),
}


def unique_name(after: str = "") -> str:
    """Sorts by time, and behind the name `after` even if that came from a clock that is ahead."""
    earliest = int(after.partition("-")[0] or 0) + 1
    return f"{max(time.time_ns() // 1000, earliest):016d}-{secrets.token_hex(4)}"


def is_stray(name: str) -> bool:
    """Whether it would be taken for one of the store's files, and is none."""
    folder, _, rest = name.partition("/")
    is_data = name.endswith((".parquet", ".json"))
    return is_data and folder in _OWN and not _OWN[folder].fullmatch(rest)
