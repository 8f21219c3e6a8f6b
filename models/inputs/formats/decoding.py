"""From a file on disk to its bytes, unpacked, and from bytes to text."""

import gzip
import io
import json
import re
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from itertools import islice
from pathlib import Path

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.notes import warn

_LATIN = ("cp1252", "cp1250")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp932", "cp949", "gb18030", "big5")
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")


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
    with suppress(UnicodeDecodeError):
        return data.decode(json.detect_encoding(data))
    # Only its words with accents tell a table's code page. Its digits would drown them.
    words = dict.fromkeys(word[0] for word in islice(_ACCENTED_WORD.finditer(data), 5000))
    page = encoding or _code_page(b" ".join(words))
    with suppress(UnicodeDecodeError):
        if encoding:
            return data.decode(encoding)
        if page in _LATIN:  # in another script, a wrong guess could hide a unit's multiple
            shown = b", ".join(islice(words, 3)).decode(page)
            warn(f"{origin} was read as {page}: {shown}. If that is wrong, set model.encoding.")
            return data.decode(page)
    raise InputError(
        f"{origin} is neither Unicode nor {encoding or 'Western or Central European'} text. Save "
        f"it as UTF-8, or set model.encoding, such as {'cp932' if page in _LATIN else page}."
    )


def _code_page(words: bytes) -> str:
    import chardet

    pages = _LATIN + _OTHER_SCRIPTS
    fits = chardet.detect_all(words or b" ", True, include_encodings=pages, compat_names=False)
    # The Western page is by far the commonest, so another must fit twice as well.
    best = max(fits, key=lambda fit: fit["confidence"] * (1 + (fit["encoding"] == "cp1252")))
    return best["encoding"] or "cp1252"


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
