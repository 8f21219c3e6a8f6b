import pytest
from pytest import approx

from tests.models.ppa.cases import metrics
from tests.reference import needs_shared, reference_cases


@needs_shared
@pytest.mark.parametrize(
    "case", reference_cases("ppa"), ids=lambda case: case["params"]["contract"]
)
def test_reference_values(case):
    found = metrics(**case["params"])
    assert {name: found[name] for name in case["expect"]} == approx(
        case["expect"], rel=case["rtol"]
    )
