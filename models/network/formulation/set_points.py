"""Flows and levels that the files fix in some snapshots."""

import linopy
import xarray as xr


def pin(name: str, quantity: linopy.LinearExpression, set_point: xr.DataArray) -> None:
    """quantity_t = set_point_t,  wherever there is one."""
    pinned = quantity == set_point.fillna(0.0)
    quantity.model.add_constraints(pinned, name=name, mask=set_point.notnull())
