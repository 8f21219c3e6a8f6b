"""Deletes a study, the results that only it needs, and its runs in MLflow."""

import os
import warnings
from collections.abc import Callable

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.deletion import Deletion, StudyDeleter, has_remains
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.tracking.location import MirrorLocation


def delete(
    study: str,
    store: Store | str | os.PathLike[str] | None = None,
    confirm: Callable[[Deletion], bool] | None = None,
) -> Deletion | None:
    """Delete a study, and free every result that no other study needs.

    Returns what was freed. `confirm` is shown that first; if it says no, nothing changes and the
    result is None. A study that is running is refused. It is safe beside other runs and queries.
    After a kill, call it again.
    """
    opened = store if isinstance(store, Store) else Store(store)
    record = next((each for each in opened.studies() if each.name == study), None)
    if record is None and not has_remains(opened.files, study):
        opened.study(study)  # raises, and names the nearest
    deleter = StudyDeleter(opened.files, study)
    if confirm and not confirm(deleter.deletion):
        return None
    deleter.delete()
    uri = (record and record.tracking) or "local"
    location = MirrorLocation(opened.files, uri)
    if not location.is_embedded or location.has_seen(study):
        from wattsweep.study.tracking.mirror import Mirror

        try:
            Mirror(opened, uri).delete(study)
        except Exception as error:  # MLflow passes on those of its HTTP and database libraries
            message = f"The study is deleted, but MLflow at {uri} still shows it: {error}"
            warnings.warn(without_credentials(message), stacklevel=2)
    return deleter.deletion
