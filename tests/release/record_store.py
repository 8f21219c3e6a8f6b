"""Writes the fixture of a new store format:  python -m tests.release.record_store EMPTY_FOLDER

Inputs are copied to that folder first, since a store records their paths. Never run it again for a
format that has been released.
"""

import json
import os
import shutil
import sys
from itertools import groupby
from pathlib import Path

import wattsweep
from wattsweep.analysis.store.format import FORMAT
from wattsweep.study.cli import app

HERE = Path(__file__).resolve().parent
_NUMBERS = ("DOUBLE", "BIGINT")
STUDIES = {
    "cfe_targets": "model.hours=6 model.region=North model.target=0.9,1 model.limit_potential=true",
    "res_share_loss_rules": "model.hours=6 model.share=0.5 model.loss_coverage=zero",
    "expansion_emission_cap": "model.emission_share=0.5 model.demand_factor=1,30",
}


def contents(store):
    """By view and column: the type, the number of values, and their sum if they are numbers."""
    found = {}
    for view, rows in groupby(store.columns(), key=lambda row: row["view"]):
        kinds = {row["column"]: row["type"] for row in rows}
        pairs = (
            f'[count("{name}"), ' + (f'sum("{name}")]' if kind in _NUMBERS else "null]")
            for name, kind in kinds.items()
        )
        (sums,) = store.rows(f'select [{", ".join(pairs)}] as each from "{view}"')
        for (name, kind), pair in zip(kinds.items(), sums["each"], strict=True):
            found[f"{view}.{name}"] = [kind, *pair]
    return found


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    for study, overrides in STUDIES.items():
        app(["init", study], standalone_mode=False)
        wattsweep.run(f"{study}/study.yaml", *overrides.split(), tracking="none")
    shutil.copytree("results", HERE / f"store_format_{FORMAT}")
    recorded = contents(wattsweep.open_store("results"))
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in recorded.items())
    (HERE / f"store_format_{FORMAT}.json").write_text(f"{{\n{lines}\n}}\n")
