"""What holds on any data, tried on seeded random sites."""

import numpy as np
import pytest
from pytest import approx

from tests.models.ppa.cases import CONTRACTS, LINES, metrics, random_site, shares_of, solved
from wattsweep.models.ppa.model import Ppa
from wattsweep.models.ppa.parameters import EXAMPLE
from wattsweep.models.ppa.prepare.purchase import portfolio_costs, prepare_purchase

pytestmark = [
    pytest.mark.parametrize("contract", CONTRACTS),
    pytest.mark.parametrize("seed", [1, 2]),
]
FARMS = ("hydro", "solar", "wind")


def random_terms(seed, contract):
    random = np.random.default_rng([seed, CONTRACTS.index(contract)])
    return {
        "contract": contract,
        "shares": dict(zip(FARMS, random.uniform(0, 0.2, 3), strict=True)),
        "volume": random.uniform(0.3, 1),
        "guaranteed": random.uniform(0.3, 1),
        "percentile": random.random(),
        "redefine": str(random.choice(["year", "quarter", "month"])),
        "firming": str(random.choice(["spot", "collar", "retail"])),
        "floor_price": random.uniform(-30, 30),
        "excess_price": ["spot", 12][seed % 2],
        "indexation": random.uniform(0, 0.05),
        "index_period": "quarter",
        "tariff_file": EXAMPLE / "network_tariff.json",
    }


def test_lines_add_up_and_the_break_even_strike_breaks_even(tmp_path, seed, contract):
    site = random_site(tmp_path, seed)
    terms = random_terms(seed, contract)
    terms |= {"settlement": "month", "lgc_buy": 30, "lgc_sell": 20, "shortfall_penalty": 40}
    result = solved(site, **terms)
    bill, found = result.tables["bill"], result.metrics
    assert list(bill[list(LINES)].sum(axis=1)) == approx(list(bill["total_cost"]))
    assert sum(found[line] for line in LINES) == approx(found["total_cost"])
    assert list(bill[list(LINES)].sum()) == approx([found[line] for line in LINES])
    even = metrics(site, "total_cost", strike=found["break_even_strike"], **terms)
    assert even == approx([found["no_ppa_cost"]])


def test_settlement_matters_only_for_shortfall_and_certificates(tmp_path, seed, contract):
    site, terms = random_site(tmp_path, seed, days=45), random_terms(seed, contract)
    results = [solved(site, settlement=span, **terms) for span in ("year", "quarter", "month")]
    assert [len(result.tables["bill"]) for result in results] == [1, 2, 3]
    totals = [result.metrics["total_cost"] for result in results]
    assert totals == approx([totals[0]] * 3, rel=1e-12)


def test_no_feasible_portfolio_is_cheaper_than_the_optimisers(tmp_path, seed, contract):
    site, model = random_site(tmp_path, seed), Ppa()
    terms = random_terms(seed, contract) | {"shares": None}
    best = solved(site, solver=["highs", "piqp"][seed % 2], **terms)
    params = model.parameters(data=site, **terms)
    inputs = {name: source.load() for name, source in model.sources(params).items()}
    purchase = prepare_purchase(params, inputs, FARMS)
    energy, needed = purchase.available.sum(axis=1), params.volume * purchase.load.sum()
    optimum = np.array([shares_of(best)[name] for name in FARMS])
    assert optimum @ energy >= needed * (1 - 1e-6)

    random, tried = np.random.default_rng(seed), 0
    for spread in np.geomspace(1e-4, 0.5, 100):
        x = abs(optimum + random.normal(0, spread, 3))
        x *= max(1, needed / (x @ energy))
        if x.max() <= 1:
            cost = portfolio_costs(params, inputs, dict(zip(FARMS, x, strict=True)))
            assert cost["portfolio_cost"] >= best.metrics["portfolio_cost"] * (1 - 1e-7)
            tried += 1
    assert tried > 50
