"""The parameters of `res_share`."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from wattsweep.models.network.parameters import NetworkParameters, StageParameters
from wattsweep.models.parameters import parameter

EXAMPLE = Path(__file__).parent / "example"

Share = Annotated[float, Field(ge=0, le=1)]


class ResShareParameters(StageParameters, NetworkParameters):
    network: Path = parameter(
        EXAMPLE,
        "A PyPSA network, as a file or a CSV folder. Default: a synthetic one.",
    )
    share: Share = parameter(0.8, "The least share of renewables.")
    bus_share: dict[str, Share] = parameter(
        {}, "Shares of single buses or countries, in place of `share`: bus_share.FR=0.5."
    )
    scope: str = parameter(
        "bus",
        "Who meets a target: each `bus`, the `system` for the sum of all targets, or each group of "
        "buses by a column of theirs, such as `country`.",
    )
    loss_coverage: Literal["zero", "proportionate", "complete"] = parameter(
        "complete", "How much of the losses renewables must cover. DIETER has proportionate."
    )
    co2_cap_t: float | None = parameter(
        None, "A cap on the emissions of all buses. For the cap alone, set share=0.", "t/year"
    )

    reserves: bool = parameter(False, "Hold the balancing reserves of reserves.csv.")
    reserve_factor: float = parameter(1.0, "Factor on every reserve requirement.", ge=0)
    loss_basis: Literal["scheduled", "actual"] = parameter(
        "scheduled", "Whether losses follow from storage flows before or after reserves are called."
    )

    prosumers: bool = parameter(False, "Put the loads of prosumers.csv behind the meter.")
    prosumer_load_share: Share | None = parameter(
        None, "In place of every `load_share` in prosumers.csv."
    )
    min_self_generation_share: Share | None = parameter(
        None, "In place of that column of prosumers.csv."
    )

    ev: bool = parameter(False, "Add the electric vehicles of ev_fleets.csv.")
    ev_charging: Literal["smart", "immediate"] = parameter(
        "smart", "When it suits the system, or at once on plugging in and with no feeding back."
    )
    vehicle_factor: float = parameter(1.0, "Factor on the number of vehicles.", ge=0)
    v2g_share: Share | None = parameter(None, "In place of that column of ev_fleets.csv.")

    @field_validator("clean_carriers")
    @classmethod
    def _has_no_say(cls, carriers: tuple[str, ...] | None) -> None:
        if carriers is not None:
            raise ValueError("It changes nothing in res_share. Set model.renewable_carriers.")
