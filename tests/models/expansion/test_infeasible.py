import re
import shutil

import pandas as pd
import pytest
from pytest import approx

from tests.models.expansion.cases import COAL, write_system
from tests.planning import edit_table, outcome_of
from tests.reference import DATA, needs_shared


def relax(source, folder, conflicts, base_year, demand_factor=1):
    """Edit a copy of the tables as the diagnosis says. Growth limits become yearly maxima."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    years = pd.read_csv(folder / "years.csv", index_col="year").astype(float)
    plant = pd.read_csv(folder / "technologies.csv", index_col="technology")
    costs = pd.read_csv(folder / "costs.csv", index_col=["technology", "year"])
    if "growth_rate" in plant:
        costs["max_capacity_mw"] = [
            plant.growth_base_mw[name] * (1 + plant.growth_rate[name]) ** (year - base_year)
            for name, year in costs.index
        ]
        edit_table(folder / "technologies.csv", lambda frame: frame.drop(columns="growth_rate"))
    for conflict in conflicts:
        year = int(re.search(r"\d{4}", conflict.description)[0])
        if conflict.constraint == "demand":
            years.loc[year, "demand_avg_mw"] = conflict.relaxed_bound / demand_factor
        elif conflict.constraint == "emission_limit":
            years.loc[year, "emission_limit_t"] = conflict.relaxed_bound
        else:
            name = conflict.description.split(" of ")[1]
            costs.loc[(name, year), "max_capacity_mw"] = conflict.relaxed_bound
    years.to_csv(folder / "years.csv")
    costs.to_csv(folder / "costs.csv")
    return folder


def test_old_plant_that_emits_too_much_names_the_year_and_the_rise(tmp_path):
    plant = {"coal": COAL | {"existing_mw": 56}}
    data = write_system(tmp_path, plant, {2030: 1, 2040: 1}, emission_limit_t=[200, 100])
    outcome = outcome_of("expansion", data=data)
    assert outcome.status == "infeasible"
    assert "the 2040 emission limit must rise by 12 %" in outcome.message
    assert [each.relaxed_bound for each in outcome.conflicts] == approx([112])


@needs_shared
def test_three_times_the_demand_is_explained_and_the_relaxation_mends_it(tmp_path):
    data, params = DATA / "brazil" / "annual", {"base_year": 2018, "demand_factor": 3}
    outcome = outcome_of("expansion", data=data, **params)
    assert outcome.status == "infeasible"
    assert re.search(r"the 20\d\d demand must fall", outcome.message)
    assert {each.constraint for each in outcome.conflicts} == {
        "demand",
        "emission_limit",
        "growth_limit",
    }
    mended = relax(data, tmp_path / "all", outcome.conflicts, **params)
    assert outcome_of("expansion", data=mended, **params).status == "optimal"
    partly = relax(data, tmp_path / "part", outcome.conflicts[1:], **params)
    assert outcome_of("expansion", data=partly, **params).status == "infeasible"


@needs_shared
@pytest.mark.parametrize(("name", "limit_mw"), [("workbook_bau", 68_999), ("workbook_cac", 82_320)])
def test_the_workbooks_missing_solar_limit_makes_2040_infeasible(tmp_path, name, limit_mw):
    data = shutil.copytree(DATA / "brazil" / name, tmp_path / name, copy_function=shutil.copyfile)
    edit_table(data / "costs.csv", lambda frame: frame.fillna({"max_capacity_mw": limit_mw}))
    outcome = outcome_of("expansion", data=data, base_year=2018)
    assert outcome.status == "infeasible"
    assert "the 2040 maximum capacity of pv_utility" in [c.description for c in outcome.conflicts]
    mended = relax(data, tmp_path / "mended", outcome.conflicts, 2018)
    assert outcome_of("expansion", data=mended, base_year=2018).status == "optimal"
