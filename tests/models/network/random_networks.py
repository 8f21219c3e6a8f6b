"""Small random PyPSA networks in which every component and attribute that we model turns up."""

import numpy as np
import pandas as pd
import pypsa

SNAPSHOTS = 6
GRID = ["a", "b", "c", "d"]
_HOURLY = """
    p_min_pu p_max_pu marginal_cost efficiency efficiency2 ramp_limit_up ramp_limit_down s_max_pu
    efficiency_store efficiency_dispatch standing_loss inflow spill_cost marginal_cost_storage
    e_min_pu e_max_pu phase_shift rate1
"""


class Draws:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def chance(self, share=0.5):
        return self.random.random() < share

    def number(self, low, high):
        return self.random.uniform(low, high)

    def series(self, low, high):
        return self.random.uniform(low, high, SNAPSHOTS)

    def some(self, **ranges):
        """Each attribute is left out, constant or hourly."""
        return {
            name: (self.series if name in _HOURLY.split() and self.chance() else self.number)(*span)
            for name, span in ranges.items()
            if self.chance(0.6)
        }

    def pinned(self, low, high):
        return np.where(
            np.arange(SNAPSHOTS) == self.random.integers(1, 5), self.number(low, high), np.nan
        )

    def size(self, nominal="p_nom", cost=1e5):
        size = {nominal: self.number(5, 30), f"{nominal}_extendable": self.chance(0.6)}
        size |= {"capital_cost": self.number(0.1, 2) * cost}
        if self.chance(0.2):
            size |= {"overnight_cost": 10 * cost, "discount_rate": 0.07, "lifetime": 25}
        if size[f"{nominal}_extendable"] and self.chance(0.1):
            return size | {f"{nominal}_set": self.number(5, 40)}
        limits = {f"{nominal}_min": (0, 20), f"{nominal}_max": (40, 120)}
        return size | self.some(**limits, fom_cost=(0, 0.2 * cost))


def random_network(seed):
    draw = Draws(seed)
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-03-01", periods=SNAPSHOTS, freq="3h"))
    for column, span in {
        "objective": (900, 2000),
        "stores": (1, 4),
        "generators": (900, 2000),
    }.items():
        n.snapshot_weightings[column] = draw.series(*span)
    n.add(
        "Carrier",
        ["gas", "coal", "wind", "co2"],
        co2_emissions=[0.2, 0.35, 0, -1],
        water=[1, 2, 0, 0],
    )
    for bus in GRID:
        _add_bus(n, bus, draw)
    _add_branches(n, draw)
    _add_linked_stores(n, draw)
    _add_other_sectors(n, draw)
    _add_global_constraints(n, draw)
    return n


def _keep_feasible(n, bus):
    n.add("Generator", f"{bus} shedding", bus=bus, p_nom=1e6, sign=1e-3, marginal_cost=0.4)
    n.add("Generator", f"{bus} dump", bus=bus, p_nom=np.inf, sign=-1, marginal_cost=1)


def _add_bus(n, bus, draw):
    n.add("Bus", bus, v_nom=110 if bus == "d" else 380)
    n.add("Load", f"{bus} homes", bus=bus, p_set=draw.series(20, 90))
    n.add(
        "Load", f"{bus} works", bus=bus, p_set=draw.number(0, 20), sign=draw.random.choice([-1, 1])
    )
    _keep_feasible(n, bus)
    for number in range(2):
        plant = draw.size() | draw.some(
            p_min_pu=(0, 0.1), p_max_pu=(0.6, 1), efficiency=(0.4, 1), marginal_cost=(0, 90)
        )
        if draw.chance(0.15):
            plant |= {"p_nom": 30, "p_nom_extendable": False, "p_nom_set": np.nan}
            plant |= {"p_set": draw.pinned(4, 15)}
        elif draw.chance(0.15):
            plant |= {"active": False, "p_nom_set": np.nan}
        else:
            plant |= draw.some(ramp_limit_up=(0.2, 0.6), ramp_limit_down=(0.2, 0.6))
            plant |= draw.some(e_sum_max=(1e5, 3e5), p_init=(0, 1))
        n.add(
            "Generator", f"{bus} plant {number}", bus=bus, carrier=("gas", "coal")[number], **plant
        )
    for number in range(2):
        wind = {"p_max_pu": draw.series(0, 1), "carrier": "wind"} | draw.size()
        n.add("Generator", f"{bus} wind {number}", bus=bus, **wind)
    storage = draw.size() | draw.some(
        p_min_pu=(-1, -0.3),
        p_max_pu=(0.5, 1),
        marginal_cost=(0, 9),
        efficiency_store=(0.7, 1),
        efficiency_dispatch=(0.7, 1),
        standing_loss=(0, 0.05),
        inflow=(0, 4),
        spill_cost=(0, 20),
        marginal_cost_storage=(0, 0.5),
        max_hours=(2, 12),
        state_of_charge_initial=(0, 3),
    )
    pin = draw.random.choice(["state_of_charge_set", "p_set", "p_store_set", "p_dispatch_set", ""])
    storage |= {pin: draw.pinned(0, 0.2)} if pin else {}
    carrier = draw.random.choice(["battery", "gas"])
    n.add(
        "StorageUnit",
        f"{bus} storage",
        bus=bus,
        carrier=carrier,
        cyclic_state_of_charge=draw.chance(),
        **storage,
    )


def _add_branches(n, draw):
    for name in ("ab", "bc", "ca", "ba"):
        line = draw.size("s_nom", 1e4) | draw.some(s_max_pu=(0.6, 1), v_ang_max=(0.1, 0.5))
        line |= {"length": draw.number(50, 200), "num_parallel": draw.number(0.5, 2)}
        line |= (
            {"type": "Al/St 240/40 4-bundle 380.0"} if draw.chance() else {"x": draw.number(10, 40)}
        )
        n.add("Line", name, bus0=name[0], bus1=name[1], **line)
    for name in ("ad", "cd"):
        transformer = draw.size("s_nom", 1e4) | draw.some(
            tap_ratio=(0.9, 1.1), phase_shift=(-0.1, 0.1)
        )
        transformer |= {"x": draw.number(0.02, 0.1), "s_nom_min": 5}
        if draw.chance(0.3):
            transformer |= {"phase_shift_min": -1, "phase_shift_max": 2}
        if draw.chance(0.3):
            transformer |= {"type": "160 MVA 380/110 kV", "tap_position": 2}
        n.add("Transformer", name, bus0=name[0], bus1=name[1], **transformer)
    n.add("Bus", ["dc a", "dc b", "dc c"], carrier="DC", v_nom=200)
    for start, end in ("ab", "bc", "ca"):
        n.add(
            "Line",
            f"dc {start}",
            bus0=f"dc {start}",
            bus1=f"dc {end}",
            r=draw.number(1, 3),
            **draw.size("s_nom", 5e3),
        )
        link = draw.size(cost=5e3) | draw.some(
            efficiency=(0.9, 1), marginal_cost=(0, 3), ramp_limit_up=(0.3, 1)
        )
        n.add(
            "Link",
            f"converter {start}",
            bus0=start,
            bus1=f"dc {start}",
            p_min_pu=-1,
            length=10,
            carrier="DC",
            **link,
        )


def _store(draw, cost):
    store = draw.size("e_nom", cost) | {"e_cyclic": draw.chance()}
    store |= draw.some(e_min_pu=(0, 0.02), e_max_pu=(0.8, 1), standing_loss=(0, 0.02))
    return store | draw.some(e_initial=(1, 3), marginal_cost=(0, 5), marginal_cost_storage=(0, 0.2))


def _add_linked_stores(n, draw):
    n.add(
        "Store",
        "plain store",
        bus="a",
        **_store(draw, 2e4),
        **{draw.random.choice(["e_set", "p_set"]): draw.pinned(1, 1.2)},
    )
    for bus in "bcd":
        inner = f"{bus} battery"
        n.add("Bus", inner, carrier="battery")
        n.add("Store", inner, bus=inner, **_store(draw, 5e3))
        for name, ends in {"charger": (bus, inner), "discharger": (inner, bus)}.items():
            link = draw.size(cost=1e4) if draw.chance(0.7) else {"p_nom_extendable": True}
            link |= draw.some(efficiency=(0.7, 1), marginal_cost=(0, 4), p_max_pu=(0.7, 1))
            n.add("Link", f"{bus} {name}", bus0=ends[0], bus1=ends[1], **link)


def _add_other_sectors(n, draw):
    n.add("Bus", ["methane", "heat", "atmosphere"], carrier=["methane", "heat", "co2"])
    n.add(
        "Generator",
        "import",
        bus="methane",
        p_nom_extendable=True,
        marginal_cost=draw.number(10, 30),
    )
    n.add("Store", "stock", bus="methane", carrier="gas", e_nom=50, e_initial=draw.number(0, 50))
    n.add("Store", "air", bus="atmosphere", e_nom_extendable=True, e_min_pu=-1)
    n.add("Load", "heat", bus="heat", p_set=draw.series(10, 40))
    _keep_feasible(n, "heat")
    chp = draw.size() | draw.some(efficiency2=(0.3, 0.5), marginal_cost=(0, 5))
    n.add(
        "Link",
        "chp",
        bus0="methane",
        bus1="a",
        bus2="heat",
        bus3="atmosphere",
        efficiency=0.4,
        efficiency3=0.2,
        **chp,
    )
    n.add("Link", "booster", bus0="methane", bus1="heat", bus2="c", efficiency2=-0.1, **draw.size())
    if hasattr(n.c, "processes"):
        n.add(
            "Process",
            "heat pump",
            bus0="b",
            bus1="heat",
            rate0=-0.4,
            **draw.some(rate1=(1, 1.4)),
            **draw.size(),
        )


def _add_global_constraints(n, draw):
    limits = {
        "co2": ("primary_energy", "co2_emissions", "<=", draw.number(1e5, 3e5)),
        "water": ("primary_energy", "water", "<=", draw.number(6e5, 2e6)),
        "coal": ("operational_limit", "coal", "<=", draw.number(2e5, 4e5)),
        "wind": ("tech_capacity_expansion_limit", "wind", "<=", draw.number(170, 260)),
        "volume": ("transmission_volume_expansion_limit", "AC, DC", "<=", draw.number(2e4, 3e4)),
        "cost": ("transmission_expansion_cost_limit", "AC", "<=", draw.number(2e6, 4e6)),
        "battery": ("tech_capacity_expansion_limit", "battery", ">=", 4),
        "nothing": ("operational_limit", "peat", "==", 5),
    }
    for name, (kind, attribute, sense, constant) in limits.items():
        if draw.chance(0.6):
            n.add(
                "GlobalConstraint",
                name,
                type=kind,
                carrier_attribute=attribute,
                sense=sense,
                constant=constant,
            )
    if n.generators.at["a wind 0", "p_nom_extendable"] and draw.chance():
        n.add(
            "GlobalConstraint",
            "wind at a",
            type="tech_capacity_expansion_limit",
            carrier_attribute="wind",
            bus="a",
            sense="<=",
            constant=60,
        )
    if draw.chance(0.3):
        n.buses["nom_max_wind"] = pd.Series({"b": 70.0})
