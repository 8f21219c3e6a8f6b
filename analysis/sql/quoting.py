"""Keeps users' names and text from being read as SQL."""

import functools
import re

import duckdb


def identifier(name: str) -> str:
    """Quote a column or view name."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def sql_name(name: str) -> str:
    """Quoted only where it must be, for SQL that people read."""
    is_plain = re.fullmatch(r"[a-z_][a-z0-9_]*", name) and name not in _keywords()
    return name if is_plain else identifier(name)


@functools.cache
def _keywords() -> frozenset[str]:
    sql = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'"
    with duckdb.connect() as connection:
        return frozenset(word for (word,) in connection.execute(sql).fetchall())
