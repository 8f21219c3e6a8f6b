"""Where a store's MLflow mirror is, and how far it has got. Nothing here imports MLflow."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import short_hash, slug
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.settings import without_credentials

_SERVERS = ("http", "https", "databricks", "sqlite", "postgresql", "mysql", "mssql")


def check_tracking(uri: str) -> None:
    scheme = uri.partition(":")[0].partition("+")[0]
    if uri not in ("local", "none") and scheme not in _SERVERS:
        raise InputError(
            f"tracking={without_credentials(uri)} is no MLflow server or database. "
            f"{suggest(without_credentials(uri), ['local', 'none', 'http://host:port'])}"
        )


@dataclass(frozen=True)
class MirrorLocation:
    files: Files
    setting: str
    """`local`, or a tracking URI."""

    @property
    def folder(self) -> Path:
        """SQLite cannot live in a bucket, so a bucket's mirror is in the user's cache."""
        if self.files.is_local:
            return Path(self.files.root, "mlflow")
        return cache_folder() / slug(self.files.location)

    def make_folder(self) -> None:
        """In the cache it is private, since the bucket's own rules do not reach there."""
        self.folder.mkdir(0o777 if self.files.is_local else 0o700, parents=True, exist_ok=True)

    @property
    def is_embedded(self) -> bool:
        return self.setting == "local"

    @property
    def database(self) -> Path:
        return self.folder / "mlflow.db"

    @property
    def uri(self) -> str:
        return sqlite_uri(self.database) if self.is_embedded else self.setting

    @property
    def lock(self) -> Path:
        return self.folder / f"{short_hash(without_credentials(self.setting))}.lock"

    def is_current(self, study: str, revision: str) -> bool:
        with suppress(OSError):
            exists = not self.is_embedded or self.database.exists()
            return exists and self._marker(study).read_text() == revision
        return False

    def has_seen(self, study: str) -> bool:
        return self.database.exists() and self._marker(study).exists()

    def forget(self, study: str) -> None:
        with suppress(OSError):
            self._marker(study).unlink()

    def mark(self, study: str, revision: str | None) -> None:
        """Note that the mirror has all of this revision, or with None, that it is behind."""
        with suppress(OSError):
            self.make_folder()
            self._marker(study).parent.mkdir(exist_ok=True)
            self._marker(study).write_text(revision or "")

    def _marker(self, study: str) -> Path:
        return self.lock.with_suffix("") / slug(study)


def cache_folder() -> Path:
    return user_cache_path("wattsweep", appauthor=False)


def sqlite_uri(path: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=path.as_posix()).render_as_string()
