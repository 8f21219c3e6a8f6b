"""Each model finds its files, and the names in them, however they were saved."""

import shutil
import zipfile

import pandas as pd
import pytest
from pytest import approx

import wattsweep
from tests.models.network.folders import write_network
from tests.models.ppa.cases import write_site
from tests.planning import as_workbook, edit_table
from wattsweep.models.cogeneration.parameters import EXAMPLE as UTILITIES
from wattsweep.models.errors import InputError
from wattsweep.models.expansion.parameters import EXAMPLE as SYSTEM
from wattsweep.models.inputs.files import tables_in
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.notes import collect_notes
from wattsweep.models.registry import bundled_model
from wattsweep.models.res_share.parameters import EXAMPLE as REGIONS
from wattsweep.models.res_share.prepare.case import prepare_case


def inputs_of(name, **params):
    model = bundled_model(name)
    sources = model.sources(model.parameters(**params))
    return {key: source.load() for key, source in sources.items()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def network(tmp_path):
    """The sun covers the first hour, and through the battery 81 MWh of the second."""
    solar = {"p_nom": 200, "p_max_pu": [1, 0]}
    battery = {"p_nom": 200, "efficiency_store": 0.9, "efficiency_dispatch": 0.9}
    generators = {"gas": {"p_nom": 100, "marginal_cost": 50}, "solar roof": solar}
    return write_network(tmp_path, {"A": [100, 100]}, generators, {"battery": battery})


def solved(network):
    return wattsweep.solve("res_share", network=network, share=0)


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("storage_units", "storage_units.txt"),
        ("storage_units", "Storage Units.CSV"),
        ("storage_units", "storage_units.csv.zip"),
        ("generators-p_max_pu", "generators_p_max_pu.csv"),
        ("generators-p_max_pu", "generators-p_max_pu.csv.csv"),
    ],
)
def test_an_optional_table_is_found_under_another_name(network, table, name):
    path = (network / f"{table}.csv").rename(network / name)
    if name.endswith("zip"):
        content = path.read_bytes()
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("table.csv", content)
    assert solved(network).metrics["cost"] == approx(19 * 50)


def test_an_old_workbook_is_refused_and_not_passed_over(network):
    (network / "links.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    with pytest.raises(wattsweep.InputError, match=r"links.xls is an old"):
        solved(network)


def test_notes_and_archives_beside_a_table_are_left_alone(network):
    before = inputs_of("res_share", network=network)["network"]
    for name in ("generators.txt", "network.zip", "scenarios.txt", "generators (1).csv"):
        (network / name).write_text("Remarks")
    with collect_notes() as notes:
        after = inputs_of("res_share", network=network)["network"]
    assert after.storage_units.table.equals(before.storage_units.table)
    assert notes.warnings == []


@pytest.mark.parametrize("name", ["links (1).csv", "links - Copy.xlsx", "link.csv"])
def test_a_file_named_nearly_like_a_missing_table_is_refused(tmp_path, name):
    for each in (name, "links_old.csv"):
        (tmp_path / each).touch()
    with pytest.raises(InputError, match="If it is the table links, name it so") as caught:
        tables_in(tmp_path, "network", ["links"])
    (problem,) = caught.value.problems
    assert f"{name} is not known" in problem


def test_a_sheet_that_is_nearly_named_like_a_missing_table_is_refused(tmp_path):
    folder = shutil.copytree(SYSTEM, tmp_path / "system")
    (folder / "retirements.csv").rename(folder / "retirement.csv")
    with pytest.raises(InputError, match="the sheet retirement is not known"):
        inputs_of("expansion", data=as_workbook(folder, tmp_path / "system.xlsx"))


@pytest.mark.parametrize("header", ["name", "Bus"])
def test_a_title_above_a_single_column_adds_no_bus(network, header):
    (network / "buses.csv").write_text(f"Our regions\n\n{header}\nA\n")
    assert list(inputs_of("res_share", network=network)["network"].buses) == ["A"]


def test_a_networks_names_may_be_in_another_letter_case(network):
    edit(network / "generators.csv", "gas,A,gas", "gas,a,GAS")
    edit(network / "generators-p_max_pu.csv", "solar roof", "Solar_Roof")
    edit(network / "storage_units.csv", "A,battery", "A,Battery")
    storage = inputs_of("res_share", network=network)["network"].storage_units
    assert list(storage["carrier"]) == ["battery"]
    metrics = solved(network).metrics
    assert (metrics["cost"], metrics["emissions_t"]) == approx((19 * 50, 19 * 0.2))


def test_names_that_differ_only_so_stay_apart():
    assert spellings(["no", "No", "1.1"], ["NO", "no", "11"]) == {
        name: name for name in ("no", "No", "1.1")
    }
    assert spellings(["a", "A"], ["a"], distinct=True) == {"a": "a", "A": "A"}


def test_a_column_left_out_of_a_series_is_refused(tmp_path):
    generators = {"solar a": {"p_nom": 1, "p_max_pu": [1, 0]}, "solar b": {"p_nom": 1}, "gas": {}}
    folder = write_network(tmp_path, {"A": [1, 1], "B": [1, 1]}, generators)
    edit_table(folder / "loads-p_set.csv", lambda frame: frame.drop(columns="B"))
    with pytest.raises(InputError, match=r"generators\.csv, line 3: solar b would run flat out"):
        inputs_of("res_share", network=folder)
    edit_table(folder / "generators-p_max_pu.csv", lambda frame: frame.assign(**{"solar b": 1}))
    with pytest.raises(InputError, match=r"loads\.csv, line 3: .*\bB\b"):
        inputs_of("res_share", network=folder)


def test_a_modules_names_may_be_in_another_letter_case(tmp_path):
    folder = shutil.copytree(REGIONS, tmp_path / "regions")
    edit(folder / "prosumers.csv", "Lowland", "LOWLAND")
    params = {"network": folder, "prosumers": True, "hours": 2}
    checked = bundled_model("res_share").parameters(**params)
    case = prepare_case(checked, inputs_of("res_share", **params))
    assert list(case.prosumers["bus"]) == ["Lowland"]


def test_a_datasets_names_may_be_in_another_letter_case(tmp_path):
    folder = shutil.copytree(UTILITIES, tmp_path / "utilities")
    edit(folder / "costs.csv", "boiler", "Boiler")
    edit(folder / "costs.csv", "baseload,2030", "BASELOAD,2030")
    edit(folder / "fuel_prices.csv", "low,coal,2030", "Low,Coal,2030")
    edit(folder / "midland" / "building_stock.csv", "hospital,", "Hospital,")
    plain, edited = (
        inputs_of("cogeneration", data=data, utility="midland")["utility"]
        for data in (UTILITIES, folder)
    )
    assert edited.capacity_cost == approx(plain.capacity_cost)
    assert edited.fuel_cost["low"] == approx(plain.fuel_cost["low"])
    assert edited.demand.heating_mw == approx(plain.demand.heating_mw)


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"shares": {"coast_wind": 0.5}},
        {"generators": ["coast_wind"], "lcoe": {"coast_wind": 9}},
    ],
)
def test_farms_and_loads_may_be_headed_in_another_letter_case(tmp_path, params):
    site = write_site(tmp_path, load=1, price=[90, 80], coast_wind=[4, 2])
    plain = wattsweep.solve("ppa", data=site, load="site", **params)
    edit(site / "generation.csv", "coast_wind", "Coast Wind")
    edit(site / "load.csv", "site", "SITE")
    edited = wattsweep.solve("ppa", data=site, load="site", **params)
    assert edited.metrics == approx(plain.metrics)
    pd.testing.assert_frame_equal(
        *(each.tables["portfolio"].drop(columns="generator") for each in (edited, plain))
    )


def test_a_tariff_as_windows_saves_it_is_counted_once(tmp_path):
    site = write_site(tmp_path, load=1, price=[90, 80], wind=1)
    rate = '{"FlatRate": {"Value": 2, "Unit": "¢/kWh"}}'
    text = f'{{"Parameters": {{"Nuos": {rate}, "Duos": {rate}}}}}'
    (site / "Network_Tariff.JSON").write_bytes(text.encode("cp1252"))
    answer = wattsweep.solve("ppa", data=site, network_tariff=True, shares={"wind": 0})
    assert answer.metrics["network_cost"] == approx(2 * 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [("[" * 100_000, "nested too deeply"), (" " * 5_000_001, "over 5 MB"), ("9" * 5000, "braces")],
    ids=["deep", "large", "digits"],
)
def test_a_tariff_past_the_limits(tmp_path, text, message):
    (tmp_path / "tariff.json").write_text(text)
    with pytest.raises(wattsweep.InputError, match=message):
        wattsweep.solve("ppa", tariff_file=tmp_path / "tariff.json", network_tariff=True)
