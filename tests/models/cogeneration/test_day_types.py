import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.models.cogeneration.cases import write_utility
from tests.planning import write_tables
from tests.reference import DATA, needs_shared
from wattsweep.models.cogeneration.model import Cogeneration
from wattsweep.models.errors import InputError
from wattsweep.models.notes import collect_notes

STOCK = [{"building": "hotel", "subsector": "hotels", "year": 2030, "count": 1000}]


def hotel(summer=(6, 7, 8), winter=(12, 1, 2), start="2023-01-01", freq="h"):
    """1,000 of them draw 10 MW, and 2 more for cooling in summer, and burn 5 MW in winter."""
    stamps = pd.date_range(start, pd.Timestamp(start) + pd.DateOffset(years=1), freq=freq)[:-1]
    cooling = 2.0 * stamps.month.isin(summer)
    loads = {"building": "hotel", "electric_total_kw": 10 + cooling, "cooling_electric_kw": cooling}
    loads |= {"space_heating_fuel_kw": 5.0 * stamps.month.isin(winter), "hot_water_fuel_kw": 0.0}
    return pd.DataFrame(loads, stamps.rename("timestamp"))


def read_demand(**params):
    return Cogeneration().sources(Cogeneration.parameters(**params))["utility"].load().demand


def derive(folder, loads, stock=STOCK, **params):
    write_tables(write_utility(folder, {}), building_stock=stock)
    loads.reset_index().to_parquet(folder / "loads.parquet")
    return read_demand(data=folder, **params)


def profile(demand, quantity, day_type):
    return getattr(demand, quantity)[..., demand.day_types.index(day_type), :].ravel().tolist()


def test_peak_days_are_kept_and_the_rest_averaged(tmp_path):
    loads = hotel()
    loads.loc["2023-07-12 15:00", ["electric_total_kw", "cooling_electric_kw"]] = [16, 6]
    loads.loc["2023-01-14 06:00", "hot_water_fuel_kw"] = 5
    loads.loc["2023-08-02 12:00", "space_heating_fuel_kw"] = 65
    demand = derive(tmp_path, loads, loads_summer_heat="average")
    assert dict(zip(demand.day_types, demand.days, strict=True)) == {
        **{"summer_peak": 1, "summer_weekday": 65, "summer_weekend": 26},
        **{"winter_peak": 1, "winter_weekday": 63, "winter_weekend": 26},
        **{"mild_weekday": 131, "mild_weekend": 52},
    }
    assert np.array(demand.day_types)[demand.peak].tolist() == ["summer_peak", "winter_peak"]
    assert demand.electric_mw == approx(10)
    assert profile(demand, "cooling_mw", "summer_peak") == approx([6] * 15 + [18] + [6] * 8)
    assert profile(demand, "heating_mw", "winter_peak") == approx([4] * 6 + [8] + [4] * 17)
    assert profile(demand, "heating_mw", "summer_weekday")[12] == approx(0.8)


def test_a_heating_peak_in_summer_is_a_peak(tmp_path):
    loads = hotel()
    loads.loc["2023-08-02 12:00", "hot_water_fuel_kw"] = 65
    with collect_notes() as notes:
        assert derive(tmp_path, loads).heating_mw.max() == approx(52)
    assert "52 MW on 02 Aug" in notes.warnings[0]


def test_seasons_follow_the_loads_in_the_southern_hemisphere(tmp_path):
    loads = hotel(summer=(12, 1, 2), winter=(6, 7, 8))
    demand = derive(tmp_path, loads, loads_chiller_cop=4, loads_boiler_efficiency=0.9)
    assert profile(demand, "cooling_mw", "summer_weekday") == approx([8] * 24)
    assert profile(demand, "heating_mw", "winter_weekday") == approx([4.5] * 24)


def test_a_half_hourly_leap_year_that_starts_at_night_keeps_its_hours(tmp_path):
    loads = hotel(start="2024-01-01 02:00", freq="30min")
    loads.loc[loads.index.hour == 9, "electric_total_kw"] += 1
    demand = derive(tmp_path, loads, stamps="start")
    assert demand.days.sum() == 366
    assert profile(demand, "electric_mw", "mild_weekday") == approx([10] * 9 + [11] + [10] * 14)


def test_a_building_without_a_subsector_only_draws_power(tmp_path):
    demand = derive(tmp_path, hotel(), [*STOCK, STOCK[0] | {"subsector": "", "count": 500}])
    assert profile(demand, "electric_mw", "summer_weekday") == approx([10 + 6] * 24)
    assert (demand.cooling_mw.max(), demand.heating_mw.max()) == approx((6, 4))


@pytest.mark.parametrize(
    ("loads", "stock", "message"),
    [
        (hotel()[:-24], STOCK, "building hotel: .* is 8,736 hours"),
        (hotel(freq="D"), STOCK, "hide the peaks"),
        (hotel().assign(electric_total_kw=1.0), STOCK, "at 2023-06-01 00:00, cooling_electric_kw"),
        (pd.concat([hotel(), hotel(start="2022").assign(building="inn")]), STOCK, "the same year"),
        (hotel(), [STOCK[0] | {"building": "hotle"}], "line 2, column building: .* mean hotel"),
        (hotel(), [STOCK[0] | {"subsector": ""}], "no building has a subsector"),
        (hotel(), STOCK * 2, "already on line 2"),
    ],
)
def test_loads_that_are_no_year_of_these_buildings_are_refused(tmp_path, loads, stock, message):
    with pytest.raises(InputError, match=message):
        derive(tmp_path, loads, stock)


@needs_shared
@pytest.mark.parametrize("city", ["baltimore", "houston", "minneapolis"])
def test_simulated_buildings_keep_their_energy_and_peaks(tmp_path, city):
    path = DATA / "cogeneration" / "buildings" / f"loads_{city}.parquet"
    loads = pd.read_parquet(path).sort_values("building")
    stock = [
        {"building": name, "subsector": name, "year": year, "count": 1000}
        for name in loads["building"].unique()
        for year in (1990, 2000)
    ]
    stock_file = write_tables(tmp_path, stock=stock) / "stock.csv"
    demand = read_demand(data=DATA / "cogeneration/utility", loads=path, building_stock=stock_file)

    total = (demand.electric_mw + demand.cooling_mw.sum(axis=0) / 3)[0]
    hourly = loads.groupby("timestamp")["electric_total_kw"].sum()
    assert (total.sum(axis=1) @ demand.days, total.max()) == approx((hourly.sum(), hourly.max()))
    cooling_peaks = 3 * loads.groupby("building")["cooling_electric_kw"].max()
    assert demand.cooling_mw.max(axis=(1, 2, 3)) == approx(cooling_peaks.to_numpy())
    loads["heat"] = 0.8 * (loads["space_heating_fuel_kw"] + loads["hot_water_fuel_kw"])
    heat = loads.groupby("building")["heat"].sum()
    assert demand.heating_mw[:, 0].sum(axis=-1) @ demand.days == approx(heat.to_numpy())
    peaks = loads.groupby("building")["heat"].max()
    assert demand.heating_mw.max(axis=(1, 2, 3)) == approx(peaks.to_numpy())
