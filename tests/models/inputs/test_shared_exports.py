"""The shared downloads give the series of their clean twins through `read_series`, too."""

import json

import pandas as pd
import pytest

from tests.reference import DATA, needs_shared
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series

ROLES = {"load": "load", "market": "price", "price": "price", "generation": "generation"}
ROLES |= {"profiles": "profile", "grid_emissions": "emissions", "grid_cfe": "share"}
FILES = sorted(DATA.parent.glob("cases/*exports/cases.json"))
CASES = {
    case["name"]: (file.parent, case) for file in FILES for case in json.loads(file.read_bytes())
}
LEFT_TO_THE_USER = (
    "neso_bare_intensity",
    "utc_prices_local_load",
    "electricity_maps_two_intensities",
    "green_button_two_meters",
    "entsoe_step_changes_two_auctions",
    "united_power_three_tables",
)


def hours(folder, params, key):
    name = key.removesuffix("_file")
    column = params.get(f"{name}_column") or params.get("load" if key == "load_file" else "region")
    options = SeriesOptions(**{k: v for k, v in params.items() if k in SeriesOptions.model_fields})
    asked = {
        "role": ROLES[name],
        "unit": params.get(f"{name}_unit"),
        "columns": column and [column],
    }
    return read_series(folder / params[key], options, **asked).hourly().iloc[:, 0]


@needs_shared
@pytest.mark.parametrize("name", [name for name in CASES if name not in LEFT_TO_THE_USER])
def test_read_series_finds_the_twins_series(name):
    folder, case = CASES[name]
    key = next(key for key, value in case["params"].items() if str(value).startswith("exported"))
    found, twin = (hours(folder, case[each], key) for each in ("params", "twin"))
    if not len(found.index.intersection(twin.index)):  # of another or a typical year
        found.index += pd.DateOffset(years=twin.index[0].year - found.index[24].year)
        found = found[~found.index.duplicated()]
    shared = found.index.intersection(twin.index).drop(
        twin.index[twin.index.strftime("%m%d") == "0229"], errors="ignore"
    )
    assert len(shared) >= 0.95 * min(len(twin), len(found))
    pd.testing.assert_series_equal(found[shared], twin[shared], check_names=False, atol=1e-9)
