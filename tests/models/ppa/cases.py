"""Small input folders, and the way to solve them."""

import numpy as np
import pandas as pd

import wattsweep

LINES = (
    "wholesale_cost",
    "cfd_cost",
    "firming_cost",
    "excess_credit",
    "lgc_cost",
    "lgc_credit",
    "shortfall_credit",
    "network_cost",
)
CONTRACTS = ("pay_as_produced", "pay_as_consumed", "hourly_match", "baseload", "shaped")
MONDAY = "2021-01-04"


def write_series(path, start, step, **columns):
    count = max(np.size(values) for values in columns.values())
    header = "interval_start" if pd.Timestamp(start).hour else "time"  # whole days tell themselves
    index = pd.date_range(start, periods=count, freq=step, name=header)
    path.parent.mkdir(parents=True, exist_ok=True)
    needs_unit = path.stem == "load" or (path.stem == "generation" and step != "1h")
    if needs_unit and not any("(" in name or name == "Measured in" for name in columns):
        columns = {f"{name} (MWh)": values for name, values in columns.items()}
    pd.DataFrame(columns, index).to_csv(path, date_format="%Y-%m-%d %H:%M")


def write_site(folder, load, price, start=MONDAY, step="1h", intensity=1.0, lcoe=None, **farms):
    """Single numbers are repeated. Each farm's LCOE is 50 unless `lcoe` has it."""
    count = max(np.size(values) for values in (load, price, *farms.values()))

    def full(values):
        return np.broadcast_to(values, count)

    write_series(folder / "load.csv", start, step, site=full(load))
    write_series(folder / "generation.csv", start, step, **{k: full(v) for k, v in farms.items()})
    write_series(
        folder / "market.csv", start, step, price=full(price), emissions_intensity=intensity
    )
    rows = "".join(f"{name},{(lcoe or {}).get(name, 50)}\n" for name in farms)
    (folder / "generators.csv").write_text("name,lcoe_per_mwh\n" + rows)
    return folder


def random_site(folder, seed, days=21, start="2021-03-22"):
    """Crosses a month and a quarter, with negative prices, spikes and hours without load."""
    random, count = np.random.default_rng(seed), 24 * days
    sun = np.maximum(np.sin((np.arange(count) % 24 - 6) * np.pi / 12), 0)
    wind = np.repeat(random.uniform(0, 30, days), 24) * random.uniform(0.5, 1.5, count)
    return write_site(
        folder,
        load=(random.uniform(1, 4, count) * (random.random(count) > 0.02)).round(3),
        price=(random.normal(70, 50, count) - wind + 900 * (random.random(count) < 0.02)).round(2),
        start=start,
        lcoe={"wind": 70, "solar": 40, "hydro": 95},
        wind=wind.round(3),
        solar=(20 * sun * random.uniform(0.3, 1, count)).round(3),
        hydro=random.uniform(1, 3, count).round(3),
    )


def solved(data, **params):
    answer = wattsweep.solve("ppa", data=data, **params)
    assert answer.status == "optimal", answer.message
    return answer


def metrics(data, *names, **params):
    """All of them, or the values of those named."""
    found = solved(data, **params).metrics
    return [found[name] for name in names] if names else found


def shares_of(result):
    return result.tables["portfolio"].set_index("generator")["share"].to_dict()
