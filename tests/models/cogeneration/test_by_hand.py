import pytest
from pytest import approx

from tests.models.cogeneration.cases import HOURS_A_YEAR, solve, write_utility
from tests.planning import column, write_tables
from wattsweep.models.errors import InputError

PLANT = {"plant": (1000, 2)}


def capacity(result, technology):
    return column(result, "capacity", "capacity_mw", technology=technology)


def test_power_balance_and_central_availability_bind(tmp_path):
    data = write_utility(tmp_path, PLANT, electric=40, availability=0.8, existing_mw=30)
    result = solve(data, demand_factor=2)
    assert capacity(result, "plant") == approx([100])
    assert result.metrics["cost"] == approx(70 * 1000 + 80 * HOURS_A_YEAR * 2)
    assert result.metrics["savings"] == 0


def test_power_is_priced_at_the_running_cost_where_plant_is_spare(tmp_path):
    data = write_utility(tmp_path, PLANT, electric=40, existing_mw=100)
    result = solve(data, discount_rate=1, base_year=2029)
    assert column(result, "hourly", "power_price_per_mwh") == approx([2] * 48)


def test_reserve_covers_the_whole_load_of_peak_days_only(tmp_path):
    data = write_utility(
        tmp_path,
        PLANT | {"electric_chiller": (10, 0)},
        electric=lambda year, day, hour: 90 if day == "peak" else 105,
        cooling=30,
    )
    result = solve(data, reserve_margin=0.2)
    assert capacity(result, "plant") == approx([1.2 * (90 + 30 / 3)])
    assert column(result, "years", "reserve_price_per_mw_year") == approx([1000])


def test_maintenance_takes_plant_out_of_service(tmp_path):
    result = solve(write_utility(tmp_path, PLANT, electric=90, maintenance_hours=876))
    assert capacity(result, "plant") == approx([100])
    assert column(result, "maintenance", "maintenance_mw") == approx([10, 10])


def test_maintenance_moves_to_days_of_low_demand(tmp_path):
    def electric(year, day, hour):
        return 100 if day == "peak" else 50

    data = write_utility(tmp_path, PLANT, electric=electric, peak_days=73, maintenance_hours=876)
    result = solve(data)
    assert capacity(result, "plant") == approx([100])
    assert column(result, "maintenance", "maintenance_mw") == approx([12.5, 0])


def test_cooling_balance_and_dispersed_availability_bind(tmp_path):
    data = write_utility(tmp_path, PLANT | {"electric_chiller": (10, 1)}, cooling=76)
    result = solve(data, dispersed_availability=0.95, electric_chiller_cop=4)
    assert capacity(result, "electric_chiller") == approx([80])
    assert result.metrics["cost"] == approx(800 + 19 * 1000 + (76 + 19 * 2) * HOURS_A_YEAR)


def test_absorption_divides_by_its_cop_in_the_heat_balance(tmp_path):
    costs = {"boiler": (10, 0), "absorption_chiller": (20, 0)}
    result = solve(write_utility(tmp_path, costs, heating=5, cooling=67))
    assert capacity(result, "boiler") == approx([105])
    assert result.metrics["absorption_share"] == approx(1)


def test_cogeneration_saves_and_displaces(tmp_path):
    # 10 MW meet the heat. Beyond that a cogenerator only replaces the cheaper plant.
    costs = PLANT | {"boiler": (100, 1), "cogenerator": (600, 3)}
    data = write_utility(tmp_path, costs, electric=100, heating=20)
    result = solve(data, heat_to_power=2, cogenerator_cost_factor=2)
    without = 100 * 1000 + 20 * 100 + (100 * 2 + 20) * HOURS_A_YEAR
    cost = 90 * 1000 + 10 * 1200 + (90 * 2 + 10 * 3) * HOURS_A_YEAR
    expected = {"cost": cost, "cost_without_cogeneration": without, "savings": without - cost}
    expected |= {"cogenerator_mw": 10, "displaced_central_mw": 10, "cogeneration_share": 0.1}
    assert {name: result.metrics[name] for name in expected} == approx(expected)
    assert column(result, "capacity", "displaced_mw", technology="boiler") == approx([20])
    assert solve(data, allow_cogeneration=False).metrics["cost"] == approx(without)


def test_cogenerators_count_as_reserve_at_full_capacity(tmp_path):
    data = write_utility(
        tmp_path, PLANT | {"cogenerator": (500, 99)}, electric=100, existing_mw=100
    )
    result = solve(data, reserve_margin=0.2, dispersed_availability=0.5)
    assert result.metrics["cogenerator_mw"] == approx(20)


def test_storage_loses_once_and_is_sized_by_what_it_holds(tmp_path):
    # A boiler of b MW runs all day: b + 0.9 * 23 b = 217, so b = 10 and 207 MWh are held.
    costs = {"boiler": (1000, 0), "thermal_storage": (1, 0.01)}
    result = solve(write_utility(tmp_path, costs, heating=lambda y, d, hour: 217 * (hour == 7)))
    assert capacity(result, "boiler") == approx([10])
    assert result.metrics["storage_mwh"] == approx(207)
    assert result.metrics["cost"] == approx(10_000 + 207 + 207 * 365 * 0.01)
    storage = column(result, "dispatch", "output_mw", technology="thermal_storage", day_type="peak")
    assert storage == approx([-10] * 7 + [207] + [-10] * 16)


def test_an_addition_is_charged_in_every_later_year(tmp_path):
    demand = {2030: 10, 2032: 30, 2033: 5}
    data = write_utility(
        tmp_path, {"plant": (8, 0)}, electric=lambda y, *_: demand[y], years=demand
    )
    result = solve(data, discount_rate=1, weight_periods=False)
    assert column(result, "capacity", "added_mw", technology="plant") == approx([10, 20, 0])
    assert result.metrics["cost"] == approx(80 + 240 / 4 + 240 / 8)
    weighted = solve(data, discount_rate=1, weight_periods=True)
    assert weighted.metrics["cost"] == approx(80 + 80 / 2 + 240 / 4 + 240 / 8)
    with pytest.raises(InputError, match=r"unevenly spaced.*model\.weight_periods=true or false"):
        solve(data)


def test_existing_equipment_is_free(tmp_path):
    data = write_utility(tmp_path, {"boiler": (10, 0)}, heating=20)
    stock = {"subsector": "hotels", "technology": "boiler", "existing_capacity": 15}
    assert solve(write_tables(data, dispersed=[stock])).metrics["cost"] == approx(50)


@pytest.mark.parametrize(
    ("params", "per_mwh"),
    [({"fuel_path": "low"}, 27), ({"fuel_path": "high", "fuel_price_factor": 2}, 152)],
)
def test_fuel_adds_to_the_operating_cost(tmp_path, params, per_mwh):
    data = write_tables(
        write_utility(tmp_path, PLANT, electric=1, existing_mw=1),
        fuel_use=[{"technology": "plant", "fuel": "gas", "fuel_mwh_per_mwh": 2.5}],
        fuel_prices={
            "path": ["low", "high"],
            "fuel": "gas",
            "year": 2030,
            "price_per_mwh": [10, 30],
        },
    )
    assert solve(data, **params).metrics["cost"] == approx(per_mwh * HOURS_A_YEAR)
