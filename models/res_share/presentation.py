"""What a report shows of `res_share`."""

from wattsweep.models.presentation import CapacityMix, Dispatch, HourlyMap, NetworkMap, Presentation

PRESENTATION = Presentation(
    charts=(
        CapacityMix(
            "capacity", leave_out={"role": ("link",), "component": ("lines", "transformers")}
        ),
        NetworkMap(),
        HourlyMap("hourly", "price"),
        Dispatch(
            "dispatch",
            charge="charge_mw",
            leave_out={
                "component": ("links", "lines", "transformers")
            },  # flows between buses are in the net imports
            demand="load_mw",
            supplies={"net_import_mw": "net imports"},
        ),
    ),
    maximise=("achieved_share", "share_without_cycling"),
)
