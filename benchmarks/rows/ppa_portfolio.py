"""One full-year portfolio optimisation for each contract, against the LP written as it reads.

The usual way is the plain formulation in linopy, solved by HiGHS with its defaults. Both sides
start from series in memory and end with the portfolio's cost.
"""

import math
import time
from pathlib import Path

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.measure import DATA
from wattsweep.models.outcome import solve_scenario
from wattsweep.models.ppa.model import Ppa
from wattsweep.models.ppa.parameters import PpaParameters
from wattsweep.models.ppa.prepare.purchase import Purchase, candidates, prepare_purchase
from wattsweep.models.solver.settings import SolverSettings

CONTRACTS = ("hourly_match", "pay_as_produced", "baseload", "shaped")
SITE = {"data": DATA / "nem", "load": "supermarket", "load_unit": "MWh"}


def run(quick: bool, scratch: Path) -> None:
    model, settings = Ppa(), SolverSettings()
    inputs = model.sources(PpaParameters(**SITE))
    inputs = {name: source.load() for name, source in inputs.items()}
    for number, contract in enumerate(CONTRACTS[:1] + CONTRACTS[: 1 if quick else None]):
        params = PpaParameters(**SITE, contract=contract, volume=0.9)
        start = time.perf_counter()
        step = model.upstream(params)["portfolio"]
        chosen = solve_scenario(step.model, step.params, inputs, {}, settings)
        if number == 0:
            continue  # the first solve pays for the imports
        billed = solve_scenario(model, params, inputs, {"portfolio": chosen}, settings)
        ours = time.perf_counter() - start

        start = time.perf_counter()
        purchase = prepare_purchase(params, inputs, candidates(params, inputs["site"]))
        plain_cost = _plain_optimum(params, purchase)
        usual = time.perf_counter() - start

        cost = billed.result.metrics["portfolio_cost"]
        if not math.isclose(cost, plain_cost, rel_tol=1e-6):
            raise SystemExit(f"{contract}: {cost} differs from the plain LP's {plain_cost}.")
        print(
            f"{contract}: {ours:.2f} s by {chosen.solver}, of which the bill "
            f"{billed.seconds * 1000:.0f} ms; the plain LP {usual:.2f} s; {usual / ours:.1f} times"
        )


def _plain_optimum(params: PpaParameters, purchase: Purchase) -> float:
    farms, hours = (
        pd.Index(purchase.names, name="farm"),
        pd.RangeIndex(len(purchase.load), name="hour"),
    )
    available = xr.DataArray(purchase.available, [farms, hours])
    target, price, weight = (
        xr.DataArray(each, [hours])
        for each in (purchase.target, purchase.price, purchase.match_weight)
    )
    lp = linopy.Model()
    x = lp.add_variables(0, 1, coords=[farms], name="x")
    u = lp.add_variables(0, target, name="u")
    z = lp.add_variables(0, name="z")
    energy, total = x * available.sum("hour"), purchase.load.sum()
    lp.add_constraints(u + (x * available).sum("farm") >= target)
    lp.add_constraints(energy.sum() >= params.volume * total)
    if params.contract == "hourly_match":
        lp.add_constraints(z - (u * weight * total).sum() >= (params.volume - 1) * total)
    output_cost = (energy * xr.DataArray(purchase.output_price, [farms])).sum()
    lp.add_objective(output_cost + (u * np.maximum(price, 0)).sum() + params.match_penalty * z)
    lp.solve("highs", io_api="direct", output_flag=False, threads=1)
    return float(lp.objective.value)
