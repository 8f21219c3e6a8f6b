"""What a report shows of `pypsa`."""

from wattsweep.models.presentation import CapacityMix, Dispatch, HourlyMap, Presentation

PRESENTATION = Presentation(
    charts=(
        CapacityMix("capacity", leave_out={"component": ("Line", "Transformer", "Store")}),
        HourlyMap("hourly", "price"),
        Dispatch("dispatch", by="carrier", demand="load_mw"),
    ),
)
