"""What a report shows of `ppa`."""

from wattsweep.models.presentation import (
    BreakEven,
    CostAndRisk,
    HourlyMap,
    Presentation,
    SideBySide,
)

_MATCHES = ("hourly_match_weighted", "hourly_match", "annual_match")
_COSTS = ("cost_per_mwh", "total_cost", "cfd_cost", "expected_cost", "p90_cost", "cvar_cost")
_OVER_THE_TERM = ("npv_cost", "npv_saving", "levelised_cost_per_mwh")

PRESENTATION = Presentation(
    charts=(
        BreakEven(
            "break_even_strike",
            price="strike",
            offers=("contract",),
            priced=(*_COSTS, *_OVER_THE_TERM, "saving", "mean_strike"),
            floor="portfolio_lcoe",
        ),
        CostAndRisk(
            "expected_cost",
            "cvar_cost",
            "no_ppa_expected_cost",
            "no_ppa_cvar_cost",
            baseline="no contract",
            how_to_get="Run the study with model.risk=weeks to see cost against risk.",
        ),
        SideBySide("How much of the load is clean", _MATCHES, notable_above=0),
        SideBySide("Emissions", ("emissions_t",), against="no_ppa_emissions_t"),
        HourlyMap("hourly", "match", hardest="lowest"),
    ),
    labels={
        "hourly_match_weighted": "energy-weighted hourly match",
        "hourly_match": "mean hourly match",
        "no_ppa_emissions_t": "emissions with no contract",
        "npv_cost": "present value of the bills",
        "npv_saving": "present value of the saving",
        "cvar_cost": "cost in a bad case",
        "portfolio_lcoe": "the generators' own cost",
    },
    maximise=(*_MATCHES, "saving", "break_even_strike", "npv_saving", "npv_break_even_strike"),
    may_need_no_solver=True,
)
