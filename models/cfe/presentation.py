"""What a report shows of `cfe`."""

from wattsweep.models.presentation import (
    Alternatives,
    BuildOut,
    ByMonth,
    CapacityMix,
    CostOfTarget,
    Dispatch,
    Futures,
    HourlyMap,
    NearOptimal,
    NetworkMap,
    Presentation,
    Replay,
    SideBySide,
    SingleYears,
)

_SCORES = ("cfe_score", "annual_match", "emissions_match")

PRESENTATION = Presentation(
    charts=(
        Replay(score="cfe_score", target="target", conditions="replay", cost="cost_per_mwh"),
        Futures(
            "futures",
            cost="cost_per_mwh",
            score="cfe_score",
            bill="buyer_cost",
            baseline_cost="cost_per_mwh_without_portfolio",
            baseline="no portfolio",
            details="years",
            tail_cost="tail_cost_per_mwh",
            risk_level="risk_level",
            risk_weight="risk_weight",
        ),
        SingleYears(
            "single_years",
            extra_cost="safety_cost_per_mwh",
            how_to_get="Run it with model.compare_single_years=true, which also prices the safety.",
        ),
        BuildOut("plan", present_value="npv_cost"),
        NearOptimal("explored_mw", "explore.technology", "explore.direction", "explore.slack"),
        CapacityMix("capacity"),
        CostOfTarget(
            "target",
            score="cfe_score",
            price="target_price",
            cost="cost_per_mwh",
            premium="premium_per_mwh",
            choices=("matching", "palette", "target_period", "excess_limit", "score"),
            how_to_hold="With market=price_taker the prices stay as they are.",
        ),
        Alternatives("matching", cost="cost_per_mwh", scores=_SCORES),
        SideBySide(
            "Emissions on the buyer's books",
            ("buyer_emissions_t",),
            against="buyer_emissions_without_portfolio_t",
        ),
        SideBySide("Scope 2 emissions", ("scope2_market_t", "scope2_location_t")),
        SideBySide(
            "With the grid's clean share, and without", ("cfe_score", "contracted_cfe_score")
        ),
        SideBySide("Emissions of the whole system", ("system_emissions_change_t",)),
        SideBySide("Curtailment and sales", ("curtailed_mwh", "excess_mwh")),
        SideBySide(
            "Share of the output that is curtailed", ("curtailed_share",), notable_above=0.1
        ),
        ByMonth("monthly", "cfe_score", target="target"),
        NetworkMap(
            pies=CapacityMix("grid_supply", capacity="output_mwh"), starred=("buyers", "region")
        ),
        HourlyMap("hourly", "cfe_score", hardest="lowest"),
        Dispatch(
            "dispatch",
            demand="demand_mw",
            supplies={"import_mw": "grid purchases"},
            uses={"excess_mw": "sales to the grid"},
        ),
    ),
    labels={
        "buyer_cost": "the bill",
        "npv_cost": "present value",
        "contracted_cfe_score": "score of the contracted plant alone",
        "scope2_market_t": "market-based",
        "scope2_location_t": "location-based",
        "buyer_emissions_t": "emissions",
        "buyer_emissions_without_portfolio_t": "emissions with no portfolio",
        "system_emissions_change_t": "change in system emissions",
        "curtailed_mwh": "curtailment",
        "curtailed_share": "the curtailed share of output",
        "excess_mwh": "sales to the grid",
    },
    maximise=(
        *_SCORES,
        "contracted_cfe_score",
        "worst_cfe_score",
        "target_met_share",
        "cfe_score_of_load",
        "cfe_score_without_cycling",
        "traced_cfe_score",
    ),
)
