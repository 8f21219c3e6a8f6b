"""Splits dense columns and rows, which would ruin a sparse factorisation's ordering.

A capacity appears in every hour, and a yearly total sums over every hour. Each block of entries
gets its own copy of the capacity, tied to the master by one equality, and a total is summed block
by block. The optimum is the same, and the original rows and columns keep their positions.
"""

import numpy as np
from scipy import sparse

from wattsweep.models.solver.problem import Problem

DENSE = 400
BLOCK = 96


def split_dense(problem: Problem) -> Problem:
    width = problem.matrix.shape[1]
    by_column, copies = _split_rows(sparse.csr_array(problem.matrix.T))
    matrix, sums = _split_rows(sparse.csr_array(by_column.T))
    free = np.full(matrix.shape[1] - width, np.inf)
    zeros = np.zeros(copies + sums)
    return Problem(
        cost=np.concatenate([problem.cost, zeros]),
        matrix=matrix,
        row_lower=np.concatenate([problem.row_lower, zeros]),
        row_upper=np.concatenate([problem.row_upper, zeros]),
        lower=np.concatenate([problem.lower, -free]),
        upper=np.concatenate([problem.upper, free]),
    )


def _split_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, int]:
    """Move each block of a dense row to a new row, joined to the old one by a new column."""
    matrix.sort_indices()
    height, width = matrix.shape
    lengths = np.diff(matrix.indptr)
    blocks = np.where(lengths > DENSE, -(-lengths // BLOCK), 0)
    count = int(blocks.sum())
    row = np.repeat(np.arange(height), lengths)
    place = np.arange(matrix.nnz) - matrix.indptr[row]
    first_block = np.cumsum(blocks) - blocks
    row = np.where(blocks[row] > 0, height + first_block[row] + place // BLOCK, row)
    new = np.arange(count)
    owner = np.repeat(np.arange(height), blocks)
    split = sparse.coo_array(
        (
            np.concatenate([matrix.data, np.ones(count), -np.ones(count)]),
            (
                np.concatenate([row, owner, height + new]),
                np.concatenate([matrix.indices, width + new, width + new]),
            ),
        ),
        shape=(height + count, width + count),
    )
    return sparse.csr_array(split), count
