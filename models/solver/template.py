"""Builds a linopy model once per shape, and from then on changes only its numbers.

A small model takes far longer to build than to solve. So it is built once with a unique tag in
place of each number; where the tags land in the arrays is where every scenario's numbers go.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

import linopy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Problem, Vector

Shape = TypeVar("Shape", bound=Hashable)
Numbers = Mapping[str, NDArray[np.float64]]

_VECTORS = ("cost", "row_lower", "row_upper", "lower", "upper")
_LARGEST_CONSTANT = 1e4
_FIRST_TAG = 1e9


def fill_template(
    build: Callable[[Shape, Numbers], linopy.Model], shape: Shape, numbers: Numbers
) -> Problem:
    """The same problem as `build(shape, numbers)`, in microseconds once the shape is known.

    `shape` holds all that decides which rows, columns and terms exist. `build` must use each number
    as it stands, or negated, as a coefficient, bound or right-hand side: arithmetic comes before.
    """
    sizes = tuple((name, np.shape(array)) for name, array in numbers.items())
    blank, slots = _template(build, shape, sizes)
    values = np.concatenate([np.ravel(array) for array in numbers.values()])
    if np.isnan(values).any():
        blanks = [name for name, array in numbers.items() if np.isnan(array).any()]
        raise ValueError(f"The model's {' and '.join(blanks)} must not be NaN.")
    filled: dict[str, Any] = {name: each.fill(values) for name, each in slots.items()}
    entries = (filled.pop("matrix"), blank.matrix.indices, blank.matrix.indptr)
    matrix = sparse.csr_array(entries, shape=blank.matrix.shape, copy=True)
    matrix.eliminate_zeros()
    return replace(blank, matrix=matrix, **filled)


@dataclass(frozen=True)
class _Slots:
    """The places in one of a problem's arrays that take a number, and which number."""

    constants: Vector
    places: NDArray[np.intp]
    sources: NDArray[np.intp]
    signs: Vector

    @classmethod
    def find(cls, array: Vector, tags: Vector) -> "_Slots":
        is_constant = (abs(array) <= _LARGEST_CONSTANT) & (array == array.round())
        places = np.flatnonzero(np.isfinite(array) & ~is_constant)
        found = abs(array[places])
        sources = np.searchsorted(tags, found).clip(max=len(tags) - 1)
        if (tags[sources] != found).any():
            raise ValueError(
                "A templated model computes with its numbers, or holds a constant that is not a "
                "small whole number. Work such values out first, and pass them in."
            )
        return cls(array, places, sources, np.sign(array[places]))

    def fill(self, values: Vector) -> Vector:
        array = self.constants.astype(float)
        array[self.places] = self.signs * values[self.sources]
        return array


@lru_cache(maxsize=16)
def _template(
    build: Callable[[Any, Numbers], linopy.Model],
    shape: Hashable,
    sizes: tuple[tuple[str, tuple[int, ...]], ...],
) -> tuple[Problem, dict[str, _Slots]]:
    counts = [int(np.prod(size)) for _, size in sizes]
    # Uneven steps, so that no sum or multiple of tags is a tag.
    tags = _FIRST_TAG + np.cumsum(np.random.default_rng(0).uniform(1, 2, sum(counts)))
    parts = np.split(tags, np.cumsum(counts)[:-1])
    tagged = {name: part.reshape(size) for (name, size), part in zip(sizes, parts, strict=True)}
    blank = Problem.from_linopy(build(shape, tagged))
    arrays = {name: getattr(blank, name) for name in _VECTORS} | {"matrix": blank.matrix.data}
    return blank, {name: _Slots.find(array, tags) for name, array in arrays.items()}
