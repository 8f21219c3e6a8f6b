"""Writes the fixture of a release's store:  python -m tests.release.record_store EMPTY_FOLDER NAME

Inputs are copied to that folder first, since a store records their paths. Run it once, with the
code of the release, and add NAME to `test_promises.RELEASED_STORES`.
"""

import json
import os
import shutil
import sys
from itertools import groupby
from pathlib import Path

import wattsweep
from wattsweep.study.cli import app

HERE = Path(__file__).resolve().parent
_NUMBERS = ("DOUBLE", "BIGINT")
STUDIES = {
    "cfe_targets": "model.hours=6 model.region=North model.target=0.9,1 model.limit_potential=true",
    "res_share_loss_rules": "model.hours=6 model.share=0.5 model.loss_coverage=zero",
    "expansion_emission_cap": "model.emission_share=0.5 model.demand_factor=1,30",
    "pypsa_solar_and_co2": "model.keep_network=true model.scale.capital_cost.solar=1 "
    "model.replace.constant.CO2Limit=4e6",
    "function_heat_store": "model.gas_price=35",
}
LATER_RUNS = [
    "expansion_emission_cap/study.yaml model.emission_share=0.5 "
    "model.demand_factor=1,1.1,30 --again",
    "model=expansion model.carbon_price=10 tables=none",
    "model=expansion model.carbon_price=20 tables=none",
]
"""A second revision with a later generation, and unnamed runs that add up and lack tables."""


def contents(store):
    """By view and column: the type, the number of values, and their sum if they are numbers."""
    columns, parts = store.columns(), []
    for view, rows in groupby(columns, key=lambda row: row["view"]):
        pairs = (
            f'[count("{row["column"]}"), '
            + (f'sum("{row["column"]}")]' if row["type"] in _NUMBERS else "null]")
            for row in rows
        )
        parts.append(f'(select [{", ".join(pairs)}] from "{view}") as "{view}"')
    (sums,) = store.rows(f"select {', '.join(parts)}")
    return {
        f"{row['view']}.{row['column']}": [row["type"], *sums[row["view"]].pop(0)]
        for row in columns
    }


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    for study, overrides in STUDIES.items():
        app(["init", study], standalone_mode=False)
        wattsweep.run(f"{study}/study.yaml", *overrides.split(), tracking="none")
    for arguments in LATER_RUNS:
        app(["run", *arguments.split(), "tracking=none"], standalone_mode=False)
    shutil.copytree("results", HERE / sys.argv[2])
    recorded = contents(wattsweep.open_store("results"))
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in recorded.items())
    (HERE / f"{sys.argv[2]}.json").write_text(f"{{\n{lines}\n}}\n")
