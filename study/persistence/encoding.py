"""Encodes a worker's rows, so that the driver has little to do but write them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow as pa

from wattsweep.analysis.store.files import as_parquet
from wattsweep.analysis.store.format import Layout
from wattsweep.study.persistence.rows import Row, table_of, to_bytes

_BULKY_BYTES = 64_000
"""Of one row in memory. Above it, encoding costs more than a file of its own does."""


@dataclass(frozen=True, slots=True)
class Encoded:
    """Rows of one layout."""

    content: bytes | pa.Buffer
    is_file: bool
    """Parquet to write as it is, or else an Arrow stream for the driver to gather with others."""
    layout: Layout | None
    """None for the one that the model declares."""


def encode(declared: Layout, rows: Iterable[tuple[Layout, Row]]) -> list[Encoded]:
    by_folder = defaultdict(list)
    layouts = {}
    for layout, row in rows:
        layouts[layout.folder] = layout
        by_folder[layout.folder].append(row)
    encoded = []
    for folder, layout in layouts.items():
        table = table_of(layout, by_folder[folder])
        is_file = table.nbytes > _BULKY_BYTES * len(table)
        content = as_parquet(table) if is_file else to_bytes(table)
        encoded.append(Encoded(content, is_file, None if folder == declared.folder else layout))
    return encoded
