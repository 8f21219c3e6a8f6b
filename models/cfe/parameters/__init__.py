"""The parameters of `cfe`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from wattsweep.models.cfe.parameters.buyers import Buyer, Site, Terms
from wattsweep.models.cfe.parameters.conditions import (
    CalendarYear,
    Explore,
    Futures,
    Replay,
    Stage,
    given,
)
from wattsweep.models.network.parameters import Factors, NetworkParameters, Values
from wattsweep.models.parameters import parameter

EXAMPLE = Path(__file__).parents[1] / "example" / "network"
REPLAY_PENALTY = 10_000.0
"""Per MWh short of the target: high enough that a fixed portfolio does all that it can."""
OF_FUTURES = ("target_holds", "risk_weight", "risk_level", "compare_single_years")
"""The parameters that mean nothing without futures."""
_OF_THE_GRID = {
    "carbon_price": "Leave it out, and give a model.price that includes the price of carbon.",
    "clean_carriers": "Leave it out: all of model.technologies count as clean.",
    "empty_cells": "For gaps in your own series, set model.fill_gaps.",
    **dict.fromkeys(
        ("buses", "electricity_buses", "retire", "blends", "grid_invests", "max_rounds"),
        "Leave it out.",
    ),
}


def _stages(plan: Any) -> Any:
    return {year: stage or {} for year, stage in plan.items()} if isinstance(plan, dict) else plan


class CfeParameters(Site, Terms, NetworkParameters):
    network: Path | None = parameter(
        EXAMPLE,
        "A PyPSA network: a .nc, .h5 or .xlsx file, or a CSV folder. "
        "Default: a synthetic one, or none beside `technologies`.",
    )
    discount_rate: float = parameter(
        0.1, "For a plan, and for annuities where the files give a total capital cost.", ge=0, le=1
    )
    buyers: dict[str, Buyer] = parameter({}, "Several buyers, by name: buyers.a.region=North.")
    transfer_share: float = parameter(
        0.0,
        "The share of each hour's load that a buyer may hand to others, or take on.",
        ge=0,
        le=1,
    )
    market: Literal["coupled", "price_taker"] = parameter(
        "coupled",
        "Solve grid and buyer together, or the buyer alone at given prices. The latter is the "
        "default beside a `price`, `futures` or a `plan`, and without a network.",
    )
    grid_invests: bool = parameter(
        True, "Whether a coupled grid chooses its capacities anew, or keeps the reference's."
    )
    max_rounds: int = parameter(20, "Most solves for grid_cfe=iterate.", ge=1)
    limit_potential: bool = parameter(
        True, "Build no more than p_nom_max_cfe, or else what the grid leaves of p_nom_max."
    )
    shortfall_penalty: float | None = parameter(
        None, "Makes the target soft: the cost of each clean MWh short of it.", "money/MWh", gt=0
    )
    buyer_scale: Factors = parameter({}, "As `scale`, on the buyer's technologies alone.")
    buyer_replace: Values = parameter({}, "As `replace`, on the buyer's technologies alone.")
    futures: Futures | None = parameter(
        None, "The years that one portfolio must serve: [2019,2021], all, or futures by name."
    )
    target_holds: Literal["in_every_future", "on_average"] = parameter(
        "in_every_future", "Whether each future meets the target, or their sums do."
    )
    risk_weight: float = parameter(
        0.0, "The weight of the dearest futures' cost, against that of the mean cost.", ge=0, le=1
    )
    risk_level: float = parameter(
        0.9, "The dearest futures are those beyond this share of the chance.", ge=0, lt=1
    )
    compare_single_years: bool = parameter(
        False, "Also size a portfolio for each future alone, and run it through them all."
    )
    plan: Annotated[dict[CalendarYear, Stage], BeforeValidator(_stages)] = parameter(
        {}, "Stages by their first year, each of which may add capacity: plan.2030.target=0.9."
    )
    plan_end: CalendarYear | None = parameter(None, "The last year of the plan's last stage.")
    replay: Replay | None = parameter(
        None, "Keep the chosen portfolio and run it under other conditions."
    )
    explore: Explore | None = parameter(
        None, "Find the least or most of a technology among portfolios near the least cost."
    )
    keep_hours: bool = parameter(True, "Whether the hourly tables are stored.")

    @model_validator(mode="before")
    @classmethod
    def _with_the_market_that_is_meant(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        buyers = values.get("buyers")
        levels = [values, *(buyers.values() if isinstance(buyers, dict) else ())]
        if any(_is_set(each, "technologies") for each in levels):
            network = values.get("network", EXAMPLE)
            if network is None or Path(network) == EXAMPLE:
                return {"market": "price_taker", **values, "network": None}
        levels.append(values.get("replay"))
        if any(_is_set(each, key) for each in levels for key in ("price", "futures", "plan")):
            return {"market": "price_taker", **values}
        return values

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        wrong = [*self._misfits_of_years(), *self._misfits_of_buyers(), *self._idle()]
        if not self.plan and not isinstance(self.futures, dict):  # which may give what is lacking
            wrong += self._lacking()
        if self.replay is not None and self.explore is not None:
            wrong.append("Set model.replay or model.explore, not both.")
        if wrong:
            raise ValueError(" ".join(wrong))
        return self

    def _lacking(self) -> list[str]:
        def any_is(kind: type, key: str) -> bool:
            return any(isinstance(value, kind) for value in self.of_buyers(key))

        wrong, unset = [], type(None)
        offers = zip(self.of_buyers("profiles"), self.of_buyers("technologies"), strict=True)
        if any(profiles and not table for profiles, table in offers):
            wrong.append("model.profiles belongs to a table of model.technologies. Give that too.")
        if self.network is not None:
            if self.has_own_technologies and any_is(unset, "technologies"):
                wrong.append("Give every one of model.buyers a table of technologies, or none.")
            return wrong
        lacking = {
            "technologies=FILE": any_is(unset, "technologies"),
            "load=FILE or a number": any(t.load is None for t in self.terms().values()),
            "market=price_taker": self.market == "coupled",
            "price=FILE or a number": any_is(str, "price"),
            "grid_cfe=FILE or a number": any_is(str, "grid_cfe"),
            "marginal_emissions=FILE or a number": self.needs_traced_emissions,
        }
        if needed := [f"model.{key}" for key, lacks in lacking.items() if lacks]:
            wrong.append(f"Without a network, also set {'; '.join(needed)}.")
        return wrong + [
            f"model.{key} acts on a network, and there is no model.network. {remedy}"
            for key, remedy in _OF_THE_GRID.items()
            if self._is_changed(key)
        ]

    def _idle(self) -> list[str]:
        wrong = []
        if self.renewable_carriers is not None:
            wrong.append("model.renewable_carriers plays no part in cfe. Set model.clean_carriers.")
        if self.has_own_technologies and not self.limit_potential:
            wrong.append(
                "model.limit_potential acts on a network's plant, and the buyer chooses from "
                "model.technologies. Leave it out, and raise p_nom_max in that table."
            )
        if self.market == "coupled" and "price" in {*self.scale, *self.buyer_scale}:
            wrong.append("model.scale.price needs given prices. Set model.market=price_taker.")
        for key, unit in (("load", "MW"), ("price", "MWh")):
            said, values = getattr(self, f"{key}_unit") or unit, self.of_buyers(key)
            if unit.casefold() not in said.casefold() and all(
                isinstance(value, float) for value in values
            ):
                wrong.append(
                    f"model.{key}_unit={said} is for a file. Leave it out, and give the number "
                    f"model.{key} {'in' if key == 'load' else 'per'} {unit}."
                )
        return wrong

    def _misfits_of_years(self) -> list[str]:
        wrong, replays_futures = [], self.replay is not None and self.replay.futures is not None
        if self.futures is None:
            wrong += [
                f"model.{key} needs model.futures. Name them, or leave it out."
                for key in OF_FUTURES
                if self._is_changed(key) and not (replays_futures and key == "risk_level")
            ]
        if self.plan and (self.plan_end or 0) < max(self.plan):
            wrong.append(f"Set model.plan_end to the plan's last year, {max(self.plan)} or later.")
        if self.plan_end and not self.plan:
            wrong.append("model.plan_end needs model.plan. Give its stages, or leave it out.")
        if self.market == "coupled" and (self.has_many_years or replays_futures):
            wrong.append(
                f"model.{'plan' if self.plan else 'futures'} cannot be combined with "
                "model.market=coupled. Set model.market=price_taker."
            )
        if self.explore is not None and (self.plan or self.risk_weight):
            key = "plan" if self.plan else "risk_weight"
            wrong.append(f"model.explore cannot be combined with model.{key}. Leave one out.")
        return wrong

    def _misfits_of_buyers(self) -> list[str]:
        wrong = []
        if self.transfer_share and len(self.buyers) < 2:
            wrong.append("model.transfer_share moves load between model.buyers. Name two or more.")
        if self.transfer_share + max(self.of_buyers("flexible_share")) > 1:
            wrong.append(
                "model.transfer_share and model.flexible_share add up to more than the whole load. "
                "Lower one."
            )
        if self.market == "coupled" and any(b.has_own("grid_cfe") for b in self.buyers.values()):
            wrong.append("A buyer's own grid_cfe needs model.market=price_taker.")
        return wrong

    def _is_changed(self, key: str) -> bool:
        return bool(getattr(self, key) != CfeParameters.model_fields[key].default)

    def terms(self) -> dict[str, Terms]:
        """Every buyer's terms by its name, in the order of the names."""
        if not self.buyers:
            return {"buyer": self.subset(Terms)}
        return {n: self.subset(Terms, **given(b, Terms)) for n, b in sorted(self.buyers.items())}

    def sites(self) -> dict[str, Site]:
        """Likewise. A buyer with nothing of its own has the scenario itself."""
        own = {name: given(buyer, Site) for name, buyer in sorted(self.buyers.items())}
        sites = {name: self.subset(Site, **each) if each else self for name, each in own.items()}
        return sites or {"buyer": self}

    def of_buyers(self, key: str) -> list[Any]:
        """One term of every buyer, or one value of its site. Far quicker than `terms`."""
        shared = getattr(self, key)
        own = [getattr(buyer, key) for buyer in self.buyers.values()] or [None]
        return [shared if value is None else value for value in own]

    @property
    def has_many_years(self) -> bool:
        return self.futures is not None or bool(self.plan)

    @property
    def has_own_technologies(self) -> bool:
        return any(self.of_buyers("technologies"))

    @property
    def needs_traced_emissions(self) -> bool:
        """Whether emissions matching must fall back on what the solved grid emits."""
        keys = ("matching", "marginal_emissions", "grid_emissions")
        return ("emissions", None, None) in zip(*map(self.of_buyers, keys), strict=True)

    def of_grid(self) -> "CfeParameters":
        """Without `scale.price`, which is no column of a network."""
        if "price" not in self.scale:
            return self
        return self.changed(scale={key: v for key, v in self.scale.items() if key != "price"})

    def changed(self, **changes: Any) -> "CfeParameters":
        return self.subset(CfeParameters, **changes)


def _is_set(values: Any, key: str) -> bool:
    value = values.get(key) if isinstance(values, dict) else getattr(values, key, None)
    return value not in (None, {})
