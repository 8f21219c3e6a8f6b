"""What the default settings must get right, each worked out by hand."""

import pandas as pd
import pytest

from tests.models.cfe.own_files import hours, own_files
from tests.models.cfe.scenarios import capacity, outcome, solve
from tests.models.network.folders import write_network
from wattsweep import InputError
from wattsweep.models.cfe.parameters import CfeParameters

NEW = {"p_nom_extendable": True}
WIND = "name,capital_cost\nwind,100000\n"


@pytest.fixture
def greenfield(tmp_path):
    """Gas power costs 100 a MWh, half of it for capital."""

    def params(wind, step="1h", **given):
        gas = NEW | {"capital_cost": 100, "marginal_cost": 50, "efficiency": 0.5}
        plant = {"gas": gas, "wind": NEW | {"p_max_pu": 0.5} | wind}
        folder = write_network(tmp_path, {"A": [100, 100]}, plant, step=step)
        return {"network": folder, "load_share": 0.1, "target": 0.5} | given

    return params


def test_prices_pay_for_the_grids_plant(greenfield):
    # Wind costs 120 a MWh. The buyer's 10 MWh of it save 4 t, for 200 more.
    metrics = solve(**greenfield({"capital_cost": 120})).metrics
    names = ("cost_per_mwh", "premium_per_mwh", "system_cost", "reference_cost", "abatement_cost")
    assert [metrics[name] for name in names] == pytest.approx([110, 10, 20_200, 20_000, 50], 1e-4)


def test_plant_that_the_grid_would_have_built_saves_nothing(greenfield):
    params = greenfield({"capital_cost": 60, "p_nom_max": 40}, matching="annual")
    assert solve(**params).metrics["system_emissions_change_t"] == pytest.approx(0, abs=1e-4)
    frozen = solve(**params, grid_invests=False, limit_potential=False)
    assert frozen.metrics["system_emissions_change_t"] == pytest.approx(-4)


def test_a_price_taker_gets_only_the_potential_that_the_reference_leaves(greenfield):
    params = greenfield({"capital_cost": 60, "p_nom_max": 40}, matching="annual")
    ended = outcome(**params, market="price_taker")
    assert (ended.status, "wind 0 MW" in ended.message) == ("infeasible", True)


def test_a_buyers_blend_counts_under_the_grids_limit_on_co2(tmp_path):
    # The grid alone emits the 40 t that it may. A blend that is half coal may add none.
    part = NEW | {"p_nom_max": 0, "p_nom_max_cfe": 99, "is_blend_or_ccs": True, "capital_cost": 1}
    part |= {"generation_blend_share": 0.5}
    plant = {
        "gas": {"p_nom": 200, "marginal_cost": 50},
        "wind": {"p_nom": 200, "marginal_cost": 90},
        "hydrogen": part | {"type": "h2-clean"},
        "coal": part | {"type": "h2-fossil"},
    }
    folder = write_network(tmp_path, {"A": [100, 100]}, plant)
    (folder / "global_constraints.csv").write_text(
        "name,type,carrier_attribute,sense,constant\ncap,primary_energy,co2_emissions,<=,30\n"
    )
    result = solve(network=folder, load_share=0.1, target=0.5, grid_cfe=0)
    assert capacity(result)["coal"] > 1
    assert result.metrics["system_emissions_t"] == pytest.approx(30)


@pytest.mark.parametrize("market", ["coupled", "price_taker"])
def test_an_unknown_emission_factor_is_refused_or_leaves_emissions_null(tmp_path, market):
    wind = NEW | {"p_max_pu": 0.5, "capital_cost": 120}
    plant = {"CHP": {"p_nom": 200, "marginal_cost": 30}, "wind": wind}
    folder = write_network(tmp_path, {"A": [100, 100]}, plant)
    params = {"network": folder, "target": 0.5, "market": market}
    with pytest.raises(InputError, match=r"clean_carriers|co2_emissions"):
        outcome(**params)
    params["clean_carriers"] = ["wind"]
    metrics = solve(**params).metrics
    assert metrics["cfe_score"] == pytest.approx(0.5)
    assert [v for name, v in metrics.items() if name.endswith("_t") and v is not None] == []
    with pytest.raises(InputError, match="matching=emissions"):
        outcome(**params, matching="emissions")


def test_steps_of_a_day_give_daily_matching(greenfield):
    result = solve(**greenfield({"capital_cost": 120}, step="24h"))
    assert result.tables["buyers"]["matching"].tolist() == ["daily"]
    assert result.metrics["matching_step_h"] == 24
    assert any("daily matching" in warning for warning in result.warnings)


@pytest.mark.parametrize("period", ["month", "day"])
def test_a_local_june_is_one_month_of_whole_days(tmp_path, period):
    june = hours("2023-06-01", "2023-06-04")
    sun = {"solar": 1.0 * june.hour.isin(range(9, 17))}
    files = own_files(tmp_path, "name,capital_cost\nsolar,400000\n", june, load=1, profiles=sun)
    terms = {"price": 50, "grid_cfe": 0, "target": 0.25, "target_period": period}
    result = outcome(**files, **terms, timezone="Europe/Berlin")
    assert capacity(result) == pytest.approx({"solar": 0.75})
    months = result.tables["monthly"]
    assert months[["month", "demand_mwh"]].to_numpy().tolist() == [[june[0], pytest.approx(72)]]


def test_load_moves_within_the_local_day(tmp_path):
    # Power is cheap only in the first local hour of 2 June, which is still 1 June in standard time.
    june = hours("2023-06-01", "2023-06-03")
    price = 50 - 40 * (june == "2023-06-02") + 50 * (june == "2023-06-01 12:00")
    files = own_files(tmp_path, WIND, june, load=1, price=price, profiles={"wind": 0.5})
    terms = {"grid_cfe": 0, "matching": "none", "flexible_share": 0.5}
    shifted = outcome(**files, **terms, timezone="Europe/Berlin").tables["hourly"]["shifted_mw"]
    assert [shifted[:24].sum(), shifted[24]] == pytest.approx([0, 0.5], abs=1e-6)


def test_each_of_several_years_has_its_own_months_and_cap_on_sales(tmp_path):
    years = hours("2021", "2023")
    load = 1 + 8 * (years.year == 2022)
    files = own_files(tmp_path, WIND, years, load=load, profiles={"wind": 0.5})
    result = solve(**files, price=50, grid_cfe=0, target=0.5, step_hours=12)
    months = result.tables["monthly"].set_index("month")
    assert months["demand_mwh"][pd.Timestamp("2021-01-01")] == pytest.approx(744)
    sold = months["excess_mwh"].groupby(months.index.year).sum()
    assert sold.tolist() == pytest.approx([0.2 * 8760, 0.2 * 9 * 8760])


@pytest.mark.parametrize(
    "idle", [{"carbon_price": 100}, {"blends": False}, {"clean_carriers": ["wind"]}]
)
def test_what_acts_on_a_network_is_refused_without_one(tmp_path, idle):
    files = own_files(tmp_path, WIND, hours("2023", "2023-01-02"), profiles={"wind": 0.5})
    with pytest.raises(InputError, match=f"model.{next(iter(idle))} acts on a network"):
        outcome(**files, load=10, price=50, grid_cfe=0, **idle)


def test_a_given_price_is_the_one_that_is_paid():
    assert CfeParameters(price=60).market == "price_taker"
    assert CfeParameters(replay={"price": 60}).market == "price_taker"
