"""From a file on disk to its bytes, unpacked, and from bytes to text."""

import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.notes import warn

_UNICODE = ["utf_8", "utf_16", "utf_32"]


def read_bytes(path: Path) -> bytes:
    """The content, taken out of a gzip file or a zip archive of one file."""
    try:
        if not path.is_file():
            state = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {state}. Give a CSV, Excel or Parquet file.")
        limits.check_bytes(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    most = limits.FILE_MB * 1_000_000 + 1
    with _unpacking(path.name):
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [n for n in archive.namelist() if not re.search(r"^__MACOSX|/$", n)]
            if len(names) == 1:
                data = archive.open(names[0]).read(most)
    limits.check_bytes(path.name, len(data), unpacked=True)
    return data


def members(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """The files of a zip archive by name; or the data itself, if it is a workbook or no archive."""
    if not data.startswith(b"PK\x03\x04"):
        return [(name, data)]
    with _unpacking(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return [(name, data)]
        listed = [e for e in archive.infolist() if not re.search(r"^__MACOSX|/$", e.filename)]
        limits.check_bytes(name, sum(each.file_size for each in listed), unpacked=True)
        listed = [e for e in listed if not re.search(r"(?i)\.(pdf|md|xslt?)$|readme", e.filename)]
        found = sorted((Path(each.filename).name, archive.read(each)) for each in listed)
    return found or [(name, data)]


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Fetch it again.") from None


def text_in_bytes(data: bytes, encoding: str | None = None) -> CharsetMatch | None:
    # A table has too few letters to tell one code page from another, so only one is offered.
    fitting = from_bytes(data, cp_isolation=[*_UNICODE, encoding or "cp1252"], threshold=10)
    return min(fitting, key=lambda each: each.encoding not in _UNICODE, default=None)


def decode(data: bytes, encoding: str | None, origin: str) -> str:
    """Text with composed accents and Unix line ends. `encoding` is for what is not Unicode."""
    if (found := text_in_bytes(data, encoding)) is None:
        raise InputError(
            f"{origin} is neither Unicode nor {encoding or 'Western European'} text. Save it as "
            "UTF-8, or set model.encoding, such as cp1250 or cp932."
        )
    if found.encoding == "cp1252" and not encoding:
        warn(f"{origin} was read as Western European text. If it is not, set model.encoding.")
    text = str(found)
    return tidy(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))


def tidy(text: str) -> str:
    """Without the differences that nobody can see."""
    text = text.replace("\0", "").removesuffix("\x1a")
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    return unicodedata.normalize("NFC", text)
