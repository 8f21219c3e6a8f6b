"""The arithmetic by which studies and scenarios divide a cluster's cores."""

import json
import time

import pytest

from wattsweep.study.config.settings import ClusterSettings
from wattsweep.study.execution.cluster import Cluster
from wattsweep.study.execution.core_shares import CoreShares, cores_each, fair_share
from wattsweep.study.execution.ray_runtime import claims


@pytest.mark.parametrize(
    ("cores", "others", "share"),
    [(100, [], 100), (100, [999], 50), (100, [6], 94), (100, [10, 999], 45), (2, [9, 9, 9], 1)],
)
def test_shares_are_equal_but_for_what_small_studies_leave(cores, others, share):
    assert fair_share(cores, others) == share


def test_the_claim_of_a_driver_that_has_died_lapses(shared_ray):
    claims.post("dead", json.dumps(["old", 99, time.time() - 11]))
    claims.post("alive", json.dumps(["new", 99, time.time()]))
    shares = CoreShares("own", "s")
    try:
        assert shares.share(12, 99) == 6
        assert set(claims.of_others("own")) == {"alive"}
    finally:
        shares.withdraw()
        claims.withdraw("alive")


@pytest.mark.parametrize(
    ("scenarios", "share", "nodes", "cores"),
    [(1, 12, [6, 6], 6), (3, 12, [6, 6], 3), (2, 4, [6, 6], 2), (13, 12, [6, 6], 1), (1, 0, [], 1)],
)
def test_few_scenarios_get_the_most_cores_with_which_all_fit(scenarios, share, nodes, cores):
    assert cores_each(scenarios, share, nodes) == cores


def test_a_scenario_that_fills_a_nodes_memory_gets_its_cores_too(monkeypatch):
    nodes = [{"Resources": {"CPU": 16, "memory": 32e9}}, {"Resources": {"CPU": 2, "memory": 4e9}}]
    monkeypatch.setattr(Cluster, "nodes", lambda _: nodes)
    cluster = Cluster(ClusterSettings(), is_own=False)
    assert [cluster.cores_that_go_with(mb) for mb in (500, 15_000, 20_000)] == [0, 8, 16]
