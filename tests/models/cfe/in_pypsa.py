"""A small meshed grid, with both stages of `cfe` and the tracing written again on PyPSA alone."""

import numpy as np
import pandas as pd
import pypsa

BUSES = ["A", "B", "C"]
STAMPS = pd.date_range("2030-01-30", periods=18, freq="4h", unit="ns")
LOAD_SHARE, EXCESS_LIMIT = 0.1, 0.15
_SIZES = {"generators": "p_nom", "links": "p_nom", "stores": "e_nom", "lines": "s_nom"}


def meshed():
    """A ring of lines. Gas burns in a link from a fuel bus, and a battery is behind links."""
    random = np.random.default_rng(3)

    def hourly(low, high):
        return pd.Series(random.uniform(low, high, len(STAMPS)), STAMPS)

    n = pypsa.Network()
    n.set_snapshots(STAMPS)
    n.snapshot_weightings[["objective", "generators"]] = 8760 / len(STAMPS)
    n.snapshot_weightings["stores"] = 4.0
    n.add("Carrier", ["AC", "wind", "solar", "battery", "CCGT"])
    n.add("Carrier", ["gas", "coal"], co2_emissions=[0.2, 0.34])
    n.add("Bus", BUSES, carrier="AC", country=["X", "X", "Y"], x=[1, 2, 3], y=[50, 51, 50])
    n.buses["operator"] = "Grid Co"
    n.add("Bus", ["gas", "A battery"], carrier=["gas", "battery"])
    for bus, other, reactance in zip(BUSES, "BCA", (0.1, 0.2, 0.15), strict=True):
        n.add("Line", bus + other, bus0=bus, bus1=other, x=reactance, s_nom=70, carrier="AC")
        n.add("Load", bus, bus=bus, p_set=hourly(60, 120))
    new = {"p_nom_extendable": True}
    sun = hourly(0.5, 1) * np.tile([0, 0.1, 0.7, 0.9, 0.3, 0], 3)
    wind = {"carrier": "wind", "p_max_pu": hourly(0, 0.9), "marginal_cost": hourly(0.1, 0.2)}
    n.add("Generator", "wind", bus="A", capital_cost=230_000, p_nom_max=150, **wind, **new)
    solar = {"carrier": "solar", "p_max_pu": sun, "marginal_cost": hourly(0.01, 0.05)}
    n.add("Generator", "solar", bus="A", capital_cost=70_000, p_nom_max=250, **solar, **new)
    coal = {"carrier": "coal", "efficiency": 0.4, "marginal_cost": hourly(40, 60)}
    n.add("Generator", "coal", bus="B", p_nom=120, **coal)
    n.add("Generator", "gas", bus="gas", carrier="gas", p_nom=1000, marginal_cost=hourly(35, 50))
    n.add("Link", "CCGT", bus0="gas", bus1="C", carrier="CCGT", p_nom=500, efficiency=0.5)
    add_battery(n, "A", "A battery")
    return n


def add_battery(n, bus, name):
    link = {"carrier": "battery", "p_nom_extendable": True, "efficiency": 0.9}
    n.add("Link", f"{name} in", bus0=bus, bus1=name, capital_cost=15_000, **link)
    n.add("Link", f"{name} out", bus0=name, bus1=bus, **link)
    energy = {"e_nom_extendable": True, "e_cyclic": True, "capital_cost": 9000}
    n.add("Store", name, bus=name, carrier="battery", **energy)


def solved(n, extra=None):
    options = {"output_flag": False, "threads": 1}
    ending = n.optimize(
        extra_functionality=extra, solver_options=options, include_objective_constant=False
    )
    assert ending == ("ok", "optimal")
    return n


def with_buyer(reference, buses, grid_cfe, matching, target, score, target_period, rate, invests):
    """A grid that `invests` shares its potentials with the buyer. Otherwise the buyer has none."""
    n = meshed()
    for component, size in {} if invests else _SIZES.items():
        table = getattr(n, component)
        grown = getattr(reference, component)[f"{size}_opt"] * (1 + 1e-7)
        table[size], table[f"{size}_extendable"] = grown, False
    if not invests:
        n.links.loc["A battery out", "p_nom"] = 1e6  # it is free
    regional = n.loads_t.p_set[buses].copy()
    load = LOAD_SHARE * regional.sum(axis=1)
    n.loads_t.p_set[buses] *= 1 - LOAD_SHARE
    n.add("Bus", ["buyer", "buyer battery", "hub"])
    n.add("Load", "buyer", bus="buyer", p_set=load)
    n.add("Link", "import", bus0="hub", bus1="buyer", p_nom=1e6)
    n.add("Link", "excess", bus0="buyer", bus1="hub", p_nom=1e6)
    n.add("Link", [f"{bus} hub" for bus in buses], bus0=buses, bus1="hub", p_nom=1e6, p_min_pu=-1)
    for plant in ("wind", "solar"):
        series = {name: n.generators_t[name][plant] for name in ("p_max_pu", "marginal_cost")}
        series["capital_cost"] = n.generators.at[plant, "capital_cost"]
        n.add("Generator", f"own {plant}", bus="buyer", p_nom_extendable=True, **series)
    add_battery(n, "buyer", "buyer battery")

    def rules(n, _):
        m = n.model

        def link(name):
            return m["Link-p"].sel(name=name, drop=True)

        def hourly(values):
            return pd.Series(values, n.snapshots).to_xarray()

        output = m["Generator-p"].sel(name=["own wind", "own solar"]).sum("name")
        charge, discharge = link("buyer battery in"), 0.9 * link("buyer battery out")
        bought, sold = link("import"), link("excess")
        for bus in buses[1:]:
            share = hourly(regional[bus] / regional.sum(axis=1))
            m.add_constraints(link(f"{bus} hub") == (bought - sold) * share)
        for plant in ("wind", "solar") if invests else ():
            built = m["Generator-p_nom"].sel(name=[plant, f"own {plant}"]).sum()
            m.add_constraints(built <= n.generators.at[plant, "p_nom_max"])
        m.add_constraints(sold.sum() <= EXCESS_LIMIT * load.sum())
        if matching == "hourly":
            m.add_constraints(charge <= output)
            clean = output - sold + bought * hourly(grid_cfe)
            counted = target if score == "consumption" else 1
            achieved, asked = clean - counted * (charge - discharge), target * load
        elif matching == "annual":
            achieved, asked = output, target * load
        else:
            achieved, asked = (output + discharge - charge) * hourly(rate), target * rate * load
        period = getattr(STAMPS, target_period or "year")
        for each in set(period):
            within = np.flatnonzero(period == each)
            m.add_constraints(achieved.isel(snapshot=within).sum() >= asked.iloc[within].sum())

    return solved(n, rules)


def traced(n):
    """The clean share at each bus, by repeating proportional sharing until nothing changes."""
    output, links = n.generators_t.p, n.links_t
    charge, discharge = links.p0["A battery in"], -links.p1["A battery out"]
    clean = pd.DataFrame({"A": output["wind"] + output["solar"], "B": 0.0, "C": 0.0})
    made = clean.assign(A=clean["A"] + discharge, B=output["coal"], C=-links.p1["CCGT"])
    share = 0 * clean
    for _ in range(60):
        stored = charge @ share["A"] / charge.sum()
        arriving, supply = clean.assign(A=clean["A"] + stored * discharge), made.copy()
        for name, flow in n.lines_t.p0.items():
            for start, end, sign in ((name[0], name[1], 1), (name[1], name[0], -1)):
                arriving[end] += (sign * flow).clip(lower=0) * share[start]
                supply[end] += (sign * flow).clip(lower=0)
        share = (arriving / supply).fillna(0)
    return share
