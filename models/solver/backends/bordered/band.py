"""Factorises what peeling leaves: a positive definite band, and a small dense border around it."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import LinAlgError, blas, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from wattsweep.models.solver.backends.bordered.row_elimination import Indices, csr
from wattsweep.models.solver.problem import Vector

_LEAST_BLOCK = 24
_CHUNK_ROWS = 2048
"""Rows of the border that are dense at a time, so that they stay in the processor's cache."""


class BorderedBand:
    """[[M, B], [B', C]], with the rows of M in the order `core` and those of C in `border`."""

    def __init__(
        self, keys: Indices, slots: Indices, size: int, core: Indices, border: Indices
    ) -> None:
        one, other = np.divmod(keys, size)
        count = len(core)
        place = np.empty(size, np.int64)
        place[core], place[border] = np.arange(count), count + np.arange(len(border))
        inner = (place[one] < count) & (place[other] < count)
        ties = (np.ones(inner.sum(), bool), (place[one[inner]], place[other[inner]]))
        graph = sparse.csr_array(ties, shape=(count, count))
        self.core = core[reverse_cuthill_mckee(graph)] if count else core
        self.border = border
        place[self.core] = np.arange(count)

        every = np.concatenate([self.core, border])
        one, other, slots = (np.concatenate([each, every]) for each in (one, other, slots))
        row, column = np.maximum(place[one], place[other]), np.minimum(place[one], place[other])
        in_band, in_corner = row < count, column >= count
        self.width = max(int((row - column)[in_band].max(initial=0)), _LEAST_BLOCK)
        self.padded = (count // self.width + 1) * self.width
        self._band_at = (row + column * self.width)[in_band], slots[in_band]
        self._corner_at = row[in_corner] - count, column[in_corner] - count, slots[in_corner]
        edge = np.flatnonzero(~in_band & ~in_corner)
        edge = edge[np.argsort(column[edge], kind="stable")]
        starts = np.searchsorted(column[edge], np.arange(self.padded + 1))
        self._edge = csr(np.empty(len(edge)), row[edge] - count, starts, len(border))
        self._edge_slots = slots[edge]
        self._edge_at = column[edge] * len(border) + row[edge] - count

    def factorise(self, values: Vector) -> None:
        """Raises `LinAlgError` if rounding has made M indefinite."""
        band = np.zeros((self.padded, self.width + 1))
        band[len(self.core) :, 0] = 1.0
        band.ravel()[self._band_at[0]] = values[self._band_at[1]]
        self._factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise LinAlgError
        if not len(self.border):
            return
        self._edge.data = values[self._edge_slots]
        corner = np.zeros((len(self.border),) * 2)
        row, column, slots = self._corner_at
        corner[row, column] = corner[column, row] = values[slots]
        schur = corner - self._through_band()
        self._scale = 1 / np.sqrt(np.maximum(abs(schur.diagonal()), 1e-300))
        *self._lu, failed = lapack.dgetrf(schur * self._scale * self._scale[:, None])
        if failed:
            raise LinAlgError

    def solve(self, right: Vector) -> None:
        """In place; `right` has the core's rows, then the border's."""
        count = len(self.core)
        inner = np.zeros(self.padded)
        inner[:count] = right[:count]
        if len(self.border):
            rest = right[count:] - self._edge.T @ lapack.dpbtrs(self._factor, inner, lower=1)[0]
            right[count:] = self._scale * lapack.dgetrs(*self._lu, self._scale * rest)[0]
            inner -= self._edge @ right[count:]
        right[:count] = lapack.dpbtrs(self._factor, inner, lower=1)[0][:count]

    def _through_band(self) -> Vector:
        """B' M^-1 B = W'W with W = L^-1 B, block by block, since L is block bidiagonal."""
        size, lines = self.width, len(self.border)
        flat, step = self._factor.T.ravel(), self._factor.itemsize
        # Band storage holds entry (i, j) at i + j * width, so blocks are views; these transposed.
        shape, strides = (self.padded // size, size, size), (size + size**2, size, 1)
        diagonal = as_strided(flat, shape, [step * each for each in strides])
        below = as_strided(flat[size:], (shape[0] - 1, size, size), diagonal.strides)
        in_band = np.tri(size)

        product, previous = np.zeros((lines, lines)), None
        per_chunk = max(_CHUNK_ROWS // size, 1)
        for first in range(0, shape[0], per_chunk):
            blocks = min(per_chunk, shape[0] - first)
            entries = slice(*self._edge.indptr[[first * size, (first + blocks) * size]])
            chunk = np.zeros((blocks, size, lines))
            chunk.ravel()[self._edge_at[entries] - first * size * lines] = self._edge.data[entries]
            couplings = below[max(first - 1, 0) : first + blocks - 1] * in_band
            for at, block in enumerate(chunk, start=first):
                current = block.T
                if previous is not None:
                    coupling = couplings[at - max(first, 1)].T
                    blas.dgemm(-1.0, previous, coupling, 1.0, current, 0, 1, 1)
                previous = blas.dtrsm(1.0, diagonal[at].T, current, 1, 1, 1, 0, 1)
            solved = chunk.reshape(-1, lines)
            # Entries decay along the chain, and subnormal numbers would slow every product.
            solved[abs(solved) < 1e-100] = 0.0
            product += solved.T @ solved
        return product
