"""From a file on disk to its bytes, unpacked, and from bytes to text."""

import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from pathlib import Path

import chardet

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.notes import warn

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = ("cp1252", "cp1250")
_POUND = re.compile(r"\bŁ(?= ?/|\)|[\d,]+\.\d)")
"""The two share a byte, and an English table has no other letter to tell them by."""
_NUMBERS = re.compile(rb"[-\d\s.,:;]{8,}")
"""They are alike in every code page, and would drown the few words of a table."""


def read_files(path: Path) -> list[tuple[str, bytes]]:
    """The file's name and content, unpacked; or those of each file in a zip archive."""
    try:
        if not path.is_file():
            state = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {state}. Give a CSV, Excel or Parquet file.")
        limits.check_bytes(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_MB * 1_000_000 + 1)
            limits.check_bytes(path.name, len(data), unpacked=True)
        members = _members(data, path.name) if data.startswith(b"PK\x03\x04") else []
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path.name} cannot be unpacked ({error}). Fetch it again.") from None
    return members if members[1:] else [(path.name, members[0][1] if members else data)]


def _members(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """None of a workbook, which is an archive too."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return []
    unread = re.compile(r"(?i)^__MACOSX|/$|\.(pdf|md|xslt?)$|readme")
    listed = [each for each in archive.infolist() if not unread.search(each.filename)]
    limits.check_bytes(name, sum(each.file_size for each in listed), unpacked=True)
    return sorted((Path(e.filename).name, archive.open(e).read(e.file_size)) for e in listed)


def read_bytes(path: Path) -> bytes:
    if len(files := read_files(path)) > 1:
        raise InputError(f"{path.name} holds {len(files)} files. Unpack it, and give one of them.")
    return files[0][1]


def text_of(data: bytes, encoding: str | None, origin: str) -> str:
    """`encoding` is for what is not Unicode."""
    found = chardet.detect(
        _NUMBERS.sub(b" ", data),
        max_bytes=len(data) + 1,
        include_encodings=_UNICODE if encoding else _UNICODE + _CODE_PAGES,
        no_match_encoding=None,
        compat_names=False,
    )["encoding"]
    if found in _CODE_PAGES:
        warn(f"{origin} was read as {found}. If its names look wrong, set model.encoding.")
    try:
        text = data.decode(found or encoding or "utf-8")
    except UnicodeDecodeError:
        raise InputError(
            f"{origin} is neither Unicode nor {encoding or 'Western or Central European'} text. "
            "Save it as UTF-8, or set model.encoding, such as cp932."
        ) from None
    return _POUND.sub("£", text) if found == "cp1250" else text


def decode(data: bytes, encoding: str | None, origin: str) -> str:
    """Text with composed accents and Unix line ends."""
    text = text_of(data, encoding, origin)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return tidy(text)


def tidy(text: str) -> str:
    """Without the differences that nobody can see."""
    text = text.replace("\0", "").removesuffix("\x1a")
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    return unicodedata.normalize("NFC", text)
