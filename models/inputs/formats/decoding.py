"""From a file on disk to its bytes, unpacked, and from bytes to text."""

import codecs
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.notes import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp950", "cp949")
# Bytes that Western European text does not hold in cp1252, and runs that only other scripts have.
_NOT_WESTERN = re.compile(
    rb"[\x81-\x83\x86-\x90\x98\x9a\x9b\x9d-\x9f\xa4\xa6\xa8\xac\xaf\xb8\xb9\xbc-\xbe]"
    rb"|[\xa1-\xff]{3}"
)
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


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


def decode(data: bytes, encoding: str | None, origin: str) -> str:
    """Text with composed accents and Unix line ends. A file that shows its encoding keeps it."""
    shown = _wide_encoding(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode(shown or "utf-8")
    except UnicodeDecodeError as error:
        if shown:
            raise InputError(f"{origin} is damaged {shown} text. Save it again.") from None
        text = _decode_code_page(data, encoding, origin, error.start)
    if "\r" in text:
        text = re.sub(r"\r+\n?", _line_ends, text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    return tidy(text)


def tidy(text: str) -> str:
    """Without the differences that nobody can see."""
    text = text.replace("\0", "").removesuffix("\x1a")
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    return unicodedata.normalize("NFC", text)


def _line_ends(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:400]
    for zeros, others, name in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > len(start) / 4 > 4 * start[others::2].count(0):
            return name
    return None


def _decode_code_page(data: bytes, encoding: str | None, origin: str, first: int) -> str:
    if b"\0" in data[:2000]:
        raise InputError(f"{origin} is not a table. Save it as CSV, Excel (.xlsx) or Parquet.")
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{origin}, line {line}: not {encoding} text. "
                "Correct model.encoding, or save the file as UTF-8."
            ) from None
    line = data.count(b"\n", 0, first) + 1
    word = re.split(rb"[,;\t\r\n]", data[max(0, first - 20) : first])[-1]
    word += re.split(rb"[,;\t\r\n]", data[first : first + 20])[0]
    # Any valid UTF-8 is kept, as in a file that was edited on two systems.
    mixed = data.decode("utf-8", "surrogateescape")
    is_mixed = re.search("[\xc0-\xff]", mixed) and not re.search("[\u0250-\u1fff]", mixed)
    if not _NOT_WESTERN.search(_only_strays(mixed) if is_mixed else data):
        warn(
            f"{origin} is not UTF-8 and was read as cp1252: line {line} has "
            f"{word.decode('cp1252', 'replace')}. If that is wrong, set model.encoding."
        )
        return mixed.translate(_STRAY_BYTES) if is_mixed else data.decode("cp1252")
    readings = [f"{word.decode(page, 'replace')} ({page})" for page in _CODE_PAGES]
    fitting = [reading for reading in readings if "\ufffd" not in reading] or readings
    raise InputError(
        f"{origin}, line {line}: not UTF-8. It could be {' or '.join(fitting)}. "
        "Set model.encoding to the right one, or save the file as UTF-8."
    )


def _only_strays(mixed: str) -> bytes:
    return b" ".join(
        run.encode("utf-8", "surrogateescape") for run in re.findall("[\udc80-\udcff]+", mixed)
    )
