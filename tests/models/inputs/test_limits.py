import gzip
import zipfile

import pandas as pd
import pytest

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series


def refused(path, message, **options):
    with pytest.raises(InputError, match=message):
        read_series(path, SeriesOptions(**options))


def test_file_size(write):
    path = write("")
    with path.open("wb") as file:
        file.truncate(limits.FILE_MB * 1_000_000 + 1)
    refused(path, "holds more than the limit of 300 MB")


def test_unpacked_size(write, workbook, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_MB", 1)
    monkeypatch.setattr(limits, "WORKBOOK_MB", 1)
    filler = b"0" * 2_000_000
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", filler)
    pd.DataFrame({"a": ["x" * 2000] * 1000}).to_parquet(tmp_path / "a.parquet")
    book = workbook(A=[[f"{row}{'x' * 20_000}"] for row in range(100)])
    for path in (write(gzip.compress(filler)), tmp_path / "a.zip", tmp_path / "a.parquet", book):
        refused(path, "unpacks to more than the limit of 1 MB")


def test_rows_columns_and_cells(write, tmp_path):
    refused(write("a\n" * (limits.ROWS + 2)), "3,000,000 rows")
    refused(write("a," * (limits.COLUMNS + 1)), "20,000 columns")
    refused(write("a," * 10_000 + "\n" + "1,1\n" * 5000), "40,000,000 cells")
    pd.DataFrame({"a": pd.Series(False, range(limits.ROWS + 1))}).to_parquet(tmp_path / "a.parquet")
    refused(tmp_path / "a.parquet", "3,000,000 rows")


def test_filling_gaps_cannot_pass_the_limit_on_rows(write):
    text = "start,a\n2030-01-01 00:00,1\n2030-01-01 00:01,1\n2130-01-01 00:00,1\n"
    refused(write(text), "3,000,000 rows", fill_gaps="99999d")
