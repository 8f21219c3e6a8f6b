"""Splits text at its commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Rows, to_lists, to_rows

_SEPARATOR_HINT = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=\n)', re.IGNORECASE)
_ONE_CELL = re.compile(r'"([^"]|"")*"')
_STAMP = r" *\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]+\d\d?:[\d:Z+-]+"
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 50_000


def split_text(text: str, origin: str, separator: str | None = None) -> Rows:
    limits.check_shape(origin, rows=text.count("\n") - 1)
    if re.match(r"\s*(<[!?]|<html|<table|%PDF|\{\s*\"|\[\s*\{)", text[:200], re.IGNORECASE):
        raise InputError(f"{origin} is not a table. Save it as CSV, Excel (.xlsx) or Parquet.")
    text = _split_at_spaces(text) if separator == "spaces" else _with_separators(text)
    if hint := _SEPARATOR_HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    separator = "\t" if separator in ("tab", "spaces") else separator or _find_separator(text)
    limits.check_shape(origin, cells=text.count(separator))
    lines = pc.split_pattern(pa.array([text]), "\n").flatten()
    if '"' not in text:
        numbers = np.arange(1, len(lines) + 1)
        return to_rows(origin, pc.split_pattern(lines, separator), numbers, separator)
    starts: list[int] = []
    lists = to_lists(origin, _quoted_rows(text, separator, origin, starts))
    return to_rows(origin, lists, np.array(starts), separator)


def _with_separators(text: str) -> str:
    """For rows that a spreadsheet saved as one quoted cell each, or that spaces line up."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES][:-1]
    if len(lines) < 4 or len(text) > 50_000_000:
        return text
    if all(_ONE_CELL.fullmatch(line) for line in lines) and re.search(_STAMP + '"*[,;]', lines[-1]):
        return re.sub(r'(?m)^"|"$|"(")', r"\1", text)
    if all(re.fullmatch(_STAMP + r"( +-?[\d.]+)+ *", line) for line in lines[len(lines) // 2 :]):
        # Where a name has spaces too, there is no telling which column it is over.
        named = [line for line in lines if line.strip() and not re.match(f"#|{_STAMP}", line)]
        if len({_split_at_spaces(line).count("\t") for line in (*named[-1:], lines[-1])}) == 1:
            return _split_at_spaces(text)
    return text


def _split_at_spaces(text: str) -> str:
    """A unit in brackets stays with its name, and a remark stays whole."""
    return re.sub(r"(?m)^(?!#).+", lambda row: re.sub(r" +(?![ (\[])", "\t", row[0].strip()), text)


def _quoted_rows(text: str, separator: str, origin: str, starts: list[int]) -> Iterator[list[str]]:
    """Adds each row's first line to `starts`."""
    lines = (match[0] for match in re.finditer(r".*\n", text + "\n\n"))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # An open quote swallows the rows below it, up to the next quote or the end.
            if reader.line_num > line and any(_holds_rows(cell, row, separator) for cell in row):
                raise csv.Error
            starts.append(line)
            yield row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{origin}, line {line}: a quotation mark (") is not closed. Close or remove it.'
        ) from None


def _holds_rows(cell: str, row: list[str], separator: str) -> bool:
    below = cell.split("\n")[1:]
    whole_rows = any(line.count(separator) >= max(len(row) - 1, 2) for line in below)
    return whole_rows or cell.endswith("\n\n")


def _find_separator(text: str) -> str:
    """The one that gives most lines the same width. The comma yields, as it is also in numbers."""
    end = text.find("\n", _SAMPLE_CHARACTERS)
    end = text.find("\n", end + 1) if end > 0 else end
    sample = text[: end if end > 0 else 20 * _SAMPLE_CHARACTERS]
    lines = re.sub(r'"[^"]*"', "x", sample).split("\n")[:_SAMPLE_LINES]
    lines = [line for line in lines if line.strip() and not line.startswith("#")]

    def fit(separator: str) -> tuple[int, int]:
        widths = Counter(line.count(separator) for line in lines if separator in line)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    best = max("\t;|", key=fit)
    (count, width), (comma_count, comma_width) = fit(best), fit(",")
    if count >= max(comma_count, len(lines) / 4, 1):
        return best
    return best if count > 0.6 * comma_count and width >= comma_width > 0 else ","
