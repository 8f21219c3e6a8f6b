"""Collects layouts by the `cfe` parameter that takes them.

A layout is a function. It returns the made-up values, the file (text, bytes, or a folder as a
dictionary), and perhaps the options that only the user can know.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.models.inputs.exports import catalogue, own_data

LAYOUTS = {}


@dataclass(frozen=True)
class Layout:
    key: str
    make: Callable

    def written(self, folder: Path):
        truth, content, *options = self.make()
        path = folder / "download.csv"
        if isinstance(content, dict):
            path = folder / "downloads"
            path.mkdir()
            for name, text in content.items():
                (path / name).write_bytes(text.encode())
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return truth, path, {"timezone": truth.zone} | (options[0] if options else {})

    def expected(self, truth) -> np.ndarray:
        """By hour, in the model's units."""
        if self.key == "load":
            return truth.hourly("sum") / 1000
        return truth.hourly() / (1000 if self.key.endswith("emissions") else 1)

    def read_by_cfe(self, truth, path: Path, options) -> np.ndarray:
        folder, load = path.parent, path.parent / "load.csv"
        load.write_text(truth.plain_load())
        given = {"load": load, self.key: path} | options
        if self.key == "load":
            return own_data(folder, **given).load_mw().ravel()
        if self.key == "profiles":
            data = own_data(folder, "name,capital_cost\nplant,1\n", **given)
            return catalogue(data).generators.hourly("p_max_pu").ravel()
        return own_data(folder, **given).market_series(self.key).ravel()


def _listed_under(key):
    def listed(make):
        LAYOUTS[make.__name__] = Layout(key, make)
        return make

    return listed


meter, market, plant = map(_listed_under, ("load", "price", "profiles"))
emissions, marginal = map(_listed_under, ("grid_emissions", "marginal_emissions"))
