"""What a report shows of `cfe`."""

from wattsweep.models.presentation import Dispatch, HourlyMap, NearOptimal, Presentation, Replay

PRESENTATION = Presentation(
    charts=(
        Replay(score="cfe_score", target="target", conditions="replay"),
        NearOptimal("explored_mw", "explore.technology", "explore.direction", "explore.slack"),
        HourlyMap("hourly", "cfe_score", hardest="lowest"),
        Dispatch(
            "dispatch",
            demand="demand_mw",
            supplies={"import_mw": "grid purchases"},
            uses={"excess_mw": "sales to the grid"},
        ),
    ),
)
