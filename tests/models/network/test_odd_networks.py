"""Unusual values that PyPSA takes. Each cost is worked out by hand, and is PyPSA's too."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.network.in_pypsa import objective, plain_network, saved, solved
from wattsweep.models.errors import InputError
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.network.reader.assembly import assembled
from wattsweep.models.network.reader.from_pypsa import tables_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
ODD_COST = (20 + 25 + 25) * 10 + 5 * (50 + 7) + 3 * 100
"""Stored power and the tank serve 12 of the last 15 MW, since the dear plant has a gap then."""


@pytest.fixture(autouse=True)
def quietly():
    with quiet_pypsa():
        yield


def read(n):
    return assembled(tables_of(n, Path("network.nc"), "zero"))


def odd_network():
    """The load is 10, 30, 20 and 40 MW. The third snapshot takes no time and costs nothing."""
    n = plain_network()
    n.snapshot_weightings.iloc[2] = 0.0
    n.storage_units.loc["store", ["p_nom", "max_hours"]] = 10.0, np.inf
    n.storage_units_t.efficiency_store["store"] = [1, np.nan, 1, 1]
    n.generators_t.p_max_pu["dear"] = [1, 1, 1, np.nan]
    n.generators_t.p_max_pu["cheap"] = [1, 1, 0, 1]
    n.add("Store", "tank", bus="a", e_nom=2, e_initial=2)
    n.add("Generator", "peaker", bus="a", p_nom=50, marginal_cost=100)
    return n


def test_zero_weights_endless_storage_and_gaps(tmp_path):
    answer = solved(saved(odd_network(), tmp_path, "nc"), solver="highs", empty_cells="zero")
    assert answer.metrics["cost"] == approx(ODD_COST)
    assert answer.metrics["capital_cost"] + answer.metrics["running_cost"] == approx(ODD_COST)
    assert list(answer.tables["hourly"].query("bus == 'a'").price.isna()) == [0, 0, 1, 0]


@pytest.mark.slow
def test_pypsa_gives_that_cost_too():
    assert objective(odd_network()) == approx(ODD_COST)


def test_a_snapshot_of_no_weight_is_never_averaged():
    network = read(odd_network())
    coarse = prepared(network, NetworkParameters(step_hours=2))
    assert list(coarse.clock.duration_h) == [2, 0, 1]
    assert list(coarse.demand_mw()[:, 0]) == [20, 20, 40]


def test_what_has_no_meaning_is_refused_with_the_reason():
    n = plain_network()
    n.generators_t.p_max_pu["cheap"] = [1, np.inf, 1, 1]
    n.generators.loc["dear", ["p_nom_min", "p_min_pu"]] = -5.0, 1.0
    with pytest.raises(InputError, match=r"(?s)no capacity below 0.*no finite number"):
        read(n)
    n.snapshot_weightings["objective"] = 0.0
    with pytest.raises(InputError, match="every snapshot has the objective weighting 0"):
        read(n)


def test_limits_that_pypsa_implies_are_kept():
    n = plain_network()
    n.add("Carrier", "gas", co2_emissions=0.2, max_growth=3)
    n.add("Link", "cable", bus0="a", bus1="b", p_nom=5, p_min_pu=-1, ramp_limit_start_up=0.5)
    n.add("Generator", "shut", bus="a", carrier="gas", efficiency=0)
    n.generators.loc["dear", ["carrier", "p_nom_set", "p_nom_max"]] = "gas", 20.0, 10.0
    n.set_investment_periods([2030])
    n._multi_invest = 1
    network = read(n)
    assert list(network.links["ramp_limit_up"]) == [1]
    assert dict(network.global_constraints["constant"]) == {"max_growth of gas": 3}
    with pytest.raises(InputError, match="p_nom_set is not between"):
        prepared(network, NetworkParameters())
    prepared(network, NetworkParameters(replace={"p_nom_max": 30}))
