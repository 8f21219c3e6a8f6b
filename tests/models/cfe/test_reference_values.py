import pytest

from tests.models.cfe.scenarios import solve_sharing
from tests.reference import DATA, needs_shared, reference_cases

pytestmark = needs_shared


def marked(case):
    params = case["params"]
    name = (
        f"{params['region']}-{params['matching']}-{params['target']}-{params.get('hours', 'year')}"
    )
    return pytest.param(case, id=name, marks=[] if "hours" in params else [pytest.mark.slow])


@pytest.mark.parametrize("case", [marked(case) for case in reference_cases("cfe")])
def test_reference_values(case):
    metrics = solve_sharing(**case["params"]).metrics
    found = {name: metrics[name] for name in case["expect"]}
    assert found == pytest.approx(case["expect"], rel=case["rtol"])


QUICK = ("plan", "transfers")


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=case["name"], marks=[] if case["name"] in QUICK else pytest.mark.slow)
        for case in reference_cases("futures")
    ],
)
def test_reference_values_of_many_years(case):
    test_reference_values(case)


@pytest.mark.parametrize(("network", "region"), [("taiwan", "TWN"), ("asean", "SGPXX")])
def test_the_published_networks_run_unchanged_with_blends(network, region):
    answer = solve_sharing(
        network=DATA / network, region=region, hours=24, target=0.9, limit_potential=False
    )
    assert answer.metrics["cfe_score"] >= 0.9
    assert answer.tables["capacity"]["carrier"].str.lower().str.contains("sequestered").any()
