"""Reads a Parquet file into the same cells as any other table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column
from wattsweep.models.inputs.formats.decoding import tidy


def read_parquet(data: bytes, origin: str) -> Cells:
    try:
        table = _read_within_limits(data, origin)
        columns = [_column(name, values) for name, values in _index_first(table)]
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{origin} is not a readable Parquet file ({error}). Write it again."
        ) from None
    # Numbered as the lines of the same table in CSV would be.
    return Cells(origin, columns, np.arange(table.num_rows) + 2)


def _read_within_limits(data: bytes, origin: str) -> pa.Table:
    about = pq.read_metadata(pa.BufferReader(data))
    limits.check_shape(origin, about.num_rows, about.num_columns)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_bytes(origin, size, unpacked=True)
    schema = about.schema.to_arrow_schema()
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    # Repeated text is stored once, so its full size shows only when the repeats are counted.
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
    table = file.read(flat, use_threads=False)
    for chunk in (chunk for column in table.columns for chunk in column.chunks):
        if pa.types.is_dictionary(chunk.type):
            lengths = pc.binary_length(chunk.dictionary.cast(pa.large_binary()))
            size += pc.sum(lengths.take(chunk.indices)).as_py() or 0
    limits.check_bytes(origin, size, unpacked=True)
    return table.replace_schema_metadata(schema.metadata)


def _index_first(table: pa.Table) -> list[tuple[str, pa.Array]]:
    """pandas stores its index last, or only describes it if it is a range."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    ranges = [each for each in index if isinstance(each, dict) and each["name"]]
    named = [
        (str(each["name"]), pa.array(each["start"] + each["step"] * np.arange(table.num_rows)))
        for each in ranges
    ]
    stored = zip(table.column_names, (c.combine_chunks() for c in table.columns), strict=True)
    return named + sorted(stored, key=lambda pair: pair[0] not in index)


def _column(name: str, values: pa.Array) -> Column:
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    typed = pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    text = pc.utf8_trim_whitespace(values.cast(pa.string()).fill_null(""))
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pa.array([tidy(cell) for cell in text.to_pylist()])
    header = "" if name.startswith("__index_level_") else tidy(name).strip()[:LOOKED_AT]
    return Column(header, text, np.full(len(text), typed))
