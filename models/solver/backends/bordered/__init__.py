"""An interior-point method for a long chain of hours with many capacities and yearly totals.

Those dense lines form a border around a sparse matrix. docs/interior-point.md has the method.
"""
