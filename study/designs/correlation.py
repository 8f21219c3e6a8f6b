"""Inputs of a sample that move together, by a Gaussian copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.section_entries import full_key

_AT = "sample.correlation"
_SINGULAR = 1e-6


def correlation_matrix(
    config: StudyConfig, given: Any, declared: Sequence[str], varying: Sequence[str]
) -> np.ndarray:
    """Of the `varying` inputs. The command line has fixed those that are only `declared`."""
    origin = config.origin(_AT)
    matrix = np.eye(len(declared))
    said: dict[frozenset[str], float] = {}
    for *names, value in _pairs(given, declared, origin):
        keys = [full_key(config, str(name), _AT) for name in names]
        for key in keys:
            if key not in declared:
                raise InputError(f"{origin}{_AT}: {key} is no input. {suggest(key, declared)}")
        both = " and ".join(keys)
        if keys[0] == keys[1]:
            if value != 1:
                raise InputError(f"{origin}{_AT}: that of {keys[0]} with itself can only be 1.")
        elif type(value) not in (int, float) or not -1 < value < 1:
            raise InputError(
                f"{origin}{_AT}: that of {both} is {value}. Give a number above -1 and below 1."
            )
        elif said.setdefault(frozenset(keys), value) != value:
            raise InputError(f"{origin}{_AT}: {both} have two different values. Remove one.")
        first, second = map(declared.index, keys)
        matrix[first, second] = matrix[second, first] = value
    if np.linalg.eigvalsh(matrix)[0] < _SINGULAR:
        raise InputError(
            f"{origin}{_AT}: no inputs can have all of these at once, with 0 for the pairs that "
            "are not named. Two that both follow a third follow each other: name that pair too, "
            "or weaken the others."
        )
    kept = [declared.index(key) for key in varying]
    return matrix[np.ix_(kept, kept)]


def as_pairs(matrix: np.ndarray, keys: Sequence[str]) -> list[list[Any]]:
    return [[keys[i], keys[j], float(matrix[i, j])] for i, j in np.argwhere(np.triu(matrix, 1))]


def correlated(quantiles: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Each column stays uniform, and each row follows from that row alone."""
    return ndtr(ndtri(quantiles.clip(1e-12, 1 - 1e-12)) @ np.linalg.cholesky(matrix).T)


def _pairs(given: Any, keys: Sequence[str], origin: str) -> list[Sequence[Any]]:
    if isinstance(given, dict) and all(isinstance(each, dict) for each in given.values()):
        return [(a, b, value) for a, row in given.items() for b, value in row.items()]
    rows: list[Any] = given if isinstance(given, list) else [given]
    rows = [rows] if rows and isinstance(rows[0], str) else rows
    if all(isinstance(row, list) for row in rows):
        if all(len(row) == 3 and isinstance(row[0], str) for row in rows):
            return rows
        if {len(rows), *map(len, rows)} == {len(keys)}:
            return [(a, b, rows[i][j]) for i, a in enumerate(keys) for j, b in enumerate(keys)]
    raise InputError(
        f"{origin}{_AT} needs lines such as `- [model.gas_price, model.carbon_price, 0.6]`, or a "
        f"matrix of {len(keys)} by {len(keys)} in the order of the inputs."
    )
