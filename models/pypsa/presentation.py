"""What a report shows of `pypsa`."""

from wattsweep.models.presentation import (
    CapacityMix,
    Dispatch,
    HourlyMap,
    NearOptimal,
    Presentation,
)

PRESENTATION = Presentation(
    charts=(
        NearOptimal("explored_mw", "explore.technology", "explore.direction", "explore.slack"),
        CapacityMix("capacity", leave_out={"component": ("Line", "Transformer", "Store")}),
        HourlyMap("hourly", "price"),
        Dispatch("dispatch", by="carrier", demand="load_mw"),
    ),
)
