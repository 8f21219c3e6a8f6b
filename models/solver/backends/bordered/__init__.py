"""An interior-point method for a long chain of hours with many capacities and yearly totals.

A general sparse factorisation carries those dense lines through the chain one number at a time.
Here they form a border around a banded matrix, and dense BLAS does that work.
"""
