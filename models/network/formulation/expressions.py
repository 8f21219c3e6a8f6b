"""The few linopy shapes that every part of the network needs."""

from collections.abc import Iterable, Sequence

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattsweep.models.network.network import Array, Mask


def labelled(values: ArrayLike, *indexes: pd.Index) -> xr.DataArray:
    shape = tuple(map(len, indexes))
    return xr.DataArray(np.broadcast_to(values, shape), coords=list(indexes))


def sum_by(
    variable: linopy.Variable,
    weights: ArrayLike,
    group_of: NDArray[np.intp],
    snapshots: pd.Index,
    groups: pd.Index,
) -> linopy.LinearExpression:
    """For each snapshot and group, the sum of weight * variable over the group's members.

    `group_of` gives each member's position in `groups`, or -1. This is linopy's `groupby` without
    the members whose weight is 0 throughout, which are most of them.
    """
    shape = (len(snapshots), len(group_of))
    coefficients = np.broadcast_to(np.asarray(weights, float), shape)
    members = np.flatnonzero((group_of >= 0) & coefficients.any(axis=0))
    return _in_rows(
        variable, members, group_of[members], coefficients[:, members], snapshots, groups
    )


def combined(
    variable: linopy.Variable, weights: sparse.sparray, snapshots: pd.Index, rows: pd.Index
) -> linopy.LinearExpression:
    """weights @ variable  in each snapshot."""
    entries = sparse.coo_array(weights)
    entries.eliminate_zeros()
    return _in_rows(variable, entries.col, entries.row, entries.data, snapshots, rows)


def _in_rows(
    variable: linopy.Variable,
    members: NDArray[np.intp],
    group: NDArray[np.intp],
    coefficients: Array,
    snapshots: pd.Index,
    groups: pd.Index,
) -> linopy.LinearExpression:
    """Each entry puts a column of the variable, times its coefficients, into a group."""
    term = pd.Series(group).groupby(group).cumcount().to_numpy()
    size = (len(snapshots), len(groups), int(term.max(initial=0)) + 1)
    labels, padded = np.full(size, -1, variable.labels.dtype), np.zeros(size)
    if variable.labels.size:
        # linopy drops a row with no variable, even 0 = 5. A term of weight 0 keeps it.
        labels[:, :, 0] = variable.labels.values.flat[0]
    labels[:, group, term] = variable.labels.values[..., members]
    padded[:, group, term] = coefficients
    dims = (snapshots.name, groups.name, "_term")
    terms = xr.Dataset(
        {"vars": (dims, labels), "coeffs": (dims, padded)},
        coords={snapshots.name: snapshots, groups.name: groups},
    )
    return linopy.LinearExpression(terms, variable.model)


def total(variable: linopy.Variable, weights: ArrayLike) -> linopy.LinearExpression:
    """The sum of weight * variable over everything, without the terms of weight 0."""
    coefficients = np.broadcast_to(np.asarray(weights, float), variable.shape)
    used = coefficients != 0
    used.flat[:1] |= not used.any()  # as in `sum_by`
    terms = {"vars": variable.labels.values[used], "coeffs": coefficients[used]}
    return linopy.LinearExpression(
        xr.Dataset({name: ("_term", values) for name, values in terms.items()}), variable.model
    )


def total_by(
    parts: Sequence[tuple[linopy.Variable, ArrayLike, NDArray[np.intp]]], groups: pd.Index
) -> linopy.LinearExpression:
    """For each group, the sum of weight * variable over all snapshots, members and parts.

    A part is a variable, its weights, and each member's position in `groups`.
    """

    def flat(values: Iterable[ArrayLike]) -> np.ndarray:
        shaped = zip(values, parts, strict=True)
        return np.concatenate([np.broadcast_to(v, part[0].shape).ravel() for v, part in shaped])

    labels = flat(variable.labels.values for variable, _, _ in parts)
    coefficients, group = flat(part[1] for part in parts), flat(part[2] for part in parts)
    used = [np.flatnonzero((group == at) & (coefficients != 0)) for at in range(len(groups))]
    size = (len(groups), max(1, *map(len, used)))
    variables, padded = np.full(size, -1, labels.dtype), np.zeros(size)
    if len(labels):
        variables[:, 0] = labels[0]  # as in `sum_by`
    for at, terms in enumerate(used):
        variables[at, : len(terms)], padded[at, : len(terms)] = labels[terms], coefficients[terms]
    dims = (groups.name, "_term")
    data = xr.Dataset({"vars": (dims, variables), "coeffs": (dims, padded)}, {groups.name: groups})
    return linopy.LinearExpression(data, parts[0][0].model)


def added_up(terms: Sequence[linopy.LinearExpression]) -> linopy.LinearExpression:
    """In one pass; a chain of `+` copies the terms again at each step."""
    return linopy.merge(list(terms), cls=linopy.LinearExpression)


def positions_among(wanted: Mask) -> NDArray[np.intp]:
    """Each entry's position among the wanted ones, or -1."""
    return np.where(wanted, np.cumsum(wanted) - 1, -1)
