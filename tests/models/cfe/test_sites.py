"""Offers, the connection, several sites and Scope 2, by hand.

The load is 10 MW, the sun shines in every second hour, and the grid is not clean, at a price of 50.
"""

import pytest

from tests.models.cfe.own_files import hours, own_files
from tests.models.cfe.scenarios import capacity, outcome, solve
from wattsweep import InputError

H = 8760
DAY = hours("2021", "2021-01-02")
SUN = 1.0 * (DAY.hour % 2 == 0)
SOLAR = f"name,capital_cost\nsolar,{30 * H}\n"


@pytest.fixture
def site(tmp_path):
    def params(table=SOLAR, sun=SUN, name="site", **given):
        files = own_files(tmp_path / name, table, DAY, profiles={"solar": sun})
        return files | {"load": 10, "price": 50, "grid_cfe": 0, "target": 0.5} | given

    return params


def test_a_strike_is_paid_on_what_is_curtailed_too(site):
    # Of 30 MW in the sunny hour, 10 are used and 4 sold. The dark hour buys 10.
    result = solve(**site("name,strike\nsolar,60\n", signed_mw={"solar": 30}))
    assert result.metrics["running_cost_per_mwh"] == pytest.approx(30 * 60 / 20)
    assert result.metrics["cost_per_mwh"] == pytest.approx((1800 + 6 * 50) / 20)


def test_a_strike_can_be_swept(site):
    params = site("name,strike\nsolar,60\n")
    costs = [solve(**params, scale={"strike": x}).metrics["cost_per_mwh"] for x in (1, 1.5)]
    assert costs == pytest.approx([55, 70])


@pytest.mark.parametrize("most", ["", "2000"])
def test_a_strike_that_is_written_as_a_running_cost_is_refused(site, most):
    table = "name,capital_cost,marginal_cost,p_nom_max\nsolar,0,60,"
    with pytest.raises(InputError, match=r"line 2.*put it in a column strike"):
        outcome(**site(f"{table}{most}\n"))
    assert solve(**site(f"{table}12\n")).metrics["cost_per_mwh"] == pytest.approx(55)


def test_storage_takes_no_strike(site):
    with pytest.raises(InputError, match="battery is storage"):
        outcome(**site("name,strike,max_hours\nsolar,60,\nbattery,70,4\n"))


def test_the_connection_limits_sales(site):
    # Solar costs 20 a MWh, so it pays to sell all that passes.
    result = solve(**site(f"name,capital_cost\nsolar,{10 * H}\n", excess_limit=9, connection_mw=12))
    assert capacity(result) == pytest.approx({"solar": 22})


def test_the_connection_limits_purchases(site):
    table = f"name,capital_cost,max_hours\nsolar,{30 * H},\nbattery,{9 * H},1\n"
    result = solve(**site(table, connection_mw=7))
    assert capacity(result) == pytest.approx({"solar": 10, "battery": 3})
    ended = outcome(**site(connection_mw=7))
    assert (ended.status, "connection_mw" in ended.message) == ("infeasible", True)


def test_a_fee_is_on_the_bill_with_and_without_a_portfolio(site):
    # At 65 a MWh from the grid, solar at 60 pays for the sunny hour.
    result = solve(**site(import_fee=15, target=0))
    assert capacity(result) == pytest.approx({"solar": 10})
    assert result.metrics["premium_per_mwh"] == pytest.approx(62.5 - 65)


def test_a_fee_comes_from_its_own_column_and_never_from_the_prices(site, tmp_path):
    rows = [f"{stamp},50,{20 * (stamp.hour % 2)}" for stamp in DAY]
    market = tmp_path / "market.csv"
    market.write_text("\n".join(["interval_start,price,import_fee", *rows]))
    result = solve(**site(price=market, import_fee=market))
    assert result.metrics["import_cost_per_mwh"] == pytest.approx(70 / 2)
    market.write_text("\n".join(["interval_start,price,levy", *rows]))
    with pytest.raises(InputError, match="import_fee"):
        outcome(**site(price=market, import_fee=market))


def test_sites_in_their_own_markets_hand_work_to_the_one_in_the_sun(site):
    # Each serves 13 MW in its sunny hour and 7 in its dark one, which makes a score of 0.65.
    other = site(f"name,capital_cost\nsolar,{35 * H}\n", 1 - SUN, "west")
    west = {"technologies": other["technologies"], "profiles": other["profiles"], "price": 40}
    params = site(buyers={"east": {}, "west": west}, target=0.65)
    assert outcome(**params).status == "infeasible"
    buyers = solve(**params, transfer_share=0.3).tables["buyers"]
    assert buyers["buyer_cost"].tolist() == pytest.approx(
        [(13 * 30 + 3.5 * 50) * H, (13 * 35 + 3.5 * 40) * H]
    )
    assert buyers["transferred_mwh"].tolist() == pytest.approx([1.5 * H] * 2)


def test_load_that_moves_in_time_and_place_counts_where_it_is_served(site):
    # b takes 2 MW of a's dark hour, and a moves 1 more into its sunny one, where it takes 2 of b's.
    buyers = {"a": {"target": 13 / 20, "flexible_share": 0.1}, "b": {"matching": "none"}}
    result = solve(**site(buyers=buyers, transfer_share=0.2, excess_limit=0, price=70))
    assert result.tables["hourly"]["demand_mw"][:2].tolist() == pytest.approx([13, 7])


def test_scope_2_by_location_and_by_market(site):
    # The contracts cover 14 of 20 MWh in the year, but 10 of them hour by hour.
    params = site(signed_mw={"solar": 14}, grid_cfe=0.2, grid_emissions=0.5)
    metrics = solve(**params).metrics
    names = ("scope2_location_t", "scope2_market_t", "buyer_emissions_t")
    assert [metrics[name] / H for name in names] == pytest.approx([5, 1.5, 2.5])
    assert (metrics["cfe_score"], metrics["contracted_cfe_score"]) == pytest.approx((0.6, 0.5))
    residual = solve(**params, residual_emissions=0.7).metrics["scope2_market_t"]
    assert residual / H == pytest.approx(3 * 0.7)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"transfer_share": 0.2}, "two or more"),
        ({"load_unit": "kW"}, "load_unit=kW is for a file"),
        ({"price_unit": "ct/kWh"}, "is for a file"),
    ],
)
def test_a_setting_that_cannot_act_is_refused(site, wrong, message):
    with pytest.raises(InputError, match=message):
        outcome(**site(**wrong))
