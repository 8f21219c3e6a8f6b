"""Plain arrays, as the terms of a linear problem take them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def times(share: ArrayLike, capacity: ArrayLike) -> Array:
    """The product, in which none of an unlimited capacity is 0."""
    share, capacity = np.asarray(share, float), np.asarray(capacity, float)
    with np.errstate(invalid="ignore"):
        return np.where((share == 0) | (capacity == 0), 0.0, share * capacity)
