"""Two hours, a sunny and a dark one. The buyer takes 10 MW of a load of 100, and gas costs 50."""

import pytest

from tests.models.cfe.scenarios import capacity, outcome, solve
from tests.models.network.folders import write_network
from wattsweep.models.solver.selection import Chain

GAS = {"p_nom": 200, "marginal_cost": 50, "efficiency": 0.5}
# The grid may build neither, which leaves the reference at 200 MWh of gas.
FOR_BUYERS = {"p_nom_extendable": True, "p_nom_max": 0, "p_nom_max_cfe": 1000}
SOLAR = FOR_BUYERS | {"capital_cost": 80, "p_max_pu": [1, 0]}
BATTERY = FOR_BUYERS | {"capital_cost": 20}
LOSSY = {"efficiency_store": 0.9, "efficiency_dispatch": 0.9}


@pytest.fixture
def grid(tmp_path):
    def params(generators=None, battery=BATTERY, loads=None, **given):
        generators = {"gas": GAS, "solar": SOLAR} | (generators or {})
        storage = battery and {"battery": battery}
        folder = write_network(tmp_path, loads or {"A": [100, 100]}, generators, storage)
        return {"network": folder, "load_share": 0.1} | given

    return params


def pick(result, *names):
    return tuple(result.metrics[name] for name in names)


def test_no_matching_is_the_baseline(grid):
    result = solve(**grid(matching="none"))
    assert capacity(result) == {}
    assert pick(result, "reference_cost", "system_cost", "buyer_cost") == pytest.approx(
        (10_000, 10_000, 1000)
    )
    assert pick(result, "cfe_score", "buyer_emissions_t") == pytest.approx((0, 8))
    assert pick(result, "target_price", "abatement_cost") == (None, None)


def test_annual_matching_sells_what_hourly_matching_would_store(grid):
    result = solve(**grid(matching="annual", target=1, excess_limit=1))
    assert capacity(result) == pytest.approx({"solar": 20})
    assert pick(result, "buyer_cost", "system_cost") == pytest.approx((1600, 1600 + 180 * 50))
    assert pick(result, "annual_match", "cfe_score", "target_price") == pytest.approx((1, 0.5, 30))
    # On its books the buyer keeps the night's 4 t; the system avoids 20 MWh of gas, or 8 t.
    assert pick(result, "buyer_emissions_t", "system_emissions_change_t") == pytest.approx((4, -8))
    assert pick(result, "abatement_cost", "buyer_abatement_cost") == pytest.approx((75, 150))


def test_the_excess_limit_forces_the_rest_into_storage(grid):
    result = solve(**grid(matching="annual", target=1, excess_limit=0.2))
    assert capacity(result) == pytest.approx({"solar": 20, "battery": 6})


@pytest.mark.parametrize("solver", ["highs", "piqp"])
def test_hourly_matching(grid, solver):
    result = solve(solver, **grid(target=0.9))
    assert capacity(result) == pytest.approx({"solar": 18, "battery": 8})
    assert pick(result, "buyer_cost", "target_price") == pytest.approx((1600 + 2 * 50, 50))
    assert result.tables["hourly"]["import_mw"].sum() == pytest.approx(2)


def test_a_full_match_pays_for_storage_losses(grid):
    result = solve(**grid(battery=BATTERY | LOSSY, target=1))
    assert capacity(result) == pytest.approx({"solar": 10 + 10 / 0.81, "battery": 10 / 0.81})
    assert result.metrics["target_price"] is None


def test_clean_grid_power_counts(grid):
    # Half of what is bought is clean, so 4 MWh may be bought where 2 were.
    assert capacity(solve(**grid(target=0.9, grid_cfe=0.5))) == pytest.approx(
        {"solar": 16, "battery": 6}
    )


@pytest.mark.parametrize(("grid_cfe", "bought"), [("reference", 5), ("iterate", 5.391)])
def test_the_grid_gets_cleaner_as_the_buyer_leaves_it(grid, grid_cfe, bought):
    # 60 MW of wind blow at night, so the reference is 60 % clean. With I bought, the grid is
    # 60 / (90 + I) clean; (1 - that) * I = 2 gives I = 5.391.
    wind = {"wind": {"p_nom": 60, "p_max_pu": [0, 1]}}
    result = solve(**grid(wind, target=0.9, grid_cfe=grid_cfe))
    assert capacity(result)["solar"] == pytest.approx(20 - bought, abs=0.01)
    assert (result.metrics["rounds"] > 1) == (grid_cfe == "iterate")


def test_the_lp_does_not_grow_from_round_to_round(grid, monkeypatch):
    shapes, plain = [], Chain.solve

    def recording(chain, problem, *rest):
        shapes.append(problem.matrix.shape)
        return plain(chain, problem, *rest)

    monkeypatch.setattr(Chain, "solve", recording)
    result = solve(**grid({"wind": {"p_nom": 60, "p_max_pu": [0, 1]}}, target=0.9))
    assert result.metrics["rounds"] == len(shapes[1:]) > 1
    assert len(set(shapes[1:])) == 1


def test_a_grid_cfe_that_has_not_settled_is_a_limit(grid):
    wind = {"wind": {"p_nom": 60, "p_max_pu": [0, 1]}, "gas": GAS | {"p_min_pu": 0.1}}
    ended = outcome(**grid(wind, target=0.9, load_share=0.5, max_rounds=1))
    assert (ended.status, ended.metrics["buyer_cost"]) == ("limit", None)
    assert "model.max_rounds" in ended.message


def test_grid_cfe_and_price_from_a_file(grid, tmp_path_factory):
    market = tmp_path_factory.mktemp("market") / "market.csv"
    market.write_text("time,price,grid_cfe\n2030-01-01 00:00,10,0\n2030-01-01 01:00,70,0.8\n")
    result = solve(**grid(target=0.9, market="price_taker", price=market, grid_cfe=market))
    # The night's 10 MWh are 80 % clean, which uses up the 2 MWh that need not be.
    assert result.metrics["buyer_cost"] == pytest.approx(10 * 80 + 10 * 70)
    unlimited = grid(target=0.9, price=market, grid_cfe=market, limit_potential=False)
    assert solve(**unlimited).metrics["reference_cost"] is None


def test_storage_charges_from_the_grid_only_when_allowed(grid, tmp_path_factory):
    share = tmp_path_factory.mktemp("share") / "share.csv"
    share.write_text("time,grid_cfe\n2030-01-01 00:00,1\n2030-01-01 01:00,0\n")
    params = grid(target=1, grid_cfe=share)
    assert capacity(solve(**params)) == pytest.approx({"solar": 10, "battery": 10})
    assert capacity(solve(**params, grid_charging=True)) == pytest.approx({"battery": 10})


def test_load_moves_within_the_day(grid):
    result = solve(**grid(target=0.9, flexible_share=0.3))
    assert capacity(result) == pytest.approx({"solar": 18, "battery": 5})
    assert result.tables["hourly"]["shifted_mw"].tolist() == pytest.approx([3, -3])


def test_signed_capacity_is_kept_and_paid_for(grid):
    result = solve(**grid(target=0.2, signed_mw={"solar": 12}))
    assert result.metrics["buyer_cost"] == pytest.approx(12 * 80 + 8 * 50)


def test_a_target_beyond_the_potential_is_infeasible_and_says_by_how_much(grid):
    solar = {"solar": SOLAR | {"p_nom_max_cfe": 15}}
    ended = outcome(**grid(solar, target=0.9))
    assert ended.status == "infeasible"
    assert "the target allows (buyer) must rise by 150 % (from 2 to 5)" in ended.message
    assert "solar 15 MW" in ended.message


def test_the_buyer_gets_the_potential_that_the_grid_leaves(grid):
    wind = {"p_nom": 3, "p_nom_extendable": True, "p_nom_max": 7, "capital_cost": 101}
    solar = SOLAR | {"p_nom_max_cfe": 100}
    result = solve(**grid({"wind": wind, "solar": solar}, None, target=0.6, grid_cfe=0))
    assert capacity(result) == pytest.approx({"wind": 4, "solar": 4})


def test_buyers_at_one_bus_share_its_potential(grid):
    solar = {"solar": SOLAR | {"p_nom_max_cfe": 15}}
    params = grid(solar, None, target=0.4)
    assert outcome(**params, buyers={"a": {}, "b": {}}).status == "infeasible"
    result = solve(**params, buyers={"a": {}, "b": {"target": 0.3}})
    assert result.tables["buyers"]["generation_mw"].tolist() == pytest.approx([8, 6])


def test_only_the_clean_part_of_a_blend_counts(grid):
    part = FOR_BUYERS | {"is_blend_or_ccs": True, "capital_cost": 10}
    part |= {"marginal_cost": 60, "efficiency": 0.5}
    blend = {
        "hydrogen": part | {"type": "h2-clean", "generation_blend_share": 0.8},
        "gas part": part | {"type": "h2-fossil", "generation_blend_share": 0.2},
    }
    result = solve(**grid(blend, None, target=0.4, palette=["hydrogen"]))
    assert capacity(result) == pytest.approx({"hydrogen": 4, "gas part": 1})
    assert result.metrics["buyer_emissions_t"] == pytest.approx((10 + 2) * 0.4)


@pytest.mark.parametrize("order", [("A", "B"), ("B", "A")])
def test_each_region_has_its_own_profiles_and_grid_cfe(tmp_path, order):
    day = {"A": [1, 0], "B": [0, 1]}
    generators = {}
    for bus in order:
        generators[f"gas {bus}"] = GAS | {"bus": bus}
        generators[f"solar {bus}"] = SOLAR | {"bus": bus, "p_max_pu": day[bus]}
        generators[f"wind {bus}"] = {"bus": bus, "p_nom": 20, "p_max_pu": day[bus][::-1]}
    folder = write_network(tmp_path, {bus: [100, 100] for bus in order}, generators)
    buyers = {f"buyer {n}": {"region": bus} for n, bus in enumerate(order)}
    result = solve(network=folder, buyers=buyers, load_share=0.1, target=0.6, grid_cfe="reference")
    hourly = result.tables["hourly"].merge(result.tables["buyers"][["buyer", "region"]])
    for bus, hours in hourly.groupby("region"):
        assert hours["generation_mw"].tolist() == pytest.approx([10 * sun for sun in day[bus]])
        assert hours["grid_cfe"].tolist() == pytest.approx([0.2 * sun for sun in day[bus][::-1]])


def test_burning_surplus_is_shown_and_idle_cycling_is_not(grid):
    battery = FOR_BUYERS | {"max_hours": 0}
    battery |= {"efficiency_store": 0.5, "efficiency_dispatch": 1}
    signed = {"signed_mw": {"solar": 30, "battery": 10}, "build": False, "excess_limit": 0}
    params = grid(battery=battery, score="consumption", **signed)
    # Half of the load is clean. Burning 5 MWh more makes it 15 of 25.
    ended = outcome("piqp", **params, target=0.6)
    scores = pick(ended, "cfe_score", "cfe_score_without_cycling", "cfe_score_of_load")
    assert scores == pytest.approx((0.6, 0.5, 0.5), abs=1e-6)
    assert ended.metrics["cycling_hours"] == 1
    assert any("cfe_score_without_cycling" in warning for warning in ended.warnings)
    idle = solve("piqp", **params, target=0.3)
    assert pick(idle, "cycling_hours", "cfe_score") == pytest.approx((0, 0.5), abs=1e-6)


def test_a_replay_reports_the_score_that_the_portfolio_really_reaches(grid):
    result = solve(**grid(target=0.9, replay={"scale": {"availability": {"solar": 0.75}}}))
    assert capacity(result) == pytest.approx({"solar": 18, "battery": 8})
    assert pick(result, "cfe_score", "shortfall_mwh") == pytest.approx((13.5 / 20, 4.5))


@pytest.mark.parametrize(("direction", "solar_mw"), [("least", 6.4), ("most", 11.625)])
def test_the_range_of_a_technology_near_the_least_cost(grid, direction, solar_mw):
    # The least cost is 10 * 80 + 10 * 50 = 1300, and 10 % of it is 130.
    # Wind blows by day too, so dearly that 130 swap 3.6 MW. Or they buy 1.625 MW of idle solar.
    wind = {"wind": SOLAR | {"capital_cost": 80 + 130 / 3.6}}
    explore = {"technology": "solar", "direction": direction, "slack": 0.1}
    result = solve(**grid(wind, None, target=0.5, excess_limit=0, explore=explore))
    assert result.metrics["explored_mw"] == pytest.approx(solar_mw)
    assert result.metrics["buyer_cost"] == pytest.approx(1430)


def test_a_load_of_its_own_comes_on_top_of_the_grids(grid):
    result = solve(**grid(load=4, matching="none"))
    assert pick(result, "buyer_cost", "system_cost") == pytest.approx((400, 10_400))


def test_hours_can_be_left_out_of_the_store(grid):
    tables = outcome(**grid(keep_hours=False)).tables
    assert sorted(name for name, rows in tables.items() if len(rows)) == [
        "buyers",
        "capacity",
        "grid_supply",
        "monthly",
    ]


def test_building_beyond_the_potential_gets_a_warning(grid):
    small = {"solar": SOLAR | {"p_nom_max_cfe": 9}}
    warnings = outcome(**grid(small, limit_potential=False)).warnings
    assert [text.split()[5] for text in warnings if "limit_potential" in text] == ["solar"]
