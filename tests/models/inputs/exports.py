"""Writes one made-up series in many layouts, and reads each back as a scenario would."""

import numpy as np
import pandas as pd

from wattsweep.models.cfe.model import Cfe
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.own_series import OwnData
from wattsweep.models.cfe.prepare.own_technologies import own_catalogue


class Truth:
    """Values on local whole days, by default around the night on which the clocks go back."""

    def __init__(self, zone="Europe/Berlin", first="2023-10-27", days=5, step="1h", seed=0):
        end = pd.Timestamp(first) + pd.Timedelta(days=days)
        self.zone, self.step = zone, pd.Timedelta(step)
        self.starts = pd.date_range(first, end, freq=step, tz=zone, inclusive="left")
        self.values = np.random.default_rng(seed).integers(100, 900, len(self.starts)) / 4

    def rows(self, header, row, newest_first=False):
        """`row` is given an interval's local start and end, and its value."""
        lines = [row(at, at + self.step, x) for at, x in zip(self.starts, self.values, strict=True)]
        return "\n".join([header, *lines[:: -1 if newest_first else 1]]) + "\n"

    def period(self, start):
        """Counted from 1 through the local day."""
        return (start - start.normalize()) // self.step + 1

    def days(self):
        return pd.Series(self.values, self.starts).groupby(self.starts.date)

    def hourly(self, how="mean"):
        return getattr(self.values.reshape(-1, pd.Timedelta("1h") // self.step), how)(axis=1)

    def plain_load(self):
        return self.rows("time,load (kW)", lambda at, _, x: f"{at.isoformat()},{x}")


def utc(stamp):
    return stamp.tz_convert("UTC")


def comma(value):
    return str(value).replace(".", ",")


def own_data(folder, technologies="name,capital_cost,p_max_pu\nfirm,1,1\n", **given):
    (folder / "technologies.csv").write_text(technologies)
    defaults = {"technologies": folder / "technologies.csv", "price": 50, "grid_cfe": 0, "load": 1}
    params = CfeParameters(**defaults | given)
    inputs = {name: source.load() for name, source in Cfe().sources(params).items()}
    return OwnData(params, inputs, params.terms(), None)


def catalogue(data):
    return own_catalogue(data, "buyer")


def sun(hours):
    """From 06:00 to 18:00, and a little higher each day of the month."""
    shape = np.maximum(np.sin((hours.hour + 0.5 - 6) * np.pi / 12), 0)
    return np.round(np.asarray(shape * (0.5 + hours.day / 100 + hours.month / 100)), 4)
