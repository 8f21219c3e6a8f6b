"""Networks that PyPSA builds, exports and solves itself."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from benchmarks.peers import pypsa_cfe
from wattsweep.models.cfe.model import CfeReference
from wattsweep.models.errors import InputError
from wattsweep.models.network.attributes import FIELDS, IDLE, REFUSED
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.outcome import solve_with_steps

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
SNAPSHOTS = 10


def exported_reference(n, folder):
    n.export_to_csv_folder(folder)
    return solve_with_steps(CfeReference(), NetworkParameters(network=folder))


def plain_network():
    n = pypsa.Network()
    n.set_snapshots(range(4))
    n.add("Bus", ["a", "b"])
    n.add("Load", "load", bus="a", p_set=[10, 30, 20, 40])
    n.add("Generator", "cheap", bus="a", p_nom=25, marginal_cost=10)
    n.add("Generator", "dear", bus="a", p_nom_extendable=True, marginal_cost=50, capital_cost=7)
    n.add("StorageUnit", "store", bus="a", p_nom=5)
    return n


def random_network(seed):
    """Every attribute that wattsweep models is drawn for some of the units."""
    random = np.random.default_rng(seed)
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-03-01", periods=SNAPSHOTS, freq="3h"))
    for column, span in {
        "objective": (200, 900),
        "stores": (1, 4),
        "generators": (200, 900),
    }.items():
        n.snapshot_weightings[column] = random.uniform(*span, SNAPSHOTS)

    def draw(hourly=(), **ranges):
        return {
            name: random.uniform(
                *span, SNAPSHOTS if name in hourly and random.random() < 0.5 else None
            )
            for name, span in ranges.items()
            if random.random() < 0.6
        }

    def sizing():
        size = {"p_nom": random.uniform(1, 30), "p_nom_extendable": random.random() < 0.6}
        size |= {"capital_cost": random.uniform(1e4, 2e5), "active": random.random() < 0.9}
        if random.random() < 0.3:
            size |= {"overnight_cost": 1e6, "discount_rate": 0.07, "lifetime": 25}
        return size | draw(p_nom_min=(0, 40), p_nom_max=(40, 120), fom_cost=(0, 2e4))

    hourly = (
        "p_min_pu",
        "p_max_pu",
        "marginal_cost",
        "efficiency",
        "ramp_limit_up",
        "ramp_limit_down",
    )
    flow = {"p_max_pu": (0.6, 1), "efficiency": (0.7, 1), "marginal_cost": (0, 90)}
    flow |= {"ramp_limit_up": (0.05, 0.6), "ramp_limit_down": (0.05, 0.6)}
    flow |= {"min_utilisation_rate": (0, 0.25), "max_utilisation_rate": (0.3, 0.8)}
    buses = ["a", "b", "c"]
    n.add("Carrier", ["gas", "wind"], co2_emissions=[0.2, 0])
    for bus in buses:
        n.add("Bus", bus)
        n.add("Load", f"{bus} homes", bus=bus, p_set=random.uniform(20, 90, SNAPSHOTS))
        n.add("Load", f"{bus} works", bus=bus, p_set=random.uniform(0, 20))
        # These two keep any draw feasible.
        n.add("Generator", f"{bus} backup", bus=bus, p_nom=500, marginal_cost=300)
        n.add("Generator", f"{bus} dump", bus=bus, p_nom=500, p_min_pu=-1, p_max_pu=0)
        for number in range(3):
            drawn = draw(hourly, **flow, p_min_pu=(0, 0.2), e_sum_max=(2.5e5, 4e5))
            drawn |= sizing() | {"carrier": random.choice(["gas", "wind"])}
            if drawn["active"] and drawn["p_nom"] > 10:
                drawn |= draw(e_sum_min=(0, 8e3))
            n.add("Generator", f"{bus} plant {number}", bus=bus, **drawn)
        for number in range(2):
            alike = {"p_nom": 10.0, "p_nom_extendable": bool(number), "capital_cost": 9e4}
            n.add(
                "Generator",
                f"{bus} twin {number}",
                bus=bus,
                marginal_cost=40,
                ramp_limit_up=0.2,
                **alike,
            )
            wind = random.uniform(0, 1, SNAPSHOTS)
            n.add(
                "Generator", f"{bus} wind {number}", bus=bus, p_max_pu=wind, carrier="wind", **alike
            )
            ranges = {"p_min_pu": (-1, -0.3), "p_max_pu": (0.5, 1), "marginal_cost": (0, 9)}
            ranges |= {"efficiency_store": (0.7, 1), "efficiency_dispatch": (0.7, 1)}
            ranges |= {"standing_loss": (0, 0.05), "inflow": (0, 12), "spill_cost": (0, 20)}
            ranges |= {"marginal_cost_storage": (0, 0.5)}
            drawn = draw(ranges, **ranges, max_hours=(1, 12), state_of_charge_initial=(0, 0.1))
            drawn |= sizing() | {"cyclic_state_of_charge": random.random() < 0.5}
            n.add("StorageUnit", f"{bus} store {number}", bus=bus, **drawn)
    for start, end in ("ab", "bc", "ca", "ba"):
        drawn = draw(hourly, **flow, p_min_pu=(-0.8, 0))
        n.add("Link", f"{start}-{end}", bus0=start, bus1=end, **drawn | sizing())
    return n


def test_pypsas_defaults_hold_in_its_own_export(tmp_path):
    # Storage is not cyclic there: it starts empty, and fills for the second and the last hour.
    outcome = exported_reference(plain_network(), tmp_path)
    assert outcome.result.metrics["cost"] == pytest.approx(90 * 10 + 10 * 50 + 10 * 7)
    assert outcome.result.metrics["cost"] == pytest.approx(pypsa_cfe.reference(plain_network()))


def test_a_solved_export_reads_like_an_unsolved_one(tmp_path):
    n = plain_network()
    cost = pypsa_cfe.reference(n)
    outcome = exported_reference(n, tmp_path)
    assert outcome.result.metrics["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]
)
def test_random_networks_cost_what_pypsa_says(seed, tmp_path):
    n = random_network(seed)
    outcome = exported_reference(n, tmp_path)
    # PyPSA fails on an inactive unit with a yearly limit.
    for component in ("Generator", "Link"):
        n.remove(component, n.c[component].static.query("not active").index)
    assert outcome.result.metrics["cost"] == pytest.approx(pypsa_cfe.reference(n), rel=1e-6)


def test_what_is_not_modelled_is_refused_by_name(tmp_path):
    n = plain_network()
    n.add("Bus", "c")
    n.add("Line", "line", bus0="a", bus1="b", x=0.1, s_nom=10)
    n.add("Store", "tank", bus="b", e_nom=10)
    n.add("GlobalConstraint", "co2", constant=5)
    n.add("Link", "chp", bus0="a", bus1="b", bus2="c", efficiency2=0.4)
    n.add("Generator", "committed", bus="a", committable=True, p_nom=1)
    n.add("Generator", "curved", bus="a", marginal_cost_quadratic=2, p_nom_mod=5)
    n.add("Generator", "pinned", bus="a", p_set=0, sign=-1)
    n.add("StorageUnit", "held", bus="a", state_of_charge_set=[1, 2, 3, 4])
    with pytest.raises(InputError) as raised:
        exported_reference(n, tmp_path)
    named = """
        lines.csv stores.csv global_constraints.csv bus2 committable marginal_cost_quadratic
        p_nom_mod p_set sign storage_units-state_of_charge_set.csv
    """
    for name in named.split():
        assert name in str(raised.value)
    assert "generators.csv, line 4, column committable" in str(raised.value)


def test_every_input_attribute_of_pypsa_is_modelled_idle_or_refused():
    n = pypsa.Network()
    for component, fields in FIELDS.items():
        known = {field.name for field in fields} | IDLE | REFUSED.keys()
        assert set(n.components[component].defaults.index) <= known, component
