"""Opens a store, be it files or a service."""

import os

from wattsweep.analysis.sql.reader import Store, default_location


def open_store(location: str | os.PathLike[str] | None = None) -> Store:
    """A folder, `s3://bucket/prefix`, or the link of `wattsweep serve`.

    By default WATTSWEEP_STORE, or else ./results.
    """
    if not is_served(given := os.fspath(location or default_location())):
        return Store(given)
    from wattsweep.analysis.sql.served import ServedStore

    return ServedStore(given)


def is_served(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))
